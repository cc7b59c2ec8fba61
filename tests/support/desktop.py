"""A virtual display, and the real viewer on it, driven with xdotool."""

import os
import subprocess
from contextlib import contextmanager

import numpy as np
from helpers import COMMAND, wait_for
from PIL import ImageGrab


@contextmanager
def virtual_display(size="1280x900"):
    """Gives its name."""
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", f"{size}x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            yield f":{server.stdout.readline().strip()}"
        finally:
            server.terminate()


class Viewer:
    def __init__(self, display, *arguments, cwd=None):
        self.display, self.environment = display, os.environ | {"DISPLAY": display}
        self.process = subprocess.Popen(
            [*COMMAND, "view", *map(str, arguments)], env=self.environment, stdout=subprocess.PIPE, text=True, cwd=cwd
        )

    def __enter__(self):
        try:
            self.window = wait_for(lambda: self.do("search", "--onlyvisible", "--name", "shadows: ")).split()[0]
        except BaseException:
            self.__exit__()
            raise
        self.do("windowmove", self.window, 0, 0, "windowfocus", self.window)
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()

    def do(self, *arguments):
        assert self.process.poll() is None, "the viewer has exited"
        command = ["xdotool", *map(str, arguments)]
        return subprocess.run(command, env=self.environment, capture_output=True, text=True, timeout=30).stdout

    def press(self, *keys):
        self.do("key", *keys)

    def click(self, x, y):
        self.do("mousemove", x, y, "sleep", 0.2, "mousedown", 1, "sleep", 0.2, "mouseup", 1)

    def drag(self, start, end, button=1):
        self.do("mousemove", *start, "mousedown", button, "mousemove", *end, "mouseup", button)

    def wait_for_title(self, words):
        wait_for(lambda: words in self.do("getwindowname", self.window))

    def screen(self):
        return np.asarray(ImageGrab.grab(xdisplay=self.display).convert("RGB"), int)

    def wait_for_color(self, x, y, color):
        wait_for(lambda: np.abs(self.screen()[y, x] - color).max() <= 2)
