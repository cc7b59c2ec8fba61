"""The window's loop, and its mouse and keyboard."""

import sys
from collections.abc import Callable
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any

import glfw
import numpy as np

from scenerender.arrays import Floats
from scenerender.errors import OutputError
from scenerender.export.stills import encode_still
from scenerender.files import write_file
from scenerender.gl.window import Window
from scenerender.viewer.display import Display
from scenerender.viewer.keys import BINDINGS, HELD, help_sections
from scenerender.viewer.reloading import Load, Reloader
from scenerender.viewer.session import Request, Session

if TYPE_CHECKING:
    from scenerender.viewer.panel import Panel

_POLL_SECONDS = 0.15
_SHORTEST_FRAME = 1 / 120  # where the driver does not wait for the monitor
_CLICK_SLOP = 3
# The panel takes a few frames to act on an event and settle.
_FRAMES_PER_EVENT = 4


def _code(name: str) -> int:
    return int(getattr(glfw, f"KEY_{name.removeprefix('Ctrl+')}"))


_ACTIONS = {
    (_code(key), key.startswith("Ctrl+")): binding.action
    for section in BINDINGS.values()
    for binding in section
    for key in binding.keys.split()
}
_HELD = {_code(key): effect for key, effect in HELD.items()}


class App:
    def __init__(self, window: Window, session: Session, load: Load) -> None:
        self.window, self.session = window, session
        glfw.make_context_current(window)
        glfw.swap_interval(1)
        self.display, self.reloader = Display(session), Reloader(session, load)
        self._frames_owed, self._title = _FRAMES_PER_EVENT, ""
        self._cursor = np.array(glfw.get_cursor_pos(window))
        self._pressed: tuple[int, Floats] | None = None  # the button, and where it went down
        self._is_dragging = False
        self._click: tuple[int, int] | None = None
        self._held: set[int] = set()
        self._tapped: set[int] = set()  # pressed since the last frame, even if let go again
        self.panel: Panel | None = None
        if find_spec("slimgui"):
            from scenerender.viewer.panel import Panel as RealPanel

            self.panel = RealPanel(window, session, self.display)
        self._listen()

    def run(self) -> None:
        try:
            last = polled = perf_counter()
            while not glfw.window_should_close(self.window):
                now = perf_counter()
                if now - polled >= _POLL_SECONDS:
                    polled = now
                    if self.reloader.is_due():
                        self.session.requests.append("reload")
                if self._is_busy() and all(glfw.get_framebuffer_size(self.window)):
                    self._frame(now - last)
                    last = now
                    glfw.wait_events_timeout(max(now + _SHORTEST_FRAME - perf_counter(), 1e-6))
                else:
                    glfw.wait_events_timeout(_POLL_SECONDS)
                    last = perf_counter() - _SHORTEST_FRAME
        finally:
            self.display.device.release()
            glfw.terminate()

    def _listen(self) -> None:
        """slimgui sets callbacks of its own, so these are set after it, and pass each event on."""
        self._relay(glfw.set_key_callback, self._on_key)
        self._relay(glfw.set_cursor_pos_callback, self._on_move)
        self._relay(glfw.set_mouse_button_callback, self._on_button)
        self._relay(glfw.set_scroll_callback, self._on_scroll)
        self._relay(glfw.set_framebuffer_size_callback)
        self._relay(glfw.set_window_refresh_callback)

    def _relay(self, install: Callable[..., Any], handler: Callable[..., None] | None = None) -> None:
        def relay(window: Window, *event: float) -> None:
            self._frames_owed = _FRAMES_PER_EVENT
            if handler:
                handler(*event)
            if earlier:
                earlier(window, *event)

        earlier = install(self.window, relay)

    def _is_busy(self) -> bool:
        session = self.session
        return bool(
            self._frames_owed or session.requests or self._held or session.is_animating or session.pilot.is_gliding
        )

    def _frame(self, seconds: float) -> None:
        session, wanted = self.session, np.zeros(6)
        self._frames_owed = max(self._frames_owed - 1, 0)
        for key in self._held | self._tapped:
            wanted[_HELD[key][0]] += _HELD[key][1]
        self._tapped.clear()
        session.pilot.advance(min(seconds, 1), wanted)
        session.clock.time += seconds * session.clock.speed * session.is_animating
        largest = self.display.device.largest_side
        session.change(size=tuple(min(side, largest) for side in glfw.get_framebuffer_size(self.window)))
        self.display.refresh()
        if self.panel:
            self.panel.draw(self._pixel())
        glfw.swap_buffers(self.window)
        self._update_title()
        if self._click:
            session.change(highlight=self.display.pick(*self._click))
            self._click = None
        while session.requests:
            self._serve(session.requests.pop(0))
            self._frames_owed = _FRAMES_PER_EVENT
        if session.shows_help and not self.panel:
            session.shows_help = False
            print(
                *(f"{keys:<16}{what}" for rows in help_sections().values() for keys, what in rows), sep="\n", flush=True
            )

    def _serve(self, request: Request) -> None:
        session = self.session
        if request == "close":
            glfw.set_window_should_close(self.window, True)
        elif request == "reload":
            self.reloader.reload()
            for fault in session.faults:
                print(fault, file=sys.stderr)
        elif request == "copy camera":
            text = session.pilot.as_text("toml" if session.path.suffix.lower() == ".toml" else "xml")
            glfw.set_clipboard_string(self.window, text)
            print(text, end="", flush=True)
            session.notice = "copied the camera"
        else:
            names = (Path(f"{session.path.stem}-{number:03}.png") for number in count(1))
            path = next(name for name in names if not name.exists())
            try:
                write_file(path, encode_still(self.display.pixels()))
                session.notice = f"saved {path}"
            except OutputError as error:
                session.notice = str(error)

    def _update_title(self) -> None:
        """The title says the essentials, for when the panel is hidden or not installed."""
        session, last = self.session, self.display.last_pass
        facts = [
            session.path.name,
            f"shadows: {session.settings.shadows.technique}",
            "" if session.clock.is_playing else f"paused at {session.clock.time:.2f} s",
            f"after {last.name}" if last else "",
            self.display.reading_at(*self._pixel()),
            session.selection,
            next((fault.headline for fault in session.faults if fault.severity == "error"), session.notice),
        ]
        if (title := " | ".join([*filter(None, facts), "scenerender"])) != self._title:
            self._title = title
            glfw.set_window_title(self.window, title.encode(errors="replace").decode())

    def _pixel(self) -> tuple[int, int]:
        """The one under the mouse. On a HiDPI screen there are several to each of the window's units."""
        window = np.maximum(glfw.get_window_size(self.window), 1)
        x, y = np.floor(self._cursor * glfw.get_framebuffer_size(self.window) / window)
        return int(x), int(y)

    def _on_key(self, key: int, _: int, action: int, modifiers: int) -> None:
        control = bool(modifiers & (glfw.MOD_CONTROL | glfw.MOD_SUPER))
        if action == glfw.RELEASE:
            self._held.discard(key)
        elif self.panel and self.panel.is_typing:
            return
        elif key in _HELD and not control:
            self._held.add(key)
            self._tapped.add(key)
        elif act := _ACTIONS.get((key, control)):
            act(self.session, -1 if modifiers & glfw.MOD_SHIFT else 1)

    def _on_button(self, button: int, action: int, modifiers: int) -> None:
        if action == glfw.PRESS and not (self.panel and self.panel.covers(self._cursor)):
            pans = button != glfw.MOUSE_BUTTON_LEFT or modifiers & glfw.MOD_SHIFT
            self._pressed, self._is_dragging = (glfw.MOUSE_BUTTON_RIGHT if pans else button, self._cursor), False
        elif action == glfw.RELEASE and self._pressed:
            if self._pressed[0] == glfw.MOUSE_BUTTON_LEFT and not self._is_dragging:
                self._click = self._pixel()
            self._pressed = None

    def _on_move(self, x: float, y: float) -> None:
        self._cursor = np.array([x, y])
        if self._pressed is None:
            return
        button, before = self._pressed
        if self._is_dragging or np.abs(self._cursor - before).max() > _CLICK_SLOP:
            size = np.maximum(glfw.get_window_size(self.window), 1)
            start, end = ((2 * point - size) / size[1] * (1, -1) for point in (before, self._cursor))
            if button == glfw.MOUSE_BUTTON_LEFT:
                self.session.pilot.drag(start, end)
            else:
                self.session.pilot.pan(end - start)
            self._pressed, self._is_dragging = (button, self._cursor), True

    def _on_scroll(self, _: float, notches: float) -> None:
        if not (self.panel and self.panel.covers(self._cursor)):
            self.session.pilot.zoom(0.88**notches)
