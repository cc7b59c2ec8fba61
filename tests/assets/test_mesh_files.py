"""OBJ, glTF, PLY and STL."""

from pathlib import Path

import numpy as np
import pytest
import trimesh
from helpers import TRIANGLE, draw, faults, from_above, glowing, in_world, read_image, run, save_image, world_of, write
from PIL import Image

from scenerender.assets.formats.obj.reader import parse_obj

SQUARE = "v -1 0 1\nv 1 0 1\nv 1 0 -1\nv -1 0 -1\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n"


def only_mesh(text):
    (mesh,) = parse_obj(text).meshes.values()
    return mesh


def lit_from_above(file, **model):
    """A white light and a quarter as much ambient light: a base colour comes out at itself."""
    light = {"type": "directional", "direction": (0, 1, 0), "intensity": 0.75}
    return draw({"camera": from_above(), "lights": [light], "groups": [{"models": [{"file": file, **model}]}]})


@pytest.mark.parametrize(
    "face", ["1 2 3 4", "-4 -3 -2 -1", "1/1 2/2 3/3 4/4", "1//1 2//1 3//1 \\\n4//1", "1/1/1 2 3//1 4/4"]
)
def test_obj_faces(face):
    mesh = only_mesh(f"o thing\n{SQUARE}vn 0 1 0\ns off\nf {face} # a comment\n")
    assert len(mesh.triangles) == 2
    assert np.allclose(mesh.normals, (0, 1, 0))


def test_negative_indices_count_from_their_own_line():
    mesh = only_mesh("v 0 0 0\nv 1 0 0\nv 0 1 0\nf -3 -2 -1\nv 0 0 5\nv 1 0 5\nv 0 1 5\nf -3 -2 -1\n")
    assert mesh.positions[mesh.triangles][..., 2].tolist() == [[0] * 3, [5] * 3]


def test_a_concave_polygon_is_not_overfilled():
    outline = [(2, 0), (2, 1), (1, 1), (1, 2), (0, 2), (0, 0)]
    mesh = only_mesh("".join(f"v {x} {y} 0\n" for x, y in outline) + "f 1 2 3 4 5 6")
    a, b, c = mesh.positions[mesh.triangles.T]
    areas = np.cross(b - a, c - a)[:, 2] / 2
    assert (areas.sum(), areas.min() >= 0) == (3, True)


def test_missing_normals_are_weighted_by_area_and_shared_by_position():
    mesh = only_mesh("v 0 0 0\nv 1 0 0\nv 0 3 0\nv 0 0 0\nv 0 0 4\nv 1 0 0\nf 1 2 3\nf 4 5 6")
    assert np.allclose(mesh.normals[~mesh.positions.any(1)], [(0, 0.8, 0.6)] * 2)


@pytest.mark.parametrize(
    ("tail", "words"),
    [("f 1 2 9", "out of range"), ("f 1 2 x", "a corner"), ("v 1 1e20 1", "finite")],
)
def test_obj_faults_name_both_lines(tail, words):
    write("bad.obj", TRIANGLE + tail)
    (found,) = faults(write("scene.xml", "\n" + in_world('<model file="bad.obj"/>')))
    assert found.line == 2
    assert "bad.obj:5: " in found.message
    assert words in found.message
    assert faults("bad.obj")[0].headline == f"bad.obj:5: error: {found.message.partition(': ')[2]}"


def test_mtl_colours_and_textures_and_the_scenes_own_material():
    save_image("my picture.png", [[(0, 200, 0)]])
    write("my looks.mtl", "newmtl red one\nKd 0.8 0 0\nnewmtl b\nKd 1 1 1\nmap_Kd -s 2 2 1 -clamp on my picture.png\n")
    write("a.obj", f"mtllib my looks.mtl\n{SQUARE}usemtl red one\nf 1 2 3\nusemtl b\nf 1/1 3/3 4/4\n")
    picture = lit_from_above("a.obj")
    assert picture[50, 50] == pytest.approx((204, 0, 0), abs=1)
    assert picture[10, 10] == pytest.approx((0, 200, 0), abs=1)
    assert (lit_from_above("a.obj", material=glowing((1, 2, 99))) == (1, 2, 99)).all()


def test_a_file_named_twice_is_loaded_once():
    write("a.obj", TRIANGLE)
    world = world_of({"groups": [{"models": [{"file": "a.obj"}, {"file": "./a.obj", "wireframe": True}]}]})
    assert world.geometry.kinds.lods[0].mesh is world.geometry.kinds.lods[1].mesh


def square(**options):
    corners = [(-1, 0, 1), (1, 0, 1), (1, 0, -1), (-1, 0, -1)]
    return trimesh.Trimesh(corners, [(0, 1, 2), (0, 2, 3)], process=False, **options)


@pytest.mark.parametrize("ending", ["ply", "glb", "obj"])
def test_vertex_colours(ending):
    square(vertex_colors=[(200, 100, 0, 255)] * 4).export(f"a.{ending}")
    expected = (229, 168, 0) if ending == "glb" else (200, 100, 0)  # glTF's are linear
    assert lit_from_above(f"a.{ending}")[32, 32] == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("ending", ["gltf", "glb"])
def test_gltf_nodes_base_colour_and_texture(ending):
    image = Image.fromarray(np.uint8([[(200, 200, 0)]] * 8 + [[(0, 200, 200)]] * 8))
    material = trimesh.visual.material.PBRMaterial(baseColorFactor=(255, 128, 255, 255), baseColorTexture=image)
    visual = trimesh.visual.TextureVisuals([(0, 0), (1, 0), (1, 1), (0, 1)], material)
    scene = trimesh.Scene()
    scene.add_geometry(square(visual=visual), transform=trimesh.transformations.translation_matrix((1, 0, 0)))
    scene.export(f"a.{ending}")
    picture = lit_from_above(f"a.{ending}")
    assert not picture[:, :31].any()
    assert picture[16, 48] == pytest.approx((200, 147, 0), abs=2)
    assert picture[48, 48] == pytest.approx((0, 147, 200), abs=2)


@pytest.mark.parametrize("kind", ["stl", "stl_ascii"])
@pytest.mark.parametrize("size", [1e-4, 1e5])
def test_a_bare_mesh_is_staged_at_any_size(size, kind):
    trimesh.creation.box((size,) * 3).apply_translation((9 * size, 0, 0)).export("a.stl", kind)
    run("export", "a.stl", "ids.png", "--size", "80x60", "--buffer", "ids")
    ids = read_image("ids.png")
    covered = (ids == ids[30, 40]).all(2)
    assert 0.15 < covered.mean() < 0.6
    assert not covered[[0, -1]].any()


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r")])
@pytest.mark.parametrize(
    ("name", "options"),
    [("a.stl", {"file_type": "stl_ascii"}), ("a.ply", {"encoding": "ascii"}), ("a.gltf", {"embed_buffers": True})],
)
def test_text_forms_in_any_encoding(name, options, encoding, newline):
    square().export(name, **options)
    write(name, Path(name).read_text().replace("\n", newline).encode(encoding))
    assert lit_from_above(name).all()


def test_a_binary_stl_may_start_like_a_text_one():
    write("a.stl", b"solid" + square().export(file_type="stl")[5:])
    assert lit_from_above("a.stl").all()


def test_a_huge_count_in_a_header_is_refused_unread():
    write("a.ply", "ply\nformat ascii 1.0\nelement vertex 3\nelement face 50000001\nend_header\n")
    assert "limit is 50,000,000" in faults("a.ply")[0].message
