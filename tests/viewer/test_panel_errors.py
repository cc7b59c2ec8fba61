"""An OpenGL error that the panel causes is not the scene's."""

import sys

import numpy as np
import pytest
from desktop import PANEL_COLOR, Viewer
from helpers import wait_for, write

SCENE = "background = [0, 0, 200]\nwindow = { width = 400, height = 300, samples = 1 }\n"
# The real viewer, on a driver that does not know GL_POLYGON_MODE.
REFUSING = """import runpy
import scenerender.gl.platform.window as window
def create_window(*arguments, create=window.create_window):
    import OpenGL.GL as gl
    def get_integers(name, get=gl.glGetIntegerv):
        if name != gl.GL_POLYGON_MODE:
            return get(name)
        gl.glEnable(0)
        return 0, 0
    gl.glGetIntegerv = get_integers
    return create(*arguments)
window.create_window = create_window
runpy.run_module("scenerender", run_name="__main__")
"""


@pytest.mark.parametrize("checks", ["", "1"])
def test_the_viewer_outlives_an_error_of_the_panel(checks, display, monkeypatch):
    monkeypatch.setenv("SCENERENDER_GL_CHECKS", checks)
    command = [sys.executable, "-c", REFUSING]
    with Viewer(display, write("scene.toml", SCENE), command=command) as viewer:
        for technique in ("planar", "volume"):
            viewer.press("t")
            viewer.wait_for_title(f"shadows: {technique}")
        viewer.wait_for_color(10, 290, (0, 0, 200))
        if not checks:
            wait_for(lambda: np.abs(viewer.screen()[1, 398] - PANEL_COLOR).max() <= 2)  # the panel is still drawn
        viewer.press("Escape")
        assert viewer.process.wait(timeout=60) == 0
