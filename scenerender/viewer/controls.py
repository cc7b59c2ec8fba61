"""The widgets in the panel. Each also has a key, in `keys.py`."""

import math
from collections.abc import Callable, Sequence
from typing import Any, get_args

from slimgui import imgui

from scenerender.core.choices import Counting, Overlay, Safeguard, Technique, ToneMap
from scenerender.core.limits import MIRROR_DEPTH
from scenerender.frame.frame import Frame
from scenerender.inspection.description import describe_pass
from scenerender.pipeline.plan import Pass
from scenerender.pipeline.shadows.technique import technique_named
from scenerender.scene.camera import CameraType
from scenerender.viewer.display import Display
from scenerender.viewer.pass_bar import drawable, shortened
from scenerender.viewer.state import MOST_STOPS, RESOLUTIONS, ROUND_COUNTS, ViewerState

HEADING_COLOR = 0.55, 0.75, 1, 1
_CLAMPED = imgui.SliderFlags.ALWAYS_CLAMP
_SMALLEST_STATUS = 0.8  # of the font's size


def _choice(label: str, current: Any, choices: Sequence[Any], name: Callable[[Any], str] = str) -> Any:
    choices = choices if current in choices else [*choices, current]
    return choices[imgui.combo(label, choices.index(current), [name(choice) for choice in choices])[1]]


def _slider(label: str, value: float, low: float, high: float, form: str = "%.2f") -> float:
    """An untouched value comes back exactly, not rounded to 32 bits."""
    changed, moved = imgui.slider_float(label, value, low, high, form, _CLAMPED)
    return moved if changed else value


def _optional(label: str, value: float | None, first: float, high: float) -> float | None:
    is_on = imgui.checkbox(f"{label}##switch" if value is None else f"##{label}", value is not None)[1]
    if value is None or not is_on:
        return first if is_on else None
    imgui.same_line()
    return _slider(label, value, 0, high, "%.3g")


def _switches(state: ViewerState, switches: Sequence[tuple[str, bool, str, str | None]]) -> None:
    room, left = imgui.get_content_region_avail()[0], imgui.get_cursor_pos_x()
    widest = max(imgui.calc_text_size(label)[0] for label, *_ in switches) + 1.5 * imgui.get_frame_height()
    columns = max(int(room / widest), 1)
    for index, (label, is_on, field, member) in enumerate(switches):
        if index % columns:
            imgui.same_line(left + index % columns * room / columns)
        if imgui.checkbox(label, is_on)[0]:
            state.toggle(field, member)


def draw_status(state: ViewerState, display: Display) -> None:
    """Four lines, whatever they say, so that the controls below hold still."""
    plan = display.plan
    _status_line(f"{display.frames_per_second:.0f} fps, {plan.models_drawn:,} of {len(state.world.models):,} models")
    _status_line(f"{plan.triangles:,} triangles, {plan.draw_calls:,} draw calls")
    _status_line(f"Selected: {state.selection}" if state.selection else "Nothing is selected")
    _status_line(state.notice)


def _status_line(text: str) -> None:
    """Text that is too wide is made smaller, then cut short, and a tooltip gives it whole."""
    text, room = " ".join(drawable(text).split()), imgui.get_content_region_avail()[0]
    size, corner = imgui.get_font_size(), imgui.get_cursor_screen_pos()
    imgui.dummy((room, size))
    fitting_size = math.floor(size * room / max(imgui.calc_text_size(text)[0], room))
    imgui.push_font(None, max(fitting_size, round(_SMALLEST_STATUS * size)))
    shown = shortened(text, room, keep="start")
    imgui.get_window_draw_list().add_text(corner, imgui.get_color_u32(imgui.Col.TEXT), shown)
    imgui.pop_font()
    if shown != text:
        imgui.set_item_tooltip(text)


def draw_pass_state(frame: Frame, draw_pass: Pass) -> None:
    """Shows a pass's purpose and its OpenGL state."""
    facts = describe_pass(frame, draw_pass)
    imgui.text_wrapped(drawable(facts["purpose"] + f" Skipped {facts['skipped']}." * bool(facts["skipped"])))
    imgui.push_font(None, round(0.85 * imgui.get_font_size()))  # so that OpenGL's long names fit a line
    imgui.push_style_color(imgui.Col.TEXT, HEADING_COLOR)
    imgui.text_wrapped("\n".join(filter(None, (facts["stencil"], facts["depth"], facts["blend"]))).replace("; ", "\n"))
    imgui.pop_style_color()
    imgui.pop_font()


def _time(state: ViewerState, _: Display) -> None:
    clock = state.clock
    width = imgui.calc_text_size("Pause")[0] + 2 * imgui.get_style().frame_padding[0]
    if imgui.button("Pause" if clock.is_playing else "Play", (width, 0)):
        clock.is_playing = not clock.is_playing
    imgui.same_line()
    if imgui.button("Screenshot"):
        state.requests.append("screenshot")
    shown, last = state.time_range
    if (moved := _slider("time", shown, 0, last, "%.2f s")) != shown:
        clock.time, clock.is_playing = moved, False
    clock.speed = _slider("speed", clock.speed, 0.05, 4, "%.2fx")


