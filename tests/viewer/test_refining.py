"""Refinement in the viewer and in `explain`."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
from desktop import Viewer, virtual_display
from helpers import current_context, differing, draw, read_image, settings_of, wait_for, world_at, write

from scenerender import load_scene
from scenerender.frame.posing import subframe_of
from scenerender.gl.device import Device
from scenerender.inspection import page
from scenerender.inspection.description import as_text, describe
from scenerender.pipeline.planner import plan_picture
from scenerender.viewer.display import FEWEST_SHOWN, Display
from scenerender.viewer.state import ViewerState

ROUNDS, SIZE = 12, (96, 64)
SCENE = f"""background = [200, 200, 220]
window = {{ width = 640, height = 480, samples = 1, refine = {ROUNDS} }}
camera = {{ position = [0, 4, 6], aperture = 0.2, focus = 6 }}
lights = [{{ position = [-4, 8, 2], radius = 2 }}]
shadows = {{ technique = "map" }}

[[groups]]
transform = [{{ translate = [0, 1, 0] }}]
models = [{{ name = "cube", shape = {{ type = "box" }}, material = {{ color = [200, 60, 40] }} }}]

[[groups]]
models = [{{ name = "floor", shape = {{ type = "plane", length = 8 }}, shadow_catcher = true }}]
"""


def world_from(text):
    return world_at(write("scene.toml", text))


def exported(size=SIZE, **options):
    return draw(load_scene("scene.toml"), size, **options)


@pytest.fixture(params=["phong", "physical"])
def display(request, monkeypatch):
    monkeypatch.setattr(Device, "present", lambda *_: None)  # there is no window
    world = world_from(f'shading = {{ model = "{request.param}" }}\n{SCENE}')
    state = ViewerState(Path("scene.toml"), world, lambda scene: settings_of(scene, SIZE), 0)
    with current_context():
        opened = Display(state)
        opened.refresh()
        yield opened


def add_rounds(display, count):
    for _ in range(count):
        assert display.refine(0)
        display.refresh()


def shown(display):
    return display.pixels()[..., :3].astype(int)


def test_the_plain_picture_stays_until_enough_rounds_and_the_last_is_what_export_draws(display):
    plain = shown(display)
    add_rounds(display, FEWEST_SHOWN - 1)
    assert (shown(display) == plain).all()
    add_rounds(display, 1)
    assert differing(shown(display), plain) > 0.01
    add_rounds(display, ROUNDS - FEWEST_SHOWN)
    assert not display.is_refining
    assert not display.refine(0)
    finished = shown(display)
    assert (finished == exported()).all()
    assert (plain == exported(refine=1)).all()


@pytest.mark.parametrize("done", [3, 10])
def test_picking_stepping_and_buffers_keep_the_sum(display, done):
    state = display.state
    add_rounds(display, done)
    before = shown(display)
    assert display.pick(48, 24) == 0
    assert (shown(display) == before).all()
    assert [one.target for one in display.plan.passes[-2:]] == ["sum", "display"]
    views = [*(("color", step) for step in range(state.pass_count)), *((name, None) for name in state.buffers[1:])]
    for state.showing, state.step in [*views, ("color", None)]:
        assert not display.refine(0)
        display.refresh()
    assert display.progress == f"{done} of {ROUNDS} rounds"
    assert (shown(display) == before).all()
    add_rounds(display, ROUNDS - done)
    finished = shown(display)
    assert (finished == exported()).all()


def test_stepping_shows_the_picture_so_far_and_not_the_sum(display):
    add_rounds(display, ROUNDS)
    display.state.step = [one.name for one in display.plan.passes].index("clear")
    display.refresh()
    assert np.ptp(shown(display), axis=(0, 1)).max() <= 2


def test_a_change_starts_again(display):
    add_rounds(display, 10)
    display.state.change(size=(80, 60))
    assert not display.refine(0)
    display.refresh()
    assert display.subframes == 0
    add_rounds(display, ROUNDS)
    finished = shown(display)
    assert (finished == exported((80, 60))).all()


def test_a_moved_camera_keeps_its_lens_and_follows_a_reload(display):
    state = display.state
    state.controller.turn(0.5, 0.1)
    display.refresh()
    add_rounds(display, ROUNDS)
    finished, camera = shown(display), tomllib.loads(state.controller.as_text("toml"))["camera"]
    assert (camera["aperture"], camera["focus"]) == (0.2, 6)
    pasted = tomllib.loads(Path("scene.toml").read_text()) | {"camera": camera}
    state.take(world_from(SCENE.replace("aperture = 0.2", "aperture = 0.5").replace(f"= {ROUNDS}", "= 20")))
    assert (state.controller.viewpoint.aperture, state.settings.refine) == (0.5, 20)
    assert differing(finished, draw(pasted, SIZE)) < 0.005


def first_round(display):
    frame = subframe_of(display.state.pose(), 0)
    return frame, plan_picture(frame)


def test_explain_gives_the_rounds_and_what_a_catcher_draws(display):
    description = describe(*first_round(display))
    assert description["rounds"] == ROUNDS
    text = as_text(description)
    assert f"the first of {ROUNDS} rounds" in text
    assert f"add round 1 of {ROUNDS}" in text
    assert "in shares of the light" in text
    assert "rounds" not in as_text(describe(display.frame, display.plan))


def test_the_page_shows_each_pass_and_not_an_earlier_sum(display, monkeypatch):
    pictures = []
    monkeypatch.setattr(page, "_figure", lambda pixels, name, _="": pictures.append((name, pixels)) or "")
    assert f"the first of {ROUNDS} rounds" in page.page_of(*first_round(display), display.device)
    colors = [pixels.astype(int) for name, pixels in pictures if name == "colour"]
    assert np.ptp(colors[0], axis=(0, 1)).max() <= 2
    assert differing(colors[-1], colors[-3], 2) == 0


def test_the_window_refines_to_what_export_draws():
    with virtual_display() as name, Viewer(name, write("scene.toml", SCENE)) as viewer:
        viewer.wait_for_title(f"{ROUNDS} of {ROUNDS} rounds")
        viewer.press("Tab", "F2")
        viewer.wait_for_title("16 of 16 rounds")
        expected = exported((640, 480), refine=16)
        wait_for(lambda: differing(viewer.screen()[:480, :640], expected, 1) == 0)
        viewer.press("p")
        viewer.wait_for_title("saved scene-001.png")
        assert (read_image("scene-001.png") == expected).all()
