"""Divisions that follow the view, height maps, and boxes and planes with sides of their own."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    TECHNIQUES,
    draw,
    faults,
    from_above,
    glowing,
    group,
    in_world,
    plan_of,
    run,
    save_image,
    world_of,
    write,
)
from PIL import Image

from scenerender.assets.meshes.height_maps import read_brightness
from scenerender.assets.meshes.shapes import build_shape
from scenerender.geometry.tessellation.adaptive import MOST_TRIANGLES
from scenerender.geometry.tessellation.displacement import HeightField
from scenerender.geometry.topology import adjacency
from scenerender.scene.shapes import SHAPES, Box, Plane

BALL = {"type": "sphere", "slices": "auto", "stacks": "auto"}
NOISE = HeightField(np.random.default_rng(1).random((8, 8)), 0.1, 0.5)


def automatic(name):
    counts = {"divisions", "slices", "stacks", "sides", "tessellation"} & set(SHAPES[name].model_fields)
    return SHAPES[name](**dict.fromkeys(counts, "auto"))


def some_levels(mesh):
    return [
        mesh.tessellated(step) for step in range(len(mesh.steps)) if mesh.surface.triangles(**mesh.steps[step]) < 5e4
    ]


def test_sides_default_to_the_length():
    assert np.ptp(build_shape(Box(length=3, width=1, depth=5)).box, axis=0).tolist() == [1, 3, 5]
    assert np.ptp(build_shape(Plane(length=3, depth=5)).box, axis=0).tolist() == [3, 0, 5]


def test_generate_takes_sides_by_name_and_auto():
    run("generate", "box", "2", "auto", "height=6", "tall.obj")
    assert world_of({"groups": [{"models": [{"file": "tall.obj"}]}]}).geometry.pose(0).local_halves.tolist() == [
        [1, 3, 1]
    ]


def outline_error(shape, distance, **options):
    """The most pixels by which any pixel's centre is on the wrong side of the true outline, looking along it."""
    eye, sine, size = np.array([0.48, 0.6, 0.64]), 1 / distance, 200
    side = np.cross(eye, (0, 1, 0)) / 0.8
    forward = -eye * np.sqrt(1 - sine**2) + side * sine
    up = np.cross(forward, np.cross(eye, side))
    camera = {"position": tuple(eye * distance), "look_at": tuple(eye * distance + forward), "up": tuple(up), "fov": 10}
    table = {"camera": camera | {"near": 1e-3, "far": 1e3}, "groups": [group(shape, material=glowing())]}
    covered = draw(table, (size, size), **options)[..., 0] > 200
    pixel = 2 * np.tan(np.radians(5)) / size
    steps = (np.arange(size) + 0.5 - size / 2) * pixel
    rays = forward + steps[:, None] * np.cross(forward, up) - steps[:, None, None] * up
    outside = (np.arccos(rays @ -eye / np.linalg.norm(rays, axis=2)) - np.arcsin(sine)) / pixel
    return np.abs(outside[covered != (outside < 0)]).max(initial=0)


@pytest.mark.parametrize("lod", [True, False])
@pytest.mark.parametrize("distance", [200, 20, 3, 1.1, 1.001])
def test_an_outline_stays_within_half_a_pixel(distance, lod):
    assert outline_error(BALL, distance, lod=lod) <= 0.5


def test_fixed_divisions_do_not():
    assert outline_error("sphere", 1.1) > 2


def test_triangles_follow_the_distance_up_to_a_limit():
    def triangles(distance):
        plan = plan_of({"camera": {"position": (0, 0, distance)}, "groups": [group(BALL)]})
        return max(len(one.mesh.triangles) for step in plan.passes for one in step.batches)

    assert triangles(300) < triangles(20) < triangles(2) < triangles(1.0001) <= MOST_TRIANGLES


@pytest.mark.parametrize("field", [None, NOISE])
@pytest.mark.parametrize("name", ["sphere", "cone", "cylinder", "torus", "teapot", "mobiusStrip", "kleinBottle"])
def test_bounds_hold_every_level(name, field):
    mesh = pickle.loads(pickle.dumps(build_shape(automatic(name), field=field)))
    for level in some_levels(mesh):
        assert (np.abs(level.positions - mesh.box.mean(0)) <= np.ptp(mesh.box, axis=0) / 2 + 1e-9).all()
        assert np.linalg.norm(level.positions - mesh.box.mean(0), axis=1).max() <= mesh.radius + 1e-9


