"""Animators that scale, shear and mirror, against the same transform held fixed."""

import numpy as np
import pytest
from helpers import TECHNIQUES, frame_of, group, rasterising, world_of

from scenerender import SceneError
from scenerender.scene.transforms import Step
from scenerender.world.animation.nodes import NodeTreeBuilder

PULSE = (Step(scale=1),)


class Pulses:
    """Goes from the identity to its track's matrix in one second, and back in the next six."""

    rigid = False

    def __init__(self, nodes, tracks):
        self.nodes, self.periods, self.peak_times = nodes, np.array([7.0]), np.array([1.0])
        self.changes = np.array(tracks) - np.eye(4)

    def matrices(self, time):
        return np.eye(4) + self.changes * np.interp(time % 7, (0, 1, 7), (0, 1, 0))


def marked(groups):
    return [
        one | {"transform": one.get("transform") or PULSE, "groups": marked(one.get("groups", ()))} for one in groups
    ]


@pytest.fixture
def pulsing(monkeypatch):
    """Makes a world in which every group that has no transform pulses."""

    def build(matrix, table):
        follow = NodeTreeBuilder.follow

        def follow_or_pulse(self, parent, steps):
            return self.add_node(parent, Pulses, matrix) if steps == PULSE else follow(self, parent, steps)

        with monkeypatch.context() as patch:
            patch.setattr(NodeTreeBuilder, "follow", follow_or_pulse)
            return world_of(table | {"groups": marked(table["groups"])})

    return build


def drawn(world, time, technique):
    with rasterising() as renderer:
        return renderer.picture(frame_of(world, time, size=(96, 64), samples=1, shadows=technique))


def over_a_mirror(*steps):
    floor = group({"type": "plane", "length": 12}, {"translate": (0, -3, 0)}, reflector={})
    groups = [group("cone", *steps), floor]
    return {"camera": {"position": (3, 4, 9)}, "lights": [{"position": (2, 9, 3)}], "groups": groups}


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_scaling_through_zero_draws_as_the_fixed_scale_does(pulsing, technique):
    world = pulsing(np.diag([3.0, -1, 3, 1]), over_a_mirror())
    for time, scale in [(0.25, (1.5, 0.5, 1.5)), (0.5, (2, 0, 2)), (1, (3, -1, 3))]:
        twin = world_of(over_a_mirror({"scale": scale}))
        assert (drawn(world, time, technique) == drawn(twin, 0, technique)).all()
        moving, fixed = frame_of(world, time).geometry, frame_of(twin, 0).geometry
        for column in ("radii", "mirrored", "flat", "local_planes", "simplifiable"):
            assert np.allclose(getattr(moving, column), getattr(fixed, column)), column
        assert frame_of(world, time).materials is world.materials
    assert not world.geometry.transforms.rigid_scaling.mirrored.any()


def test_culling_follows_a_scale_inherited_through_a_spin(pulsing):
    world = pulsing(np.diag([9.0, 9, 9, 1]), {"groups": [{"groups": [group("sphere", {"rotate": {"time": 7}})]}]})
    beyond = np.array([[1.0, 0, 0, -8]])
    assert [frame_of(world, time).geometry.within(beyond)[0] for time in (0, 1)] == [False, True]


def test_bounds_hold_a_shear_at_its_peak(pulsing):
    shear = np.eye(4)
    shear[0, 1] = 20
    world = pulsing(shear, {"groups": [group("box")]})
    corner = world.geometry.box(0)[1] * (21, 1, 1)
    assert np.allclose(world.geometry.box(1), [-corner, corner])
    assert world.geometry.bounding_sphere[1] == pytest.approx(np.linalg.norm(corner))
    assert world.geometry.nodes.loop == 7


def test_a_model_scaled_to_a_point_is_not_simplified(pulsing):
    world = pulsing(np.diag([0.0, 0, 0, 1]), {"groups": [group("sphere")]})
    assert [frame_of(world, time).geometry.simplifiable[0] for time in (0, 1)] == [True, False]


def test_a_scale_that_grows_too_large_is_refused(pulsing):
    with pytest.raises(SceneError, match="beyond"):
        pulsing(np.diag([1e20, 1, 1, 1]), {"groups": [group("box")]})


def test_a_rigid_scene_shares_its_instances_between_frames():
    world = world_of({"groups": [group("box", {"rotate": {"time": 3}}, {"scale": -2})]})
    assert frame_of(world, 1).geometry.mirrored is frame_of(world, 2).geometry.mirrored
