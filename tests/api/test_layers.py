"""Depth, normals, ids and picked points, against geometry worked out by hand, through every kind of camera."""

import numpy as np
import pytest
from helpers import SCENES

from scenerender import Pick, Renderer, Scene, load_scene
from scenerender.gl.device import Device
from scenerender.render import tiles
from scenerender.scene.camera import Camera

SIZE = 96, 64
FLOOR = {"name": "floor", "shape": {"type": "plane"}, "transform": [{"scale": [20, 1, 20]}]}
BALL = {"name": "ball", "shape": {"type": "sphere", "radius": 1}, "transform": [{"translate": [0, 1, 0]}]}
CAMERA = {"position": [0, 3, 6], "look_at": [0, 1, 0]}
INTRINSICS = 90.0, 60.0, 35.0, 40.0


def scene(*models, camera=CAMERA, **more):
    return Scene.model_validate({"camera": camera, "groups": [{"models": list(models or (FLOOR, BALL))}], **more})


def opencv_pose(position=(2, 3, 6), target=(0, 1, 0), up=(0.2, 1, 0)):
    ahead = np.subtract(target, position) / np.linalg.norm(np.subtract(target, position))
    right = np.cross(ahead, up) / np.linalg.norm(np.cross(ahead, up))
    return np.vstack([np.column_stack([right, np.cross(ahead, right), ahead, position]), (0, 0, 0, 1)])


def points_of(depth, pose, intrinsics):
    (fx, fy, cx, cy), (y, x) = intrinsics, np.indices(depth.shape) + 0.5
    rays = np.dstack([(x - cx) / fx, (y - cy) / fy, np.ones(depth.shape)])
    return rays * np.where(np.isfinite(depth), depth, 0)[..., None] @ pose[:3, :3].T + pose[:3, 3]


@pytest.mark.parametrize("planes", [{}, {"near": 1e-6, "far": 1e9}])
def test_every_pixel_lies_on_its_model(planes):
    camera = {"pose": opencv_pose(), "intrinsics": INTRINSICS, **planes}
    with Renderer(scene(FLOOR | {"reflector": {"reflectivity": 0.8}}, BALL), SIZE) as renderer:
        layers, pick = renderer.layers(camera=camera), renderer.pick(35, 40, camera=camera)
        assert np.array_equal(layers.color, renderer.render(camera=camera))
    points, (floor, ball, nothing) = (
        points_of(layers.depth, opencv_pose(), INTRINSICS),
        (layers.ids == [[[0]], [[1]], [[-1]]]),
    )
    assert (layers.depth.dtype, layers.normals.dtype, layers.ids.dtype) == (np.float32, np.float32, np.int32)
    assert [one.name for one in layers.models] == ["floor", "ball"]
    assert min(floor.sum(), ball.sum(), nothing.sum()) > 300
    assert np.array_equal(np.isinf(layers.depth), nothing)
    assert not layers.normals[nothing].any()
    assert np.abs(points[floor][:, 1]).max() < 2e-3
    assert np.allclose(layers.normals[floor], (0, 1, 0), atol=1e-6)
    assert np.allclose(np.linalg.norm(points[ball] - (0, 1, 0), axis=1), 1, atol=0.03)
    assert np.allclose(layers.normals[ball], points[ball] - (0, 1, 0), atol=0.04)
    assert pick == layers.models[1] == Pick("ball", "scene", 0)
    assert np.allclose(pick.point, points[40, 35], atol=1e-5)


def test_an_orthographic_depth_far_from_the_origin():
    camera = {"position": [1e5, 7, 0], "look_at": [1e5, 0, 0], "up": [0, 0, -1], "projection": "orthographic"}
    glass = FLOOR | {"transform": [{"translate": [1e5, 2, 0]}], "material": {"opacity": 0.3}}
    with Renderer(scene(glass, camera=camera | {"height": 0.64}), SIZE) as renderer:
        assert np.allclose(renderer.layers().depth, 5)
        assert np.allclose(renderer.pick(58, 12).point, (1e5 + 0.105, 2, -0.195), rtol=0, atol=1e-5)


def test_tiles_give_the_same_layers_and_picks(monkeypatch):
    with Renderer(scene(), SIZE) as renderer:
        whole, point = renderer.layers(), renderer.pick(50, 30).point
        monkeypatch.setattr(tiles, "MOST_SAMPLES_AT_ONCE", 1)
        monkeypatch.setattr(tiles, "TILE", 48)
        tiled = renderer.layers()
        assert np.allclose(renderer.pick(50, 30).point, point, atol=1e-3)
    assert np.array_equal(tiled.ids, whole.ids)
    assert np.allclose(tiled.depth, whole.depth, rtol=2e-3)
    assert np.allclose(tiled.normals, whole.normals, atol=2e-3)


def test_buffers_drawn_together_are_those_drawn_alone(monkeypatch):
    plans, draw = [], Device.draw
    with Renderer(scene(), SIZE) as renderer:
        for buffer in ("ids", "depth", "normals"):
            renderer.export(f"{buffer}.npy", buffer=buffer)
        monkeypatch.setattr(Device, "draw", lambda self, plan, *rest: plans.append(plan) or draw(self, plan, *rest))
        layers = renderer.layers()
    assert len(plans) == 2  # the picture, and all the rest
    assert set(np.unique(layers.ids)) == {-1, 0, 1}
    for buffer in ("ids", "depth", "normals"):
        assert np.array_equal(getattr(layers, buffer), np.load(f"{buffer}.npy"))


