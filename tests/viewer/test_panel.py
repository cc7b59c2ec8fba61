"""The panel, the bar of passes and dropped files, in the real window."""

import sys
from pathlib import Path

import numpy as np
import pytest
from desktop import Viewer
from helpers import read_image, wait_for, write

from scenerender.viewer.layout import Layout
from scenerender.viewer.pass_bar import pass_at

RED, SKY = (255, 0, 0), (0, 0, 60)
BUTTON_COLOR = 40, 74, 117
FONTS = ["Aileron", "DejaVuSans.ttf", "DejaVuSansMono-Bold.ttf"]  # from narrow to wide
LAYOUT = Layout.of((640, 480), (640, 480), 1, wants_panel=True)
MIDDLE = LAYOUT.free[0] // 2, LAYOUT.bar_height + LAYOUT.free[1] // 2
SCENE = """background = [0, 0, 60]
window = { width = 640, height = 480, samples = 1 }
camera = { position = [0, 0, 20] }
lights = [{ position = [0, 0, -9] }]
[[groups]]
models = [{ name = "cube", shape = { type = "box" }, material = { emissive = [255, 0, 0], ambient = [0, 0, 0] } }]
"""
# The real viewer. xdotool cannot drag a file, so the names in drop.txt go to the callback that glfw would call.
DROPPING = """import runpy
from pathlib import Path
from scenerender.gl.platform.window import glfw
def set_drop_callback(window, callback, wait=glfw.wait_events_timeout):
    def wait_and_drop(seconds, names=Path("drop.txt")):
        wait(seconds)
        if names.exists():
            callback(window, names.read_text().split())
            names.unlink()
    glfw.wait_events_timeout = wait_and_drop
glfw.set_drop_callback = set_drop_callback
runpy.run_module("scenerender", run_name="__main__")
"""


@pytest.fixture
def viewer(display):
    write("scene.toml", SCENE)
    with Viewer(display, command=[sys.executable, "-c", DROPPING]) as opened:
        opened.wait_for_color(*MIDDLE, RED)
        yield opened


def drop(*names):
    write("names.txt", " ".join(names)).replace("drop.txt")


def test_with_no_scene_here_the_bundled_one_opens(display):
    with Viewer(display, "--size", "64x64") as viewer:
        viewer.wait_for_title("lab5.xml")


def test_the_scene_is_centred_beside_the_panel_and_is_saved_and_picked_there(viewer):
    screen = viewer.screen()
    rows, columns = np.nonzero((screen == RED).all(-1))
    assert (columns.mean(), rows.mean()) == pytest.approx(MIDDLE, abs=1)
    viewer.press("p")
    viewer.wait_for_title("saved scene-001.png")
    assert (read_image("scene-001.png") == screen[LAYOUT.bar_height : 480, : LAYOUT.free[0]]).all()
    viewer.click(columns.min() + 1, rows.min() + 1)
    viewer.wait_for_title("cube, scene.toml:6")
    viewer.click(columns.min() - 2, rows.min() - 2)
    viewer.wait_for_color(*MIDDLE, RED)


def buttons(viewer):
    """The places of the panel's pixels that have a button's colour, as x and y, from the top down."""
    panel = viewer.screen()[:480, LAYOUT.free[0] : 640]
    return np.argwhere(np.abs(panel - BUTTON_COLOR).max(-1) <= 2)[:, ::-1] + (LAYOUT.free[0], 0)


@pytest.mark.parametrize("font", FONTS, indirect=True)
def test_the_panel_takes_its_own_clicks(viewer):
    pause = wait_for(lambda: buttons(viewer).tolist())[0]
    viewer.click(*MIDDLE)
    viewer.wait_for_title("cube")
    viewer.click(pause[0] + 4, pause[1] + 4)
    viewer.wait_for_title("paused")
    assert "cube" in viewer.do("getwindowname", viewer.window)


@pytest.mark.parametrize("font", FONTS, indirect=True)
def test_the_controls_hold_still_whatever_the_status_says(viewer):
    before = np.array(wait_for(lambda: buttons(viewer).tolist()))

    def assert_still(title):
        viewer.wait_for_title(title)  # which is set after the frame that shows the same is drawn
        assert np.array_equal(buttons(viewer), before)

    viewer.click(*MIDDLE)
    assert_still("cube")
    viewer.press("p")
    assert_still("saved")
    wordy = SCENE.replace("cube", "a cube\\nwith a long name " * 4).replace('"box"', '"box", divisions = 100')
    drop(write(f"{'long-' * 12}name.toml", wordy).name)
    assert_still("opened long-")
    viewer.click(*MIDDLE)
    assert_still("with a long name")


def test_a_click_on_the_strip_stops_after_that_pass_and_the_bar_names_it(viewer):
    def caption():
        return viewer.screen()[: LAYOUT.bar_height // 2, 100 : LAYOUT.free[0]]

    assert caption().max() < 200
    viewer.click(20, LAYOUT.bar_height - 10)
    viewer.wait_for_title("after clear (pass 1 of 2)")
    viewer.wait_for_color(*MIDDLE, SKY)
    wait_for(lambda: caption().max() > 200)
    viewer.do("click", 5)
    viewer.wait_for_title("(pass 2 of 2)")


def test_the_strip_reaches_each_of_hundreds_of_passes():
    assert {pass_at(x / 600, 500) for x in range(-5, 606)} == set(range(500))


def test_a_dropped_file_opens_and_is_watched_and_a_bad_one_leaves_the_scene(viewer):
    write("bad.xml", "<world><nonsense")
    Path("folder").mkdir()
    for name in ("bad.xml", "folder", "missing.obj"):
        drop(name)
        wait_for(lambda: not Path("drop.txt").exists())
        viewer.wait_for_title(f"| {name}")
        assert viewer.do("getwindowname", viewer.window).startswith("scene.toml")
        viewer.wait_for_color(*MIDDLE, RED)
    viewer.drag(MIDDLE, (400, 400), button=3)
    write("other.toml", SCENE.replace("[255, 0, 0]", "[0, 255, 0]"))
    drop("other.toml", "bad.xml")
    viewer.wait_for_title("opened other.toml, the first of 2 files")
    viewer.wait_for_color(*MIDDLE, (0, 255, 0))
    write("other.toml", SCENE)
    viewer.wait_for_color(*MIDDLE, RED)
