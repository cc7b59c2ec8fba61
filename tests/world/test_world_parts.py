"""A Frame cannot be changed, and changing one part of a World leaves the work on the others standing."""

from dataclasses import FrozenInstanceError
from pathlib import Path

import numpy as np
import pytest
from helpers import group, scene_of

from scenerender import Renderer
from scenerender.core.options import PictureOptions
from scenerender.frame.settings import settings_for
from scenerender.pipeline.planner import plan_picture
from scenerender.render.loading import WorldLoader
from scenerender.scene.diagnostics import Report
from scenerender.viewer.state import ViewerState
from scenerender.world.instances import clearance

BALL = {"type": "sphere", "slices": 24, "stacks": 24}
SCENE = {
    "camera": {"position": (0, 30, 60)},
    "lights": [{"position": (0, 9, 0)}],
    "groups": [
        group(BALL, {"rotate": {"time": 4, "axis": (0, 1, 0)}}, name="ball", material={"color": (200, 0, 0)}),
        group({"type": "plane", "length": 9}, {"translate": (0, -1, 0)}, name="floor", reflector={}),
    ],
}


@pytest.fixture
def surveys(monkeypatch):
    """Grows each time that the gaps between surfaces are measured, which is the dearest work on a World."""
    made, measure = [], clearance._Survey.gaps
    monkeypatch.setattr(clearance._Survey, "gaps", lambda self: made.append(self) or measure(self))
    return made


@pytest.fixture
def state():
    world = WorldLoader().open(scene_of(SCENE), Report())
    return ViewerState(Path("a.xml"), world, lambda scene: settings_for(scene, PictureOptions()), 0)


def test_a_frame_cannot_be_changed(state):
    frame = state.pose()
    with pytest.raises(FrozenInstanceError):
        frame.lights = ()
    with pytest.raises(ValueError, match="read-only"):
        frame.geometry.matrices[0] = 0


def test_the_viewers_edits_measure_nothing_again(state, surveys):
    first = plan_picture(state.pose())
    state.move_light((1, 5, 1))
    state.clock.time = 1
    moved = state.pose()
    assert plan_picture(moved).materials is first.materials
    assert moved.lights[0].position.tolist() == [1, 5, 1, 1]
    state.set_reflectivity(0.9)
    assert plan_picture(state.pose()).resources is first.resources
    assert len(surveys) == 1


@pytest.mark.parametrize(
    ("name", "change", "surveyed"),
    [
        (None, {"lights": {0: {"position": (5, 5, 0)}}}, 1),
        (None, {"camera": {"fov": 30}}, 1),
        ("ball", {"material": {"color": (0, 0, 200)}}, 1),
        ("ball", {"transform": [{"translate": (3, 0, 0)}]}, 2),
    ],
)
def test_an_update_measures_again_only_if_something_has_moved(name, change, surveyed, surveys):
    scene = scene_of(SCENE)
    edited = scene.edit(name, **change)
    with Renderer(scene, (96, 64)) as renderer:
        before = renderer.render()
        renderer.update(edited)
        after = renderer.render()
    assert len(surveys) == surveyed
    with Renderer(edited, (96, 64)) as fresh:
        assert np.array_equal(after, fresh.render())
    assert not np.array_equal(after, before)