def test_both_axes_and_both_forms_of_intrinsics_agree():
    (fx, fy, cx, cy), pose = INTRINSICS, opencv_pose()
    other = {"pose": pose * (1, -1, -1, 1), "intrinsics": [[fx, 0, cx], [0, fy, cy], [0, 0, 1]], "axes": "opengl"}
    with Renderer(scene(), SIZE) as renderer:
        assert np.array_equal(
            renderer.render(camera=other), renderer.render(camera={"pose": pose, "intrinsics": INTRINSICS})
        )


@pytest.mark.parametrize("options", [{"shadows": "map"}, {"shadows": "volume"}, {"shadows": "planar", "refine": 8}])
def test_an_off_centre_picture_of_wide_pixels_is_part_of_a_centred_one(options):
    sun = {"type": "directional", "direction": [1, -1, 0.2]}
    sky = {
        "shading": {"model": "physical"},
        "environment": {"preset": "studio", "visible": True, "cast_shadows": False},
    }
    lit = scene(FLOOR | {"reflector": {"reflectivity": 0.4}}, BALL, lights=[sun], **sky)
    with Renderer(lit, (256, 128), **options) as renderer:
        whole = renderer.render(camera={"pose": opencv_pose(), "intrinsics": (120, 120, 128, 64)})
    with Renderer(lit, (64, 112), **options) as renderer:
        part = renderer.render(camera={"pose": opencv_pose(), "intrinsics": (60, 120, 14, 48)})
    expected = whole[16:, 100:228].reshape(112, 64, 2, 3).mean(2)
    assert np.abs(part - expected).mean() < 1.5


def test_a_table_lies_over_the_scenes_camera_and_a_camera_replaces_it():
    keyed = CAMERA | {"fov": 30, "keys": [{"time": 0, "fov": 20}, {"time": 1, "fov": 40, "position": [5, 3, 0]}]}
    for given, meant in [
        ({"fov": 50}, CAMERA | {"fov": 50, "position": [5, 3, 0]}),
        ({"position": np.array([1, 2, 7])}, CAMERA | {"fov": 40, "position": [1, 2, 7]}),
        ({"target": "floor"}, {"fov": 40, "position": [5, 3, 0]}),
        (Camera(position=(0, 2, 9)), {"position": [0, 2, 9]}),
    ]:
        with Renderer(scene(camera=keyed), SIZE) as renderer, Renderer(scene(camera=meant), SIZE) as expected:
            own = renderer.render(1)
            assert np.array_equal(renderer.render(1, camera=given), expected.render(1))
            assert np.array_equal(renderer.render(1), own)


@pytest.mark.parametrize(
    ("camera", "words"),
    [
        ({"positon": (1, 2, 3)}, "did you mean position"),
        ({"fov": 200}, "fov must be"),
        ({"near": 3, "far": 2}, "less than far"),
        ({"position": (0, 1, 0)}, "same point"),
        ({"target": "bal"}, "did you mean ball"),
        ({"pose": np.eye(4)}, "no intrinsics"),
        ({"pose": np.eye(3), "intrinsics": INTRINSICS}, "4x4"),
        ({"pose": opencv_pose().T, "intrinsics": INTRINSICS}, "transposed"),
        ({"pose": np.diag([1, 1, -1, 1]), "intrinsics": INTRINSICS}, "mirrors"),
        ({"pose": np.eye(4), "intrinsics": (0, 1, 1, 1)}, "fx and fy"),
        ({"pose": np.eye(4), "intrinsics": np.ones((3, 3))}, "skew"),
        ({"pose": np.eye(4), "intrinsics": INTRINSICS, "axes": "ros"}, "opencv"),
        ({"pose": np.eye(4), "intrinsics": INTRINSICS, "fov": 40}, "no key 'fov'"),
    ],
)
def test_a_faulty_camera_is_refused(camera, words):
    with pytest.raises(ValueError, match=words):
        Renderer(scene()).render(camera=camera)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Renderer({"groups": []}), "Scene.model_validate"),
        (lambda: Renderer(Scene(), 640), "a width and a height"),
        (lambda: Renderer(Scene(), "640x480"), "a width and a height"),
        (lambda: Renderer(Scene(), samples="4"), "samples must be a number"),
        (lambda: Renderer(Scene()).render("1.5"), "time must be a number"),
        (lambda: Renderer(Scene()).render(buffer=None), "buffer must be one of"),
        (lambda: Renderer(Scene()).layers(camera="front"), "camera must be"),
        (lambda: Renderer(Scene()).pick((1, 2), 0), "x must be a number"),
        (lambda: Renderer(Scene()).frames(fps="30"), "fps must be a number"),
        (lambda: Renderer(Scene()).update(None), "scene must be"),
    ],
)
def test_an_argument_of_the_wrong_type_is_named(call, words):
    with pytest.raises(TypeError, match=words):
        call()


def test_a_scenes_path_draws_as_the_scene_does():
    path = SCENES / "lab5.xml"
    with Renderer(str(path), SIZE) as by_path, Renderer(load_scene(path), SIZE) as loaded:
        assert np.array_equal(by_path.render(), loaded.render())
