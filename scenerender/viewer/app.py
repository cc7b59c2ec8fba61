"""The window's loop, and its mouse and keyboard."""

import os
import sys
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np

from scenerender.core.arrays import Floats
from scenerender.core.atomic_write import write_file
from scenerender.core.errors import OutputError
from scenerender.export.inputs import inputs_of
from scenerender.export.stills import encode_still
from scenerender.gl.api import GL
from scenerender.gl.platform.window import Window, glfw
from scenerender.inspection.pixel_report import pixel_as_text
from scenerender.viewer.display import Display
from scenerender.viewer.keyboard import Keyboard
from scenerender.viewer.keys import help_sections
from scenerender.viewer.layout import Layout
from scenerender.viewer.reloading import Load, Reloader, open_scene
from scenerender.viewer.state import Request, ViewerState

if TYPE_CHECKING:
    from scenerender.viewer.panel import Panel

_POLL_SECONDS = 0.15
_SHORTEST_FRAME = 1 / 120  # where the driver does not wait for the monitor
_REFINING_SECONDS = 0.05  # between looks at the input
_CLICK_SLOP = 3
# The panel takes a few frames to act on an event and settle.
_FRAMES_PER_EVENT = 4


class App:
    def __init__(self, window: Window, state: ViewerState, load: Load) -> None:
        self.window, self.state, self._load = window, state, load
        glfw.make_context_current(window)
        # On Wayland the first buffer has the size that was asked for, even if the compositor has since set another.
        # A picture in it would be cropped, and not where a click finds it, so it is shown blank.
        GL.glClear(GL.GL_COLOR_BUFFER_BIT)
        glfw.swap_buffers(window)
        glfw.swap_interval(1)
        self.display, self.reloader = Display(state), self._new_reloader()
        self._frames_owed, self._title = _FRAMES_PER_EVENT, ""
        self._cursor = np.array(glfw.get_cursor_pos(window))
        self._pressed: tuple[int, Floats] | None = None  # the button, and where it went down
        self._is_dragging = False
        self._click: tuple[int, int] | None = None
        self._dropped: list[Path] = []
        self._keyboard = Keyboard(lambda action, way: action(state, way))
        self.panel: Panel | None = None
        if find_spec("slimgui"):
            from scenerender.viewer.panel import Panel as RealPanel

            self.panel = RealPanel(window, state, self.display)
        self.layout = self._measure()
        self._listen()

    def run(self) -> None:
        try:
            last = polled = perf_counter()
            while not glfw.window_should_close(self.window):
                now = perf_counter()
                if now - polled >= _POLL_SECONDS:
                    polled = now
                    if self.reloader.is_due():
                        self.state.requests.append("reload")
                if self._is_busy() and all(glfw.get_framebuffer_size(self.window)):
                    self._frame(now - last)
                    last = now
                    if self.display.is_still and self.display.refine(_REFINING_SECONDS):
                        # A key pressed meanwhile must not move things by all the time that the subframes took.
                        last, self._frames_owed = perf_counter() - _SHORTEST_FRAME, max(self._frames_owed, 1)
                    self._wait(max(now + _SHORTEST_FRAME - perf_counter(), 1e-6))
                else:
                    self._wait(_POLL_SECONDS)
                    last = perf_counter() - _SHORTEST_FRAME
        finally:
            self.display.close()
            glfw.terminate()

    def _wait(self, seconds: float) -> None:
        try:
            glfw.wait_events_timeout(seconds)
        except UnicodeDecodeError:  # from pyGLFW, before it calls _on_drop
            self.state.notice, self._frames_owed = "not opened: the file's name is not UTF-8", _FRAMES_PER_EVENT

    def _new_reloader(self) -> Reloader:
        return Reloader(self.state, partial(self._load, self.state.path))

    def _measure(self) -> Layout:
        sizes = glfw.get_window_size(self.window), glfw.get_framebuffer_size(self.window)
        scale = glfw.get_window_content_scale(self.window)[0]
        return Layout.of(*sizes, scale, wants_panel=bool(self.panel) and self.state.shows_panel)

    def _listen(self) -> None:
        """slimgui sets callbacks of its own, so these are set after it, and pass each event on."""
        self._relay(glfw.set_key_callback, self._on_key)
        self._relay(glfw.set_char_callback, self._keyboard.type)
        self._relay(glfw.set_cursor_pos_callback, self._on_move)
        self._relay(glfw.set_mouse_button_callback, self._on_button)
        self._relay(glfw.set_scroll_callback, self._on_scroll)
        self._relay(glfw.set_drop_callback, self._on_drop)
        self._relay(glfw.set_window_content_scale_callback)
        self._relay(glfw.set_framebuffer_size_callback)
        self._relay(glfw.set_window_refresh_callback)

    def _relay(self, install: Callable[..., Any], handler: Callable[..., None] | None = None) -> None:
        def relay(window: Window, *event: object) -> None:
            self._frames_owed = _FRAMES_PER_EVENT
            if handler:
                handler(*event)
            if earlier:
                earlier(window, *event)

        earlier = install(self.window, relay)

    def _is_busy(self) -> bool:
        state = self.state
        moves = self._keyboard.is_held or state.is_animating or state.controller.is_gliding
        return bool(self._frames_owed or state.requests or moves or self.display.is_refining)

    def _frame(self, seconds: float) -> None:
        state, wanted = self.state, np.zeros(6)
        self._frames_owed = max(self._frames_owed - 1, 0)
        if self._dropped:
            self._open_dropped()
        for axis, sign in self._keyboard.take_motions():
            wanted[axis] += sign
        state.controller.advance(min(seconds, 1), wanted)
        state.clock.time += seconds * state.clock.speed * state.is_animating
        self.layout, largest = self._measure(), self.display.device.largest_side
        state.change(size=tuple(min(max(side, 1), largest) for side in self.layout.picture_size))
        state.widening = self.layout.widening
        self.display.refresh()
        if self.panel:
            self.panel.draw(self.layout, self._pixel())
        glfw.swap_buffers(self.window)
        self._update_title()
        if self._click:
            state.change(highlight=self.display.pick(*self._click))
            self._click = None
        while state.requests:
            self._serve(state.requests.pop(0))
            self._frames_owed = _FRAMES_PER_EVENT
        if state.shows_help and not self.panel:
            state.shows_help = False
            print(
                *(f"{keys:<16}{what}" for rows in help_sections().values() for keys, what in rows), sep="\n", flush=True
            )

    def _open_dropped(self) -> None:
        (path, *others), self._dropped = self._dropped, []
        if open_scene(self.state, self._load, path):
            self.reloader = self._new_reloader()
        if others:
            self.state.notice += f", the first of {len(others) + 1} files"
        self._print_faults()

    def _print_faults(self) -> None:
        for fault in self.state.faults:
            print(fault, file=sys.stderr)

    def _serve(self, request: Request) -> None:
        state = self.state
        if request == "close":
            glfw.set_window_should_close(self.window, True)
        elif request == "reload":
            self.reloader.reload()
            self._print_faults()
        elif request == "explain pixel":
            state.clock.is_playing, state.explanation = False, self.display.explain(*self._pixel())
            if state.explanation:
                print(pixel_as_text(state.explanation), flush=True)
        elif request == "copy camera":
            text = state.controller.as_text("toml" if state.path.suffix.lower() == ".toml" else "xml")
            glfw.set_clipboard_string(self.window, text)
            print(text, end="", flush=True)
            state.notice = "copied the camera"
        else:
            names = (Path(f"{state.path.stem}-{number:03}.png") for number in count(1))
            path = next(name for name in names if not os.path.lexists(name))
            try:
                write_file(path, encode_still(self.display.pixels()), inputs_of(state.world))
                state.notice = f"saved {path}"
            except OutputError as error:
                state.notice = str(error)

    def _update_title(self) -> None:
        """The title says the essentials, for when the panel is hidden or not installed."""
        state, last = self.state, self.display.last_pass
        facts = [
            state.path.name,
            f"shadows: {state.settings.shadows.technique}",
            "" if state.clock.is_playing else f"paused at {state.clock.time:.2f} s",
            "from outside" * state.is_outside,
            self.display.progress,
            f"after {last.name} ({self.display.pass_number})" if last else "",
            self.display.reading_at(*self._pixel()),
            state.selection,
            next((fault.headline for fault in state.faults if fault.severity == "error"), state.notice),
        ]
        if (title := " | ".join([*filter(None, facts), "scenerender"])) != self._title:
            self._title = title
            glfw.set_window_title(self.window, title.encode(errors="replace").decode())

    def _pixel(self) -> tuple[int, int]:
        """The picture's, under the mouse."""
        return self.layout.pixel_at(self._cursor)

    def _on_drop(self, names: list[str]) -> None:
        self._dropped = [Path(name) for name in names]

    def _on_key(self, key: int, scancode: int, action: int, modifiers: int) -> None:
        if action == glfw.RELEASE:
            self._keyboard.release(key, scancode)
        elif not (self.panel and self.panel.is_typing):
            self._keyboard.press(key, scancode, modifiers)

    def _on_button(self, button: int, action: int, modifiers: int) -> None:
        if action == glfw.PRESS and not (self.panel and self.panel.covers(self._cursor)):
            pans = button != glfw.MOUSE_BUTTON_LEFT or modifiers & glfw.MOD_SHIFT
            self._pressed, self._is_dragging = (glfw.MOUSE_BUTTON_RIGHT if pans else button, self._cursor), False
        elif action == glfw.RELEASE and self._pressed:
            if self._pressed[0] == glfw.MOUSE_BUTTON_LEFT and not self._is_dragging:
                if modifiers & (glfw.MOD_CONTROL | glfw.MOD_SUPER):
                    self.state.requests.append("explain pixel")
                else:
                    self._click = self._pixel()
            self._pressed = None

    def _on_move(self, x: float, y: float) -> None:
        self._cursor = np.array([x, y])
        if self._pressed is None:
            return
        button, before = self._pressed
        if self._is_dragging or np.abs(self._cursor - before).max() > _CLICK_SLOP:
            start, end = self.layout.view_point(before), self.layout.view_point(self._cursor)
            if button == glfw.MOUSE_BUTTON_LEFT:
                self.state.controller.drag(start, end)
            else:
                self.state.controller.pan(end - start)
            self._pressed, self._is_dragging = (button, self._cursor), True

    def _on_scroll(self, _: float, notches: float) -> None:
        if not (self.panel and self.panel.covers(self._cursor)):
            self.state.controller.zoom(0.88**notches)
