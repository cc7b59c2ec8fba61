"""The real window, under Xvfb."""

import os
import time
import tomllib
from pathlib import Path

import numpy as np
import pytest
from desktop import Viewer
from helpers import SCENES, differing, draw, read_image, save_image, wait_for, write
from processes import read_line

from scenerender import load_scene

RED, SKY = (255, 0, 0), (0, 0, 60)
SCENE = """background = [0, 0, 60]
window = { width = 640, height = 480, samples = 1 }
camera = { position = [0, 6, 8], far = 1000 }
lights = [{ position = [-6, 8, 0] }]

[[groups]]
[[groups.models]]
name = "cube"
shape = { type = "box" }
cast_shadows = true
material = { emissive = [255, 255, 255], texture = "paint.png" }

[[groups.models]]
name = "floor"
shape = { type = "plane", length = 8 }
reflector = {}
"""


@pytest.fixture
def viewer(display):
    save_image("paint.png", [[RED]])
    with Viewer(display, write("scene.toml", SCENE)) as opened:
        opened.hide_panel()
        opened.wait_for_color(320, 230, RED)
        yield opened


def copied_camera(viewer):
    viewer.press("Insert")
    rows = [read_line(viewer.process.stdout)]
    while not rows[-1].startswith("far"):
        rows.append(read_line(viewer.process.stdout))
    return tomllib.loads("".join(rows))["camera"]


def test_the_window_shows_what_export_draws_and_switches_technique(viewer):
    for technique in ("planar", "volume", "map"):
        viewer.press("t")
        viewer.wait_for_title(f"shadows: {technique}")
        expected = draw(load_scene("scene.toml"), (640, 480), shadows=technique)
        wait_for(lambda expected=expected: differing(viewer.screen()[:480, :640], expected, 1) == 0)
    viewer.press("p")
    viewer.wait_for_title("saved scene-001.png")
    assert (read_image("scene-001.png") == expected).all()


def test_orbit_zoom_pan_and_reset(viewer):
    viewer.drag((400, 240), (500, 240))
    x, _, _ = position = copied_camera(viewer)["position"]
    assert x < -3
    assert np.linalg.norm(position) == pytest.approx(10, abs=0.01)
    viewer.do("click", 4)
    assert np.linalg.norm(copied_camera(viewer)["position"]) == pytest.approx(8.8, abs=0.01)
    viewer.press("r")
    viewer.drag((400, 240), (520, 240), button=3)
    assert copied_camera(viewer)["look_at"] == pytest.approx((-5 * np.tan(np.pi / 6), 0, 0), abs=0.01)
    viewer.press("r", "Right")
    wait_for(lambda: copied_camera(viewer)["position"][0] > 0)


def test_picking(viewer):
    viewer.click(320, 230)
    viewer.wait_for_title("cube, scene.toml:7")
    wait_for(lambda: viewer.screen()[230, 320, 1] > 40)
    viewer.click(440, 300)
    viewer.wait_for_title("floor, scene.toml:13")


def test_reading_the_stencil_and_stepping(viewer):
    viewer.press("b")
    for place, value in (((440, 300), 1), ((620, 460), 0)):
        viewer.do("mousemove", *place)
        viewer.wait_for_title(f"stencil: {value}")
    viewer.press("n")
    viewer.wait_for_title("after clear")
    viewer.wait_for_color(320, 230, SKY)


def test_reading_the_depth_and_a_shadow_map(viewer):
    viewer.press("b", "b")
    viewer.do("mousemove", 320, 240)
    viewer.wait_for_title("depth: 8.75")  # the cube's front, on the way to the origin
    viewer.press("shift+t")
    viewer.wait_for_title("shadows: map")
    viewer.press("b")
    viewer.do("mousemove", 630, 240)
    viewer.wait_for_title("depth: empty")


def test_reloading(viewer):
    viewer.drag((400, 240), (430, 240))
    camera = copied_camera(viewer)
    save_image("paint.png", [[(0, 255, 0)]])
    viewer.wait_for_color(320, 230, (0, 255, 0))
    write("scene.toml", SCENE.replace("length = 8", "length = -8").replace("60]", "200]"))
    viewer.wait_for_title("scene.toml:15: error")
    assert tuple(viewer.screen()[5, 630]) == SKY
    write("scene.toml", SCENE.replace("60]", "200]"))
    viewer.wait_for_color(630, 5, (0, 0, 200))
    assert copied_camera(viewer) == camera


def test_resizing_and_closing(viewer):
    viewer.do("windowsize", viewer.window, 1000, 700)
    viewer.wait_for_color(500, 340, RED)
    viewer.wait_for_color(995, 695, SKY)
    viewer.press("Escape")
    assert viewer.process.wait(timeout=60) == 0


def test_a_still_scene_leaves_the_processor_alone(viewer):
    def seconds_used():
        ticks = Path(f"/proc/{viewer.process.pid}/stat").read_text().split()[13:15]
        return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")

    def is_idle():
        before = seconds_used()
        time.sleep(1)
        return seconds_used() - before < 0.05

    assert wait_for(is_idle)


def test_every_key_works(display):
    with Viewer(display, SCENES / "chase.xml", "--size", "480x360", "--samples", 1) as viewer:
        keys = "F1 F1 F5 c w c a c f comma period bracketleft bracketright Home k m o u j g i l x y z F6 F7 F8 F9 F10"
        for key in [*keys.split(), *"112345678t9tbbtbnnnt", "End", "shift+t"]:
            viewer.press(key)
            time.sleep(0.05)
        viewer.press("p")
        viewer.wait_for_title("saved")


def test_a_pixel_is_explained_and_the_picture_stays(viewer):
    viewer.press("t", "t")
    viewer.wait_for_title("shadows: volume")
    viewer.do("keydown", "ctrl")
    viewer.click(400, 245)
    viewer.do("keyup", "ctrl")
    lines = [read_line(viewer.process.stdout)]
    while not lines[-1].startswith("Light 1"):
        lines.append(read_line(viewer.process.stdout))
    assert lines[-1] == "Light 1 is blocked by cube on its way to floor.\n"
    viewer.press("Escape")
    expected = draw(load_scene("scene.toml"), (640, 480), shadows="volume")
    wait_for(lambda: differing(viewer.screen()[:480, :640], expected, 1) == 0)


def test_from_outside_the_camera_is_frozen_while_the_onlooker_moves(viewer):
    viewer.press("F4")
    viewer.wait_for_title("from outside")
    wait_for(lambda: (viewer.screen()[:480, :640] == (51, 204, 255)).all(2).sum() > 500)
    before = viewer.screen()
    viewer.drag((400, 240), (500, 240))
    wait_for(lambda: differing(viewer.screen(), before) > 0.005)
    viewer.press("F4")
    assert copied_camera(viewer)["position"] == [0, 6, 8]
