"""A virtual display, and the real viewer on it, driven with xdotool."""

import os
import signal
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
from helpers import COMMAND, wait_for
from PIL import ImageGrab
from processes import finished, read_line, started

PANEL_COLOR = 23, 24, 28


@contextmanager
def virtual_display(size="1280x900"):
    """Gives its name."""
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", f"{size}x24", "-nolisten", "tcp", "-noreset"]
    # SIGTERM lets it remove its socket.
    with started(command, stop=signal.SIGTERM, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        yield f":{read_line(server.stdout).strip()}"


@contextmanager
def wayland_display(display, size, scale=1):
    """Weston, inside an X display so that xdotool can drive it. Gives the variables that reach it."""
    # Not under the test's folder: a socket's path has at most 107 bytes.
    with tempfile.TemporaryDirectory() as folder:
        options = ["--backend=x11-backend.so", "--use-pixman", "--shell=kiosk-shell.so", "--no-config", "--idle-time=0"]
        command = [
            "weston",
            *options,
            "--socket=weston",
            f"--scale={scale}",
            f"--width={size[0]}",
            f"--height={size[1]}",
        ]
        environment = os.environ | {"DISPLAY": display, "XDG_RUNTIME_DIR": folder}
        with started(command, stop=signal.SIGTERM, env=environment, stderr=subprocess.DEVNULL) as weston:
            wait_for(lambda: weston.poll() is not None or Path(folder, "weston").exists())
            assert weston.poll() is None, "weston has exited"
            yield {"XDG_RUNTIME_DIR": folder, "WAYLAND_DISPLAY": "weston"}


class Viewer:
    """`session` replaces DISPLAY in the viewer's environment. On Wayland it has no `title` in X."""

    def __init__(self, display, *arguments, cwd=None, session=None, title="shadows: ", command=COMMAND):
        self.display, self.environment, self._title = display, os.environ | {"DISPLAY": display}, title
        environment = self.environment if session is None else os.environ | session
        self._running = started(
            [*command, "view", *map(str, arguments)], env=environment, stdout=subprocess.PIPE, cwd=cwd
        )

    def __enter__(self):
        with ExitStack() as stack:
            self.process = stack.enter_context(self._running)
            self.do("mousemove", 9999, 9999)  # to the corner, from wherever an earlier test left it
            if self._title:
                self.window = wait_for(lambda: self.do("search", "--onlyvisible", "--name", self._title)).split()[0]
                self.do("windowmove", self.window, 0, 0, "windowfocus", self.window)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def do(self, *arguments):
        assert self.process.poll() is None, "the viewer has exited"
        command = ["xdotool", *map(str, arguments)]
        return finished(command, seconds=30, env=self.environment).stdout

    def press(self, *keys):
        self.do("key", *keys)

    def click(self, x, y):
        self.do("mousemove", x, y, "click", "--delay", 0, 1)

    def drag(self, start, end, button=1):
        self.do("mousemove", *start, "mousedown", button, "mousemove", *end, "mouseup", button)

    def wait_for_title(self, words):
        wait_for(lambda: words in self.do("getwindowname", self.window))

    def hide_panel(self):
        """So that the picture has the whole window."""
        self.press("Tab")
        right = self.size()[0] - 2
        wait_for(lambda: np.abs(self.screen()[1, right] - PANEL_COLOR).max() > 2)

    def size(self):
        facts = dict(line.split("=") for line in self.do("getwindowgeometry", "--shell", self.window).split())
        return int(facts["WIDTH"]), int(facts["HEIGHT"])

    def screen(self):
        return np.asarray(ImageGrab.grab(xdisplay=self.display).convert("RGB"), int)

    def wait_for_color(self, x, y, color):
        wait_for(lambda: np.abs(self.screen()[y, x] - color).max() <= 2)
