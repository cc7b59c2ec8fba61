"""The bar above the picture: the current pass's number and name, and a strip of all the passes to click."""

from bisect import bisect_left
from typing import Literal

from slimgui import imgui

from scenerender.pipeline.coloring import ShadowMap
from scenerender.pipeline.plan import Pass
from scenerender.viewer.display import Display
from scenerender.viewer.state import ViewerState

_KIND_COLORS = {
    "draws a shadow map": (0.55, 0.4, 0.75),
    "draws off screen, for a texture": (0.2, 0.6, 0.5),
    "writes only stencil or depth": (0.75, 0.5, 0.15),
    "draws colour": (0.2, 0.45, 0.75),
    "clears": (0.42, 0.44, 0.48),
}
_WHITE = 0xFFFFFFFF
_NARROWEST_CELL = 3  # beyond that, several passes share a cell
_NOT_YET_DRAWN = 0.35  # the opacity of the passes after the current one


def draw_pass_bar(state: ViewerState, display: Display) -> None:
    for label, way in (("##back", -1), ("##on", 1)):
        if imgui.arrow_button(label, imgui.Dir.LEFT if way < 0 else imgui.Dir.RIGHT):
            state.step_by(way)
        imgui.same_line()
    if imgui.button("All"):
        state.step = None
    imgui.same_line()
    passes = display.plan.passes
    if last := display.last_pass:
        imgui.text(f"{display.pass_number.capitalize()}:")
        imgui.same_line()
        imgui.text(shortened(drawable(last.name), imgui.get_content_region_avail()[0]))
    else:
        imgui.text_disabled(f"{len(passes)} passes. Click one to stop after it.")
    _strip(state, passes)


def drawable(text: str) -> str:
    """A file's name may hold bytes that are not UTF-8, which ImGui refuses."""
    return text.encode(errors="replace").decode()


def shortened(text: str, width: float, keep: Literal["start", "end"] = "end") -> str:
    """Cuts text to a width. A pass's name keeps its end, which says what it does after the mirrors it is seen in."""

    def without(count: int) -> str:
        return f"...{text[count:]}" if keep == "end" else f"{text[: len(text) - count]}..."

    if imgui.calc_text_size(text)[0] <= width:
        return text
    return without(bisect_left(range(len(text)), True, key=lambda cut: imgui.calc_text_size(without(cut))[0] <= width))


def pass_at(share: float, count: int) -> int:
    """The pass so far along the strip, from 0 to 1."""
    return min(max(int(share * count), 0), count - 1)


def _kind(draw_pass: Pass) -> str:
    if isinstance(draw_pass.target, ShadowMap):
        return "draws a shadow map"
    if draw_pass.view.capture:
        return "draws off screen, for a texture"
    if draw_pass.draw is None:
        return "clears"
    return "draws colour" if draw_pass.state.color else "writes only stencil or depth"


def _strip(state: ViewerState, passes: list[Pass]) -> None:
    width, height = (max(side, 1) for side in imgui.get_content_region_avail())
    imgui.invisible_button("strip", (width, height))
    (left, top), count = imgui.get_item_rect_min(), len(passes)
    pointed = pass_at((imgui.get_mouse_pos()[0] - left) / width, count)
    if imgui.is_item_active():
        state.step = pointed
    elif imgui.is_item_hovered():
        name = shortened(drawable(passes[pointed].name), 0.8 * width)
        imgui.set_tooltip(f"{pointed + 1}: {name}\nIt {_kind(passes[pointed])}.")
        if notches := round(imgui.get_io().mouse_wheel):
            state.step_by(-notches)
    current = count - 1 if state.step is None else min(state.step, count - 1)
    cells, shapes = max(min(count, int(width / _NARROWEST_CELL)), 1), imgui.get_window_draw_list()
    pitch = width / cells
    gap = pitch >= 2 * _NARROWEST_CELL
    for cell in range(cells):
        index, start = pass_at((cell + 0.5) / cells, count), left + cell * pitch
        opacity = 1 if index <= current else _NOT_YET_DRAWN
        color = imgui.color_convert_float4_to_u32((*_KIND_COLORS[_kind(passes[index])], opacity))
        shapes.add_rect_filled((round(start), top), (round(start + pitch) - gap, top + height), color)
        if pitch > imgui.calc_text_size(str(count))[0] + 4:
            text_width, text_height = imgui.calc_text_size(str(index + 1))
            shapes.add_text(
                (start + (pitch - text_width) / 2, top + (height - text_height) / 2), _WHITE, str(index + 1)
            )
    if state.step is not None:
        start, end = (left + width * edge / count for edge in (current, current + 1))
        shapes.add_rect((start - 1, top - 1), (end + 1, top + height + 1), _WHITE, thickness=2)