def test_each_error_bounds_the_distance_to_a_torus():
    mesh = build_shape(automatic("torus"))
    for level, error in zip(some_levels(mesh), mesh.errors, strict=False):
        corners = level.positions[level.triangles]
        x, y, z = ((corners + np.roll(corners, 1, 1)) / 2).T
        assert error / 3 < np.abs(np.hypot(np.hypot(x, z) - 1, y) - 0.3).max() <= error


@pytest.mark.parametrize("name", ["box", "sphere", "cone", "cylinder", "torus"])
def test_displaced_solids_are_watertight(name):
    assert all(adjacency(level).is_solid for level in some_levels(build_shape(SHAPES[name](), field=NOISE)))


def test_a_ramp_tilts_a_plane_and_its_normals():
    mesh = build_shape(Plane(divisions=4), field=HeightField(np.linspace(0, 1, 1024)[None], 2))
    assert np.allclose(mesh.positions[:, 1], mesh.positions[:, 2] + 1, atol=2e-3)
    assert np.allclose(mesh.normals, np.array([0, 1, -1]) / 2**0.5, atol=2e-3)


def test_sixteen_bits_keep_their_precision():
    Image.fromarray(np.array([[0, 1, 30_000, 65_535]], np.uint16)).save("deep.png")
    assert np.allclose(read_brightness(Path("deep.png")) * 65_535, [[0, 1, 30_000, 65_535]])


def hill():
    s, t = np.meshgrid(*[np.linspace(-1, 1, 32)] * 2)
    return save_image("hill.png", 255 * np.exp(-8 * (s**2 + t**2)))


@pytest.mark.parametrize("source", [{"shape": {"type": "plane"}}, {"file": "square.obj"}])
def test_the_outline_shows_a_displacement(source):
    run("generate", "plane", "square.obj")
    camera = {"projection": "orthographic", "height": 4, "position": (0, 0, 9)}
    table = {"camera": camera, "groups": [{"models": [source | {"height_map": hill(), "material": glowing()}]}]}
    assert not world_of(table).geometry.pose(0).flat.any()
    assert np.flatnonzero((draw(table)[..., 0] > 200).any(1)).tolist() == list(range(16, 32))


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_shadows_show_a_displacement(technique):
    def brightness(height):
        ground = group("plane", {"translate": (0, 0.1, 0)}, height_map={"file": hill(), "height": height})
        table = {
            "camera": from_above(8),
            "shadows": {"technique": technique},
            "lights": [{"type": "directional", "direction": (-3, 1, 0)}],
            "groups": [group({"type": "plane", "length": 8}), ground],
        }
        return draw(table)[32, 48, 0]

    assert brightness(1) < brightness(0.1) - 30


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ('<model><plane divisions="1"/><heightMap file="hill.png"/></model>', "too coarse"),
        ('<model file="bare.obj"><heightMap file="hill.png"/></model>', "texture coordinates"),
        ('<model><plane/><heightMap file="bare.obj"/></model>', "not an image"),
        ('<model shadowCatcher="true"><plane/><heightMap file="hill.png"/><reflector/></model>', "must be flat"),
    ],
)
def test_faults_are_located(model, words):
    hill()
    write("bare.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    (fault,) = faults(write("scene.xml", in_world(f"\n{model}")))
    assert (fault.line, words in fault.message) == (2, True)


def test_a_bare_file_name_is_located_too():
    (fault,) = faults(write("scene.toml", '[[groups]]\n[[groups.models]]\nshape.type = "box"\nheight_map = "no.png"\n'))
    assert fault.line in (2, 4)


def test_each_error_bounds_the_distance_to_a_height_field():
    s, t = np.meshgrid(*[np.linspace(0, 7, 64)] * 2)
    field = HeightField(0.5 + np.sin(s) * np.cos(2 * t) / 2)
    mesh = build_shape(Plane(), field=field)
    for level, error in zip(some_levels(mesh), mesh.errors, strict=False):
        for weights in ([0.5, 0, 0.5], [0.5, 0.5, 0], [1 / 3] * 3):
            heights, uvs = level.positions[level.triangles, 1] @ weights, weights @ level.uvs[level.triangles]
            assert np.abs(heights - field.at(uvs)).max() <= error


@pytest.mark.parametrize("model", [{"wireframe": True}, {}])
def test_a_mirrors_view_has_its_own_tessellation(model):
    mirror = group({"type": "plane", "length": 400}, {"translate": (0, -60, 0)}, reflector={"reflectivity": 1})
    plan = plan_of({"camera": {"position": (0, 3, 0.1), "far": 999}, "groups": [group(BALL, **model), mirror]})
    counts = {
        step.view.bounces: len(one.mesh.triangles) for step in plan.passes for one in step.batches if 0 in one.instances
    }
    assert counts[0] > 4 * counts[1]
