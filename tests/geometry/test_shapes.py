"""The built-in shapes, against their geometry."""

from math import pi
from pathlib import Path

import numpy as np
import pytest
from helpers import differing, draw, run, write

from scenerender.assets.formats.obj.reader import parse_obj
from scenerender.assets.formats.patch import read_patches
from scenerender.assets.meshes.shapes import build_shape
from scenerender.scene.shapes import SHAPES

BUILT_IN = [name for name in SHAPES if name != "patch"]


def shape(name, **parameters):
    return build_shape(SHAPES[name](**parameters))


def faces(mesh):
    a, b, c = mesh.positions[mesh.triangles.T]
    return np.cross(b - a, c - a) / 2


@pytest.mark.parametrize("name", BUILT_IN)
def test_counts_normals_and_winding(name):
    mesh = shape(name)
    assert len(mesh.triangles) == SHAPES[name]().triangles
    assert np.allclose(np.linalg.norm(mesh.normals, axis=1), 1)
    assert mesh.uvs.min() >= 0
    assert 0.9 < mesh.uvs.max() <= 1 + 1e-9
    assert ((mesh.normals[mesh.triangles].sum(1) * faces(mesh)).sum(1) >= -1e-12).all()


@pytest.mark.parametrize(
    ("name", "parameters", "volume", "low", "high"),
    [
        ("box", {"length": 3, "divisions": 2}, 27, (-1.5,) * 3, (1.5,) * 3),
        ("sphere", {"radius": 2}, 32 * pi / 3, (-2,) * 3, (2,) * 3),
        ("cone", {"radius": 2, "height": 3}, 4 * pi, (-2, 0, -2), (2, 3, 2)),
        ("cylinder", {"radius": 2, "height": 3}, 12 * pi, (-2, 0, -2), (2, 3, 2)),
        ("torus", {"major_radius": 3, "minor_radius": 1}, 6 * pi**2, (-4, -1, -4), (4, 1, 4)),
        ("gear", {"minor_radius": 0.5, "tooth_height": 0, "height": 2}, 1.5 * pi, (-1, 0, -1), (1, 2, 1)),
    ],
)
def test_solids_enclose_their_volume(name, parameters, volume, low, high):
    mesh = shape(name, **parameters)
    assert (mesh.positions[mesh.triangles[:, 0]] * faces(mesh)).sum() / 3 == pytest.approx(volume, rel=0.02)
    assert np.allclose(mesh.box, [low, high])


def test_the_teapot_stands_on_the_ground():
    assert np.allclose(shape("teapot", size=2).box[:, 1:], [(0, -2), (3.15, 2)], atol=1e-6)


def test_plane_mapping():
    mesh = shape("plane", length=4, divisions=2)
    assert np.allclose(mesh.uvs, mesh.positions[:, [2, 0]] / 4 + 0.5)


def test_a_world_map_reads_correctly_on_a_sphere():
    mesh = shape("sphere", slices=8, stacks=4)
    x, y, z = mesh.positions.T
    assert np.allclose(mesh.uvs[:, 1], np.arccos(-y) / pi)
    ring = abs(y) < 0.9
    assert np.allclose(np.exp(2j * pi * mesh.uvs[ring, 0]), (z + 1j * x)[ring] / np.hypot(x, z)[ring])
    for triangle in mesh.triangles[(~ring[mesh.triangles]).any(1)]:
        assert mesh.uvs[triangle[~ring[triangle]], 0] == pytest.approx(mesh.uvs[triangle[ring[triangle]], 0].mean())


def test_the_cross_of_a_box():
    mesh = shape("box", multi_textured=True)
    cells = {(-1, 0, 0): (0, 1), (0, 0, 1): (1, 1), (1, 0, 0): (2, 1), (0, 0, -1): (3, 1), (0, 1, 0): (1, 2)}
    for normal, cell in (cells | {(0, -1, 0): (1, 0)}).items():
        assert np.allclose(mesh.uvs[mesh.normals @ normal > 0.9].mean(0) * (4, 3) - 0.5, cell)


def test_a_patch_with_a_collapsed_edge_keeps_its_normals():
    points = [f"{u * (v - 1.5)}, 0, {-u}" for u in range(4) for v in range(4)]
    mesh = read_patches(write("fan.patch", "\n".join(["1", ", ".join(map(str, range(16))), "16", *points])), 4)
    assert np.allclose(mesh.normals, (0, 1, 0))
    assert faces(mesh).sum(0) == pytest.approx((0, 13.5, 0))


@pytest.mark.parametrize("name", BUILT_IN)
def test_generate_writes_what_a_scene_builds(name):
    run("generate", name, "out.3d")
    inline = {"shape": {"type": name}}
    loaded = {"file": "out.3d", "double_sided": SHAPES[name].two_sided}
    pictures = [draw({"groups": [{"models": [model]}]}, lod=False) for model in (inline, loaded)]
    assert pictures[0].max() > 100
    assert differing(*pictures, 2) < 0.002


def test_generate_takes_arguments_in_order():
    run("generate", "cylinder", 2, 5, 8, 3, "multi-textured", "out.obj")
    (mesh,) = parse_obj(Path("out.obj").read_text()).meshes.values()
    assert len(mesh.triangles) == 8 * (2 * 3 + 2)
    assert np.allclose(mesh.box, [(-2, 0, -2), (2, 5, 2)])
    assert mesh.uvs[abs(mesh.normals[:, 1]) < 0.1, 1].min() == 0.375


@pytest.mark.parametrize("words", ["spere out.obj", "sphere -1 out.obj", "box 1 2 3 4 out.obj", "sphere 1 8 8"])
def test_generate_refuses_bad_usage(words):
    run("generate", *words.split(), status=2)
    assert not list(Path().glob("[!.]*"))