def _camera(state: ViewerState, _: Display) -> None:
    state.controller.mode = _choice("camera", state.controller.mode, get_args(CameraType))
    if imgui.button("Reset"):
        state.reset_camera()
    imgui.same_line()
    if imgui.button("Frame"):
        state.frame_selection()
    imgui.same_line()
    if imgui.button("Copy"):
        state.requests.append("copy camera")
    if imgui.checkbox("from outside", state.is_outside)[0]:
        state.toggle_outside()


def _refinement(state: ViewerState, display: Display) -> None:
    if imgui.checkbox("path traced", state.is_tracing)[0]:
        state.toggle_tracing()
    if progress := display.progress:
        imgui.progress_bar(display.subframes / state.settings.refine, overlay=progress)
    state.change(
        refine=_choice("rounds", state.settings.refine, ROUND_COUNTS, lambda n: str(n) if n > 1 else "1 (off)")
    )


def _shading(state: ViewerState, _: Display) -> None:
    shading = state.settings.shading
    stops = math.log2(shading.exposure) if shading.exposure else -MOST_STOPS
    moved = _slider("exposure", stops, -MOST_STOPS, MOST_STOPS, f"{shading.exposure:.3g} (%+.1f stops)")
    state.change_shading(
        exposure=shading.exposure if moved == stops else 2**moved,
        tone_map=_choice("tone map", shading.tone_map, get_args(ToneMap)),
    )


def _shadows(state: ViewerState, _: Display) -> None:
    shadows = state.settings.shadows
    speed, wanted = state.controller.speed, {"technique": _choice("technique", shadows.technique, get_args(Technique))}
    widgets: dict[str, Callable[[], object]] = {
        "darken": lambda: _optional("darken", shadows.darken, 0.2, 1),
        "method": lambda: _choice("method", shadows.method, get_args(Counting)),
        "resolution": lambda: _choice("resolution", shadows.resolution, RESOLUTIONS, lambda n: str(n or "automatic")),
        "softness": lambda: _slider("softness", shadows.softness, 0, 8),
        "bias": lambda: _optional("fixed bias", shadows.bias, speed / 500, speed / 10),
    }
    wanted |= {field: widgets[field]() for field in technique_named(shadows.technique).fields if field in widgets}
    state.change_shadows(**wanted)
    if state.mirrors.any():
        if (reflectivity := _slider("reflectivity", state.reflectivity, 0, 1)) != state.reflectivity:
            state.set_reflectivity(reflectivity)
        depth = imgui.slider_int("depth", state.settings.mirror_depth, 0, MIRROR_DEPTH, flags=_CLAMPED)[1]
        state.change(mirror_depth=depth)
    imgui.text_disabled("Safeguards")
    _switches(state, [(name, name not in state.settings.disabled, "disabled", name) for name in get_args(Safeguard)])


def _lights(state: ViewerState, _: Display) -> None:
    lights = state.world.lights.attached
    if not lights:
        imgui.text_wrapped("The scene has none, so one at the camera shows it.")
        return
    state.light = _choice("light", state.light, range(len(lights)), lambda i: f"{i + 1}: {lights[i].declared.type}")
    label = "direction" if lights[state.light].declared.type == "directional" else "position"
    changed, handle = imgui.drag_float3(label, state.light_handle, state.controller.speed / 150)
    if changed:
        state.move_light(handle)


def _overlays(state: ViewerState, _: Display) -> None:
    flags = [(name, getattr(state.settings, name), name, None) for name in ("wireframe", "culling", "lod")]
    overlays = [(name, name in state.settings.overlays, "overlays", name) for name in get_args(Overlay)]
    _switches(state, [*flags, *overlays])


def _passes(state: ViewerState, display: Display) -> None:
    passes = display.plan.passes
    state.showing = _choice(
        "buffer", state.showing, state.buffers, lambda b: drawable(b if isinstance(b, str) else passes[b].name)
    )
    for step in (None, *range(len(passes))):
        label = "Every pass" if step is None else f"{step + 1}  {passes[step].name.replace('##', '# #')}"
        if imgui.selectable(drawable(label), state.step == step)[0]:
            state.step = step


Section = tuple[bool, Callable[[ViewerState, Display], None]]  # whether it starts open, and what draws it

_SECTIONS: dict[str, Section] = {
    "Time": (True, _time),
    "Camera": (False, _camera),
    "Refinement": (True, _refinement),
    "Physical shading": (True, _shading),
    "Shadows and mirrors": (True, _shadows),
    "Lights": (False, _lights),
    "Overlays": (False, _overlays),
    "Passes": (True, _passes),
}


def sections(state: ViewerState) -> dict[str, Section]:
    """The sections that apply to the scene, by title."""
    is_tone_mapped = state.world.shading.is_linear
    return {title: section for title, section in _SECTIONS.items() if is_tone_mapped or section[1] is not _shading}
