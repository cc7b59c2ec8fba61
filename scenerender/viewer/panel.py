"""The Dear ImGui windows drawn over the picture: controls, help, a buffer's legend, and faults."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from OpenGL.error import GLError
from slimgui import imgui
from slimgui.integrations.glfw import GlfwRenderer

from scenerender.core.arrays import Floats
from scenerender.gl.api import GL
from scenerender.gl.window import Window, glfw
from scenerender.inspection.buffers import DISTANCE_GREYS, STENCIL_COLORS, stencil_meaning
from scenerender.viewer.controls import draw_status, sections
from scenerender.viewer.display import Display
from scenerender.viewer.keys import help_sections
from scenerender.viewer.state import ViewerState

_WIDTH, _MARGIN, _HELP_COLUMN = 290, 8, 350
_FAULTS_SHOWN, _LEGEND_ENTRIES = 4, 14
_ERROR_FLAGS = 8  # OpenGL may hold one for each kind of error
_FIXED = imgui.WindowFlags.NO_MOVE | imgui.WindowFlags.NO_RESIZE | imgui.WindowFlags.NO_NAV
_BARE = _FIXED | imgui.WindowFlags.NO_TITLE_BAR | imgui.WindowFlags.ALWAYS_AUTO_RESIZE
_FAULT_COLORS = {"error": (1, 0.45, 0.4, 1), "warning": (1, 0.8, 0.35, 1)}


class Panel:
    def __init__(self, window: Window, state: ViewerState, display: Display) -> None:
        self.state, self.display = state, display
        self._context = imgui.create_context()
        imgui.get_io().ini_filename = None
        # macOS and Wayland scale the window's units; elsewhere a unit is a pixel, and the panel must grow.
        pixels_per_unit = glfw.get_framebuffer_size(window)[0] / max(glfw.get_window_size(window)[0], 1)
        self.scale = max(glfw.get_window_content_scale(window)[0] / max(pixels_per_unit, 1), 1)
        style = imgui.get_style()
        style.window_rounding, style.frame_rounding = 5, 3
        # The default yellow would hide a progress bar's white text.
        style.colors[imgui.Col.PLOT_HISTOGRAM] = style.colors[imgui.Col.SLIDER_GRAB]
        style.scale_all_sizes(self.scale)
        style.font_scale_main = self.scale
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

    def draw(self, pixel: tuple[int, int]) -> None:
        self._backend.new_frame()
        imgui.new_frame()
        self._covered = []
        if self.state.shows_panel:
            self._controls()
        if self.display.stencil is not None or self.display.distance_range:
            self._legend(self.display.reading_at(*pixel))
        if self.state.faults:
            self._faults()
        if self.state.shows_help:
            self._help()
        imgui.render()
        with suppress(GLError):  # raised only where PyOpenGL checks every call
            self._backend.render(imgui.get_draw_data())
        _discard_errors()

    @contextmanager
    def _window(
        self, title: str, corner: tuple[float, float], flags: imgui.WindowFlags, width: float = 0
    ) -> Iterator[bool]:
        """`corner` runs from (0, 0) at the top left to (1, 1)."""
        room = [side - 2 * _MARGIN for side in imgui.get_io().display_size]
        imgui.set_next_window_pos((_MARGIN + room[0] * corner[0], _MARGIN + room[1] * corner[1]), pivot=corner)
        wanted = min(width * self.scale, room[0])
        imgui.set_next_window_size_constraints((wanted, 0), (wanted or room[0], room[1]))
        is_open, _ = imgui.begin(title, flags=flags)
        yield is_open
        self._covered.append((*imgui.get_window_pos(), *imgui.get_window_size()))
        imgui.end()

    def _controls(self) -> None:
        flags = _FIXED | imgui.WindowFlags.ALWAYS_AUTO_RESIZE
        with self._window("F1: keys   Tab: hide###controls", (0, 0), flags, _WIDTH) as is_open:
            if not is_open:
                return
            imgui.push_item_width(-95 * self.scale)
            draw_status(self.state, self.display)
            for title, (starts_open, draw) in sections(self.state).items():
                imgui.set_next_item_open(starts_open, imgui.Cond.ONCE)
                if imgui.collapsing_header(title)[0]:
                    draw(self.state, self.display)
            imgui.pop_item_width()

    def _legend(self, under_mouse: str) -> None:
        technique, values = self.state.settings.shadows.technique, self.display.stencil_values[:_LEGEND_ENTRIES]
        title = "Stencil, after this pass" if self.state.step is not None else "Stencil, highest of any pass"
        entries = [(STENCIL_COLORS[value], f"{value:>3} {stencil_meaning(value, technique)}") for value in values]
        if self.display.distance_range:
            title = "Depth, in scene units"
            ends = zip(DISTANCE_GREYS, self.display.distance_range, strict=True)
            entries = [((grey,) * 3, f"{distance:.4g}") for grey, distance in ends]
        with self._window("legend", (1, 0), _BARE):
            imgui.text(title)
            for index, ((red, green, blue), meaning) in enumerate(entries):
                color = red / 255, green / 255, blue / 255, 1
                imgui.color_button(f"##{index}", color, imgui.ColorEditFlags.NO_TOOLTIP)
                imgui.same_line()
                imgui.text(meaning)
            if under_mouse:
                imgui.text(f"At the mouse, {under_mouse}")

    def _faults(self) -> None:
        faults = sorted(self.state.faults, key=lambda fault: fault.severity)
        with self._window("faults", (1, 1), _BARE, 480):
            imgui.push_text_wrap_pos()
            for fault in faults[:_FAULTS_SHOWN]:
                imgui.text_colored(_FAULT_COLORS[fault.severity], str(fault))
            if len(faults) > _FAULTS_SHOWN:
                imgui.text(f"and {len(faults) - _FAULTS_SHOWN} more, in the terminal")
            imgui.pop_text_wrap_pos()

    def _help(self) -> None:
        topics = list(help_sections().items())
        imgui.set_next_window_bg_alpha(1)
        with self._window("help", (0.5, 0.5), _BARE, 2 * _HELP_COLUMN + 20):
            for column, part in enumerate((topics[:4] + topics[-1:], topics[4:-1])):
                if column:
                    imgui.same_line(_HELP_COLUMN * self.scale + 20)
                imgui.begin_group()
                for title, rows in part:
                    imgui.text_colored((0.55, 0.75, 1, 1), title)
                    imgui.text("\n".join(f" {keys:<15}{what}" for keys, what in rows))
                imgui.end_group()


def _discard_errors() -> None:
    """slimgui saves and restores state that some drivers refuse. The next picture would be blamed for that."""
    for _ in range(_ERROR_FLAGS):
        if not GL.glGetError():
            return
