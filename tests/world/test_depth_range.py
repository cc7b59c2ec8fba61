"""A near or far that is not written clips nothing, and an export that shows nothing says why."""

import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import (
    TECHNIQUES,
    differing,
    draw,
    frame_of,
    glowing,
    group,
    read_image,
    run,
    settings_of,
    world_of,
    write,
)

from scenerender import Renderer, Scene
from scenerender.frame.frame import FrameRequest
from scenerender.frame.posing import pose
from scenerender.viewer.cameras import CameraController

RED = glowing((255, 0, 0))


def box_on_floor(scale, **camera):
    models = [group("box", {"translate": (0, 1.2, 0)}), group({"type": "plane", "length": 9})]
    return {
        "camera": {"position": tuple(np.multiply((4, 5, 7), scale)), **camera},
        "lights": [{"type": "point", "position": tuple(np.multiply((-4, 9, 2), scale))}],
        "groups": [{"transform": [{"scale": scale}], "groups": models}],
    }


def depths(table, **options):
    viewpoint = frame_of(world_of(table), **options).camera.viewpoint
    return viewpoint.near, viewpoint.far


@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
@pytest.mark.parametrize("shadows", TECHNIQUES)
@pytest.mark.parametrize("scale", [1e-6, 1e-2, 1e4, 1e8])
def test_a_scene_looks_the_same_at_any_scale(scale, shadows, projection):
    expected = draw(box_on_floor(1, projection=projection, near=1, far=1000), shadows=shadows)
    assert differing(draw(box_on_floor(scale, projection=projection), shadows=shadows), expected) < 0.01


def test_a_written_plane_is_kept_and_the_other_is_fitted():
    near, far = depths(box_on_floor(1e4, near=1))
    assert near == 1
    assert far > 1e5
    near, far = depths(box_on_floor(1e-3, far=1000))
    assert far == 1000
    assert 1e-4 < near < 5e-3


@pytest.mark.parametrize("surround", [{"type": "sphere", "radius": 400}, {"type": "box", "length": 30}])
def test_a_camera_inside_a_model_keeps_its_precision(surround):
    table = box_on_floor(1)
    table["groups"].append(group(surround, double_sided=True))
    assert depths(table)[0] >= 1


def test_a_floor_seen_edge_on_costs_no_precision():
    table = {"camera": {"position": (0, 0, 9)}, "groups": [group("box"), group({"type": "plane", "length": 500})]}
    assert depths(table)[0] >= 1


def test_a_wall_close_to_a_camera_inside_a_room_is_drawn():
    camera = {"position": (0, 0, -9.97), "look_at": (0, 0, -20)}
    room = group({"type": "box", "length": 20}, material=RED, double_sided=True)
    assert (draw({"camera": camera, "groups": [room]}) == (255, 0, 0)).all()


@pytest.mark.parametrize("seed", range(8))
def test_nothing_is_clipped_wherever_the_camera_stands(seed):
    random = np.random.default_rng(seed)
    turns = [{"rotate": {"angle": angle, "axis": (1, 2, 3)}} for angle in random.uniform(0, 90, 3)]
    steps = [(turn, {"scale": tuple(random.uniform(1, 9, 3))}) for turn in turns]
    groups = [group(shape, *own, double_sided=True) for shape, own in zip(("torus", "box", "cone"), steps, strict=True)]
    camera = {"position": tuple(random.normal(size=3)), "look_at": tuple(random.normal(size=3))}
    expected = draw({"camera": camera | {"near": 1e-3, "far": 100}, "groups": groups}, buffer="ids")
    assert differing(draw({"camera": camera, "groups": groups}, buffer="ids"), expected) < 0.002


def test_far_reaches_the_last_reflection_between_two_mirrors():
    def corridor(**planes):
        mirrors = [
            group("plane", {"translate": (0, y, 0)}, {"scale": (1, facing, 1)}, reflector={"reflectivity": 0.95})
            for y, facing in ((-4, 1), (4, -1))
        ]
        ball = group({"type": "sphere", "radius": 0.3}, {"translate": (0.6, 0, 0)}, material=RED)
        camera = {"position": (0, 2, 0), "up": (0, 0, -1), "fov": 8, **planes}
        return {"camera": camera, "reflections": {"depth": 6}, "groups": [*mirrors, ball]}

    expected = draw(corridor(near=1, far=1000))
    assert differing(draw(corridor(near=1, far=32)), expected) > 0
    assert differing(draw(corridor()), expected) == 0


def test_the_axes_are_not_cut_short_by_a_small_scene():
    expected = draw(box_on_floor(1, near=0.1, far=1000), axes=True)
    assert differing(draw(box_on_floor(1), axes=True), expected) < 0.002


def test_the_range_follows_the_viewers_camera_and_is_not_pasted():
    world = world_of(box_on_floor(1))
    controller = CameraController("orbital", world.camera.viewpoint(0, 1), 10)
    controller.zoom(1e4)
    by_hand = SimpleNamespace(viewpoint=lambda *_: controller.viewpoint)
    fitted = pose(world, settings_of(world.scene), FrameRequest(camera=by_hand)).camera.viewpoint
    assert fitted.distance / 10 < fitted.near < fitted.distance < fitted.far
    assert "near" not in controller.as_text("xml")


@pytest.mark.parametrize(
    ("camera", "says"),
    [
        ('<projection far="2"/>', "farther than far (2)"),
        ('<projection near="50"/>', "nearer than near (50)"),
        ('<lookAt x="12" y="10" z="16"/>', "points away"),
        ('<position x="0" y="0" z="1e6"/>', "smaller than a pixel"),
    ],
)
def test_an_empty_export_says_why_once(camera, says):
    write("a.xml", f"<world>\n<camera>{camera}</camera>\n<group><models><model><box/></model></models></group></world>")
    errors = run("export", "a.xml", "%d.png", "--frames", 3, "--size", "32x32").stderr
    assert errors.count("nothing is in view") == 1
    assert "a.xml:2" in errors
    assert says in errors


def test_a_few_empty_frames_are_not_warned_of(folder):
    passing = group("box", {"rotate": {"time": 4, "axis": (0, 1, 0)}}, {"translate": (0, 0, 30)})
    scene = Scene.model_validate({"camera": {"position": (0, 0, 5)}, "groups": [passing]})
    with warnings.catch_warnings(action="error"), Renderer(scene, (32, 32)) as renderer:
        renderer.export("%d.png", 4, fps=1)
    assert sum(bool(np.ptp(read_image(path), (0, 1)).any()) for path in folder.glob("*.png")) == 1
