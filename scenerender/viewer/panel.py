"""The Dear ImGui windows beside and over the picture: controls, passes, help, a buffer's legend, and faults."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from OpenGL.error import GLError
from slimgui import imgui
from slimgui.integrations.glfw import GlfwRenderer

from scenerender.core.arrays import Floats
from scenerender.core.errors import Diagnostic
from scenerender.frame.buffers import DISTANCE_GREYS, STENCIL_COLORS
from scenerender.gl.api import GL
from scenerender.gl.platform.window import Window
from scenerender.inspection.description import Description
from scenerender.inspection.pixel_report import account_lines, history_lines
from scenerender.pipeline.shadows.technique import technique_named
from scenerender.viewer.controls import HEADING_COLOR, draw_pass_state, draw_status, sections
from scenerender.viewer.display import Display
from scenerender.viewer.fonts import Fonts
from scenerender.viewer.keys import help_sections
from scenerender.viewer.layout import Layout
from scenerender.viewer.pass_bar import draw_pass_bar, drawable
from scenerender.viewer.state import ViewerState

# In ems.
_MARGIN, _LABEL_WIDTH, _PASS_HEIGHT, _FAULTS_WIDTH, _EXPLANATION_WIDTH = 0.5, 6.2, 14, 38, 28
_FAULTS_SHOWN, _LEGEND_ENTRIES = 4, 14
_ERROR_FLAGS = 8  # OpenGL may hold one for each kind of error
_FIXED = (
    imgui.WindowFlags.NO_MOVE | imgui.WindowFlags.NO_RESIZE | imgui.WindowFlags.NO_NAV | imgui.WindowFlags.NO_TITLE_BAR
)
_DOCKED = _FIXED | imgui.WindowFlags.NO_BRING_TO_FRONT_ON_FOCUS
_FAULT_COLORS = {"error": (1, 0.45, 0.4, 1), "warning": (1, 0.8, 0.35, 1), "note": (0.7, 0.8, 1, 1)}


class Panel:
    def __init__(self, window: Window, state: ViewerState, display: Display) -> None:
        self.state, self.display = state, display
        self._context = imgui.create_context()
        imgui.get_io().ini_filename = None
        self._fonts = Fonts()
        style = imgui.get_style()
        style.window_border_size = 0
        # Opaque, as nothing is drawn behind the panel.
        style.colors[imgui.Col.WINDOW_BG] = 0.09, 0.095, 0.11, 1
        style.colors[imgui.Col.TEXT_DISABLED] = 0.62, 0.64, 0.68, 1
        # The default yellow would hide a progress bar's white text.
        style.colors[imgui.Col.PLOT_HISTOGRAM] = style.colors[imgui.Col.SLIDER_GRAB]
        self._backend = GlfwRenderer(window)
        _discard_errors()
        self._covered: list[tuple[float, ...]] = []

    @property
    def is_typing(self) -> bool:
        return imgui.get_io().want_text_input

    def covers(self, point: Floats) -> bool:
        """ImGui's own answer is a frame late, which would let a quick click through to the scene."""
        inside = any(
            0 <= point[0] - x <= width and 0 <= point[1] - y <= height for x, y, width, height in self._covered
        )
        return inside or imgui.is_popup_open("", imgui.PopupFlags.ANY_POPUP)

    def draw(self, layout: Layout, pixel: tuple[int, int]) -> None:
        state, names = self.state, (each.name for each in self.display.plan.passes)
        self._layout, self._covered = layout, []
        account = state.explanation["account"] if state.explanation else ()
        self._fonts.cover("".join((state.selection, state.notice, *names, *account, *map(str, self._shown_faults()))))
        _size_style(layout.em)
        self._backend.new_frame()
        imgui.new_frame()
        imgui.push_font(None, round(layout.em * self._fonts.line_height))
        if layout.panel_width:
            self._controls()
            self._passes()
        if self.display.stencil is not None or self.display.distance_range:
            self._legend(self.display.reading_at(*pixel))
        if state.explanation:
            self._explanation(state.explanation)
        if state.faults:
            self._faults()
        if state.shows_help:
            self._help()
        imgui.pop_font()
        imgui.render()
        with suppress(GLError):  # raised only where PyOpenGL checks every call
            self._backend.render(imgui.get_draw_data())
        _discard_errors()

    @contextmanager
    def _window(self, name: str, flags: imgui.WindowFlags) -> Iterator[None]:
        imgui.begin(name, flags=flags)
        yield
        self._covered.append((*imgui.get_window_pos(), *imgui.get_window_size()))
        imgui.end()

    def _overlay(self, name: str, corner: tuple[float, float], ems: float = 0) -> AbstractContextManager[None]:
        """Over the picture. `corner` runs from (0, 0) at its top left to (1, 1), and `ems` fixes the width."""
        layout, margin = self._layout, round(_MARGIN * self._layout.em)
        width, height = (side - 2 * margin for side in layout.free)
        imgui.set_next_window_pos(
            (margin + width * corner[0], layout.bar_height + margin + height * corner[1]), pivot=corner
        )
        wanted = min(ems * layout.em, width)
        imgui.set_next_window_size_constraints((wanted, 0), (wanted or width, height))
        imgui.set_next_window_bg_alpha(0.9)
        return self._window(name, _FIXED | imgui.WindowFlags.ALWAYS_AUTO_RESIZE)

    def _controls(self) -> None:
        layout = self._layout
        imgui.set_next_window_pos((layout.free[0], 0))
        imgui.set_next_window_size((layout.panel_width, layout.window[1]))
        with self._window("controls", _DOCKED):
            imgui.text_disabled("F1: keys    Tab: hide")
            draw_status(self.state, self.display)
            if last := self.display.last_pass:
                imgui.separator()
                # Of one height for every pass, so that the controls below hold still while stepping.
                imgui.begin_child("pass", (0, min(_PASS_HEIGHT * layout.em, 0.4 * layout.window[1])))
                draw_pass_state(self.display.frame, last)
                imgui.end_child()
            # This scrolls, leaving the lines above in sight. A scroll bar that came and went would move the controls.
            imgui.begin_child("sections", window_flags=imgui.WindowFlags.ALWAYS_VERTICAL_SCROLLBAR)
            imgui.push_item_width(-_LABEL_WIDTH * layout.em)
            for title, (starts_open, draw) in sections(self.state).items():
                imgui.set_next_item_open(starts_open, imgui.Cond.ONCE)
                if imgui.collapsing_header(title)[0]:
                    draw(self.state, self.display)
            imgui.pop_item_width()
            imgui.end_child()

    def _passes(self) -> None:
        layout = self._layout
        imgui.set_next_window_pos((0, 0))
        imgui.set_next_window_size((layout.free[0], layout.bar_height))
        with self._window("passes", _DOCKED | imgui.WindowFlags.NO_SCROLLBAR | imgui.WindowFlags.NO_SCROLL_WITH_MOUSE):
            draw_pass_bar(self.state, self.display)

    def _legend(self, under_mouse: str) -> None:
        technique = technique_named(self.state.settings.shadows.technique)
        values = self.display.stencil_values[:_LEGEND_ENTRIES]
        title = "Stencil, after this pass" if self.state.step is not None else "Stencil, highest of any pass"
        entries = [(STENCIL_COLORS[value], f"{value}: {technique.stencil_meaning(value)}") for value in values]
        if self.display.distance_range:
            title = "Depth, in scene units"
            ends = zip(DISTANCE_GREYS, self.display.distance_range, strict=True)
            entries = [((grey,) * 3, f"{distance:.4g}") for grey, distance in ends]
        with self._overlay("legend", (1, 0)):
            imgui.text(title)
            for index, ((red, green, blue), meaning) in enumerate(entries):
                color = red / 255, green / 255, blue / 255, 1
                imgui.color_button(f"##{index}", color, imgui.ColorEditFlags.NO_TOOLTIP)
                imgui.same_line()
                imgui.text(meaning)
            if under_mouse:
                imgui.text(f"At the mouse, {under_mouse}")

    def _explanation(self, explanation: Description) -> None:
        """It stands on the other side from the pixel, which is ringed."""
        layout, (x, y) = self._layout, explanation["pixel"]
        place = (x + 0.5) * layout.free[0] / layout.picture_size[0], (y + 0.5) * layout.free[1] / layout.picture_size[1]
        ring = imgui.get_background_draw_list()
        for radius, color in ((0.4, 0xFF000000), (0.3, 0xFFFFFFFF)):
            ring.add_circle((place[0], layout.bar_height + place[1]), radius * layout.em, color, thickness=2)
        with self._overlay(
            "explanation",
            (float(place[0] < layout.free[0] / 2), 0),
            min(_EXPLANATION_WIDTH, 0.45 * layout.free[0] / layout.em),
        ):
            imgui.push_text_wrap_pos()
            imgui.text(drawable(" ".join(account_lines(explanation))))
            if imgui.button("Close"):
                self.state.explanation = None
            imgui.push_font(None, round(0.85 * imgui.get_font_size()))
            for line in history_lines(explanation):
                imgui.text_colored((1, 1, 1, 1) if line.startswith("    ") else HEADING_COLOR, drawable(line.strip()))
            imgui.pop_font()
            imgui.pop_text_wrap_pos()

    def _shown_faults(self) -> list[Diagnostic]:
        return sorted(self.state.faults, key=lambda fault: list(_FAULT_COLORS).index(fault.severity))[:_FAULTS_SHOWN]

    def _faults(self) -> None:
        with self._overlay("faults", (0, 1), _FAULTS_WIDTH):
            imgui.push_text_wrap_pos()
            for fault in self._shown_faults():
                imgui.text_colored(_FAULT_COLORS[fault.severity], drawable(str(fault)))
            if (more := len(self.state.faults) - _FAULTS_SHOWN) > 0:
                imgui.text(f"and {more} more, in the terminal")
            imgui.pop_text_wrap_pos()
            if imgui.button("Dismiss"):
                self.state.faults = []

    def _help(self) -> None:
        topics, (width, height), em = list(help_sections().items()), self._layout.window, self._layout.em
        columns = topics[:4] + topics[-1:], topics[4:-1]
        lines = max(sum(len(rows) + 1 for _, rows in column) for column in columns)
        # Smaller text is better than a scroll bar, up to a point.
        imgui.push_font(None, max(min(imgui.get_font_size(), (height - em) // lines), em))
        imgui.push_style_var(imgui.StyleVar.ITEM_SPACING, (em, 0))
        imgui.set_next_window_pos((width / 2, height / 2), pivot=(0.5, 0.5))
        imgui.set_next_window_size_constraints((0, 0), (width, height))
        imgui.set_next_window_focus()
        with self._window("help", _FIXED | imgui.WindowFlags.ALWAYS_AUTO_RESIZE):
            for column in columns:
                indent = max(imgui.calc_text_size(keys)[0] for _, rows in column for keys, _ in rows) + em
                imgui.begin_group()
                for title, rows in column:
                    imgui.text_colored(HEADING_COLOR, title)
                    for keys, what in rows:
                        imgui.text(keys)
                        imgui.same_line(indent)
                        imgui.text(what)
                imgui.end_group()
                imgui.same_line()
        imgui.pop_style_var()
        imgui.pop_font()


def _size_style(em: int) -> None:
    style, small, large = imgui.get_style(), round(em / 5), round(em / 2)
    style.window_padding, style.frame_padding = (large, round(em / 3)), (large - 1, small)
    style.item_spacing, style.item_inner_spacing = (large, small), (small + 1, small)
    style.frame_rounding, style.scrollbar_size, style.grab_min_size = small, small + large, large


def _discard_errors() -> None:
    """slimgui saves and restores state that some drivers refuse. The next picture would be blamed for that."""
    for _ in range(_ERROR_FLAGS):
        if not GL.glGetError():
            return
