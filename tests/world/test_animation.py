"""Transforms, curves and cameras, against their formulas."""

import numpy as np
import pytest
from helpers import TECHNIQUES, draw, from_above, glowing, group, world_of

from scenerender import Renderer, Scene

LEVEL = [(4, 0, 0), (0, 0, -4), (-4, 0, 0), (0, 0, 4)]
LOOP = [(0, -4, 0), (4, 0, 0), (0, 4, 0), (-4, 0, 0)]


def pose_of(*steps):
    world = world_of({"groups": [group("box", *steps)]})
    return lambda time: world.geometry.pose(time).matrices[0]


def curve(points, time=4):
    return {"translate": {"time": time, "align": True, "points": points}}


def test_steps_multiply_as_written_and_children_inherit():
    inner = group("box", {"rotate": {"angle": 90}}, {"translate": (1, 0, 0)})
    world = world_of({"groups": [{"transform": [{"translate": (0, 5, 0)}, {"scale": 2}], "groups": [inner]}]})
    assert np.allclose(world.geometry.box(0), [(-2, 3, -4), (2, 7, 0)])


@pytest.mark.parametrize(("turn", "z"), [({"time": 8}, -1), ({"time": 8, "clockwise": True}, 1), ({"time": -8}, 1)])
def test_a_timed_turn(turn, z):
    assert np.allclose(pose_of({"rotate": turn})(2)[:3, 0], (0, 0, z))


def test_a_curve_is_catmull_rom():
    pose, (p0, p1, p2, p3) = pose_of(curve(LEVEL)), np.array(LEVEL)
    assert np.allclose([pose(time)[:3, 3] for time in range(5)], [p0, p1, p2, p3, p0])
    assert np.allclose(pose(1.5)[:3, 3], (9 * (p1 + p2) - p0 - p3) / 16)
    assert np.allclose(pose(0)[:3, :2].T, [(0, 0, -1), (0, 1, 0)])


@pytest.mark.parametrize("points", [LOOP, [(0, 0, 0), (0.1, 6, 0), (3, 6, 2), (3, 0, 1), (1, -3, 3)]])
@pytest.mark.parametrize("lap", [4, -4])
def test_align_follows_a_steep_curve_without_a_jump(points, lap):
    poses = np.array([*map(pose_of(curve(points, lap)), np.linspace(0, 4.2, 900))])
    moves, axes = np.diff(poses[:, :3, 3], axis=0), poses[:, :3, :3]
    assert ((moves * axes[1:, :, 0]).sum(1) / np.linalg.norm(moves, axis=1)).min() > 0.99
    assert np.abs(np.diff(axes, axis=0)).max() < 0.1
    assert np.allclose(np.linalg.det(axes), 1)


def test_zero_times_and_axes_stand_still():
    pose = pose_of({"translate": {"time": 0, "points": LEVEL}}, {"rotate": {"time": 2, "axis": (0, 0, 0)}})
    assert np.allclose(pose(0.3)[:3], np.column_stack([np.eye(3), LEVEL[0]]))


def test_a_zero_scale_flattens_and_is_still_lit():
    flat = group("sphere", {"scale": (1, 0, 1)})
    assert draw({"camera": from_above(), "groups": [flat]})[30, 30] == pytest.approx([250] * 3, abs=1)


@pytest.mark.parametrize(("periods", "loop"), [((4,), 4), ((1.5, 2), 6), ((7, 11), None), ((), None)])
def test_the_loop_is_the_least_common_multiple(periods, loop):
    assert (
        world_of({"groups": [group("box", {"rotate": {"time": time}}) for time in periods]}).geometry.nodes.loop == loop
    )


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_a_frame_depends_on_its_time_alone(technique):
    mover = group("sphere", {"translate": (0, 2, 0)}, curve(LEVEL))
    lamp = {"transform": [{"rotate": {"time": 3}}], "lights": [{"position": (3, 8, 0)}]}
    scene = Scene.model_validate({"groups": [mover, lamp, group({"type": "plane", "length": 12}, reflector={})]})
    with Renderer(scene, (96, 64), shadows=technique, samples=1) as renderer:
        earlier = [renderer.render(time) for time in (3, 0.2, 1)]
    assert (earlier[2] == draw(scene, (96, 64), 1, shadows=technique)).all()
    assert (earlier[2] != earlier[1]).any()


def test_a_light_moves_with_its_group():
    lamp = {"transform": [{"rotate": {"time": 4}}], "lights": [{"position": (0.5, 0.2, 0)}]}
    picture = draw({"camera": from_above(), "groups": [lamp, group("plane")]}, time=1)[..., 0]
    assert np.argwhere(picture == picture.max()).mean(0) == pytest.approx((15.5, 31.5), abs=0.6)


def centre_of(picture):
    return np.argwhere(picture[..., 0] > 128).mean(0)


def test_a_camera_follows_its_target():
    ball = group("sphere", curve(LEVEL), material=glowing(), name="Ball")
    for time in (0.4, 2.1):
        picture = draw({"camera": {"target": "ball"}, "groups": [ball]}, time=time)
        assert centre_of(picture) == pytest.approx((31.5, 31.5), abs=0.5)


def test_a_camera_rides_in_its_parent():
    cart = group("box", curve(LOOP), material=glowing()) | {"name": "cart"}
    camera = {"parent": "cart", "position": (0, 0, 5), "fov": 90}
    for time in (0.4, 2.1):
        assert (draw({"camera": camera, "groups": [cart]}, time=time)[..., 0] > 128).sum() == 16 * 16


def test_with_no_camera_a_moving_scene_stays_in_the_picture():
    for time in np.arange(0, 4, 0.7):
        picture = draw({"groups": [group("sphere", {"translate": (500, 0, 0)}, curve(LOOP))]}, (40, 64), time)
        assert picture.any()
        assert not picture[[0, -1]].any()
        assert not picture[:, [0, -1]].any()
