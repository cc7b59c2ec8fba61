"""Meshes that are far from their origin, back to back, without uvs, or without triangles."""

import numpy as np
import pytest
from helpers import (
    TECHNIQUES,
    TRIANGLE,
    differing,
    draw,
    faults,
    in_world,
    read_image,
    run,
    save_image,
    world_of,
    write,
)

from scenerender.geometry.sheets import backed_triangles

MAP = np.array([512345.25, 5412345.5, 310])
PYRAMID = [(-1, 0.5, -1), (1, 0.5, -1), (0.1, 0.5, 1), (0, 1.7, 0)], "f 1 2 3\nf 1 4 2\nf 2 4 3\nf 3 4 1\n"
RAMP = [(-4, -0.4, -4), (-4, -0.4, 4), (4, 0.4, 4), (4, 0.4, -4)], "f 1 2 3 4\n"
SQUARE = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], float)


def obj(name, points, elements, offset=0):
    return write(name, "".join(f"v {x} {y} {z}\n" for x, y, z in np.add(points, offset)) + elements).name


def staged(name):
    assert "warning" not in run("export", name, "out.png", "--size", "96x96").stderr
    return read_image("out.png")


@pytest.mark.parametrize("has_camera", [True, False])
@pytest.mark.parametrize("shadows", TECHNIQUES)
def test_a_scene_at_map_coordinates_looks_as_it_does_at_the_origin(folder, shadows, has_camera):
    def picture(offset):
        eye, lamp = np.add(offset, [(3, 4, 6), (-3, 6, 1)]).tolist()
        ramp = {"file": obj("ramp.obj", *RAMP, offset), "reflector": {"reflectivity": 0.3}}
        table = {
            "folders": [folder],
            "camera": {"position": eye, "look_at": tuple(offset)} if has_camera else None,
            "lights": [{"type": "point", "position": lamp}],
            "groups": [{"models": [ramp, {"file": obj("pyramid.obj", *PYRAMID, offset)}]}],
        }
        return draw(table, (96, 96), shadows=shadows)

    assert differing(picture(MAP), picture(MAP * 0)) < 0.002


def test_the_stage_shows_a_mesh_at_map_coordinates():
    assert differing(staged(obj("far.obj", *PYRAMID, MAP)), staged(obj("near.obj", *PYRAMID))) < 0.002


@pytest.mark.parametrize("seed", range(10))
def test_twins_are_found_however_they_are_triangulated(seed):
    random = np.random.default_rng(seed)
    angles = np.sort(random.uniform(0, 2 * np.pi, 7))
    points = np.stack([np.cos(angles), np.sin(angles), 0 * angles], 1) @ random.normal(size=(3, 3))
    fan = np.array([(0, corner, corner + 1) for corner in range(1, 6)])
    lone = [(7, 8, 9)]
    found = backed_triangles(np.vstack([points, SQUARE]), np.vstack([fan, (fan[:, ::-1] + 3) % 7, lone]))
    assert found.tolist() == [True] * 10 + [False]


def test_neighbours_that_face_opposite_ways_are_not_twins():
    points = np.array([(x, y, 0) for y in range(7) for x in range(7)], float)
    quads = [(7 * y + x + np.array([0, 1, 8, 7]))[:: (-1) ** (x + y)] for y in range(6) for x in range(6)]
    assert not backed_triangles(points, np.array(quads)[:, [(0, 1, 2), (0, 2, 3)]].reshape(-1, 3)).any()


@pytest.mark.parametrize(("side", "color"), [(1, (255, 0, 0)), (-1, (0, 0, 255))])
def test_each_twin_shows_on_its_own_side_and_a_lone_face_on_both(folder, side, color):
    write("a.mtl", "newmtl red\nKd 0 0 0\nKa 0 0 0\nKe 1 0 0\nnewmtl blue\nKd 0 0 0\nKa 0 0 0\nKe 0 0 1\n")
    faces = "mtllib a.mtl\nusemtl red\nf 1 2 3 4\nf 5 6 7 8\nusemtl blue\nf 4 3 2 1\n"
    model = {"file": obj("a.obj", np.vstack([SQUARE, SQUARE - (0, 1.5, 0)]), faces), "double_sided": True}
    camera = {"position": (0.5, 0, 5 * side), "look_at": (0.5, 0, 0), "projection": "orthographic", "height": 4}
    table = {"folders": [folder], "camera": camera, "groups": [{"models": [model]}]}
    picture = draw(table)
    assert (picture[18:30, 26:38] == color).all()
    assert (picture[42:54, 26:38] == (255, 0, 0)).all()
    assert world_of(table).geometry.count == 3


@pytest.mark.parametrize("material", ['<texture file="t.png"/>', ""])
@pytest.mark.parametrize("has_uvs", [False, True])
def test_a_texture_on_a_mesh_without_uvs_warns_at_each_line(material, has_uvs):
    save_image("t.png", np.zeros((2, 2, 3)))
    write("a.mtl", "newmtl a\nmap_Kd t.png\n")
    faces = TRIANGLE.replace("f 1 2 3", "vt 0 0\nvt 1 1\nf 1/1 2/2 3/1") if has_uvs else TRIANGLE
    write("a.obj", f"mtllib a.mtl\nusemtl a\n{faces}")
    found = faults(write("a.xml", in_world(f'\n<model file="a.obj">{material}</model>' * 2)))
    assert [one.line for one in found] == ([] if has_uvs else [2, 3])
    assert all("a.obj has no texture coordinates" in one.message for one in found)


@pytest.mark.parametrize("offset", [0, MAP])
@pytest.mark.parametrize(
    ("points", "elements"),
    [([(1, 2, 3)], "p 1\n"), (PYRAMID[0], "p 1 2 3 4\n"), (SQUARE, "l 1 2 3 4 1\n"), (SQUARE[:2], "l 1 2\n")],
)
def test_the_stage_shows_points_and_lines(points, elements, offset):
    run("export", obj("a.obj", points, elements, offset), "ids.png", "--size", "96x96", "--buffer", "ids")
    ids, picture = read_image("ids.png"), staged("a.obj")
    model = (ids != ids[-1, 48]).any(2) & ids.any(2)
    assert model.any()
    assert not model[[0, -1]].any() and not model[:, [0, -1]].any()
    assert picture[model].mean() > picture[~model].mean() + 20
