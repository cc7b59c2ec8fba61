"""Flaws that any mesh format may have, each of which is met by one rule."""

import struct
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from gltf_writer import Gltf
from helpers import faults, in_world, save_image, world_of, write

from scenerender.assets.cache import AssetCache
from scenerender.assets.loader import AssetLoader
from scenerender.assets.meshes.shapes import build_shape
from scenerender.assets.scene_materials import SceneMaterials
from scenerender.export.inputs import inputs_of
from scenerender.geometry.topology import winds_both_ways
from scenerender.scene.diagnostics import Report
from scenerender.scene.groups import Model
from scenerender.scene.scene import Scene
from scenerender.scene.shapes import Box, Sphere

BOX = build_shape(Box(length=1.5))
CUBE = BOX.positions[BOX.triangles]
MIXED = np.vstack([CUBE[:1, ::-1], CUBE[1:]])
TEXT_FORMATS = ["obj", "ply", "stl", "3d"]
every_format = pytest.mark.parametrize("kind", [*TEXT_FORMATS, "binary.stl", "glb"])


def rows(values, start=""):
    return "".join(start + " ".join(f"{number:g}" for number in row) + "\n" for row in values)


def ply(vertices, names="x y z", faces=()):
    properties = "".join(f"property float {name}\n" for name in names.split())
    header = f"element vertex {len(vertices)}\n{properties}element face {len(faces)}\nproperty list uchar int v\n"
    return f"ply\nformat ascii 1.0\n{header}end_header\n{rows(vertices)}{rows(faces, '3 ')}"


def saved(kind, triangles, colors=None):
    positions, faces = triangles.reshape(-1, 3), np.arange(3 * len(triangles)).reshape(-1, 3)
    vertices = positions if colors is None else np.hstack([positions, colors])
    if kind == "glb":
        gltf = Gltf()
        gltf.model({"POSITION": np.float32(positions)} | ({} if colors is None else {"COLOR_0": np.float32(colors)}))
        return gltf.save()
    facets = "".join(f"facet\nouter loop\n{rows(corners, 'vertex ')}endloop\nendfacet\n" for corners in triangles)
    records = b"".join(struct.pack("<12x9f2x", *corners.ravel()) for corners in triangles)
    contents = {
        "obj": rows(vertices, "v ") + rows(faces + 1, "f "),
        "ply": ply(vertices, "x y z" + " red green blue" * (colors is not None), faces),
        "stl": f"solid\n{facets}endsolid\n",
        "binary.stl": struct.pack("<80xI", len(triangles)) + records,
        "3d": rows(positions),
    }
    return write(f"a.{kind}", contents[kind])


def load(path, cache=None, **options):
    """The first mesh of a file, its material, and all that is said of it."""
    report, model = Report(), Model(file=str(Path(path).resolve()), **options)
    loader = AssetLoader(Scene(), report, cache)
    file = loader.mesh_file(model)
    assert file, report.diagnostics
    material = SceneMaterials(Scene(), loader).of_model(model, file)[0]
    return file.parts[0].mesh, material, [f"{found.severity}: {found.message}" for found in report.diagnostics]


@every_format
@pytest.mark.parametrize("value", [np.nan, -np.inf])
def test_a_triangle_that_is_not_finite_is_left_out(kind, value):
    triangles = CUBE.copy()
    triangles[4, 1, 2] = value
    mesh, _, (message,) = load(saved(kind, triangles))
    assert np.array_equal(mesh.positions[mesh.triangles], np.delete(CUBE, 4, 0))
    assert np.isfinite(mesh.positions).all()
    assert message.startswith("warning") and "not finite" in message and "1 of 12" in message


@every_format
def test_a_file_with_nothing_finite_is_refused(kind):
    (fault,) = faults(write("a.xml", in_world(f'<model file="{saved(kind, CUBE * np.nan)}"/>')))
    assert fault.severity == "error" and "finite" in fault.message


def test_a_patch_that_is_not_finite_is_left_out():
    points = [(x / 2, 0, z / 2) for x in range(4) for z in range(4)]
    text = f"2\n{rows([range(16), range(1, 17)])}17\n{rows(points)}nan 0 0\n".replace(".", ",")
    mesh, _, (message,) = load(write("a.patch", text))
    assert mesh.box[1] == pytest.approx((1.5, 0, 1.5)) and "1 of 2" in message
    (fault,) = faults(write("a.xml", in_world('<model><patch file="a.patch"/></model>')))
    assert fault.severity == "warning" and "1 of 2" in fault.message


@every_format
def test_mixed_winding_is_warned_of_where_it_loses_faces(kind):
    (message,) = load(saved(kind, MIXED))[2]
    assert message.startswith("warning") and "doubleSided" in message
    assert not load(saved(kind, MIXED), double_sided=True)[2]


@pytest.mark.parametrize(
    "triangles",
    [CUBE, CUBE[:, ::-1], MIXED[:-1], np.vstack([CUBE, CUBE[:, ::-1]]), np.vstack([CUBE[:4], CUBE[:4]])],
    ids=["outward", "inward", "open", "backed", "sheet listed twice"],
)
def test_other_windings_pass(triangles):
    assert not load(saved("obj", triangles))[2]


def test_winding_is_followed_from_one_material_to_the_next():
    write("a.mtl", "newmtl a")
    path = saved("obj", MIXED)
    write(path, "mtllib a.mtl\n" + path.read_text().replace("f 4 ", "usemtl a\nf 4 "))
    assert "doubleSided" in load(path)[2][0]


def test_winding_is_warned_of_once_for_a_file():
    model = f'<model file="{saved("obj", MIXED)}"/>\n'
    (fault,) = faults(write("a.xml", in_world(model * 3)))
    assert "doubleSided" in fault.message


def test_winding_is_not_tested_where_every_material_is_double_sided(monkeypatch):
    gltf = Gltf()
    gltf.model({"POSITION": np.float32(MIXED.reshape(-1, 3))}, material=gltf.add("materials", doubleSided=True))
    monkeypatch.delattr("scenerender.assets.mesh_file.winds_both_ways")
    assert not load(gltf.save())[2]


def test_a_large_meshs_winding_is_sampled():
    mesh = build_shape(Sphere(slices=300, stacks=150))
    assert not winds_both_ways([mesh])
    triangles = mesh.triangles.copy()
    triangles[5000::97] = triangles[5000::97, ::-1]
    assert winds_both_ways([mesh.keeping(triangles)])


@pytest.mark.parametrize("kind", ["obj", "ply", "glb"])
def test_nan_colours_are_warned_of(kind):
    colors = np.full((36, 3), 0.5)
    colors[3, 1] = np.nan
    mesh, _, (message,) = load(saved(kind, CUBE, colors))
    assert set(mesh.colors.ravel()) == {0, 0.5} and message.startswith("warning") and "nan" in message


@pytest.mark.parametrize("kind", ["obj", "ply"])
@pytest.mark.parametrize("unused", [0, 3])
def test_a_nan_colour_that_is_not_drawn_passes(kind, unused):
    vertices = np.insert(np.hstack([CUBE[0], np.full((3, 3), 0.5)]), unused, (0, 0, 0, np.nan, 0, 0), 0)
    faces = np.delete(np.arange(4), unused)[None]
    text = rows(vertices, "v ") + rows(faces + 1, "f ") if kind == "obj" else ply(vertices, "x y z r g b", faces)
    mesh, _, messages = load(write(f"a.{kind}", text))
    assert set(mesh.colors.ravel()) == {0.5} and not messages


@pytest.mark.parametrize("kind", TEXT_FORMATS)
def test_decimal_commas(kind):
    path = saved(kind, CUBE)
    mesh, _, messages = load(write(path, path.read_text().replace(".", ",")))
    assert np.array_equal(mesh.positions[mesh.triangles], CUBE) and not messages


def with_material(statements):
    write("a.mtl", f"newmtl m\n{statements}".encode("cp1252"))
    return write("a.obj", "mtllib a.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1")


@pytest.mark.parametrize("written", ["0,8 0,2 1", "0.8,0.2,1", "0.8, 0.2, 1", "8,0e-1 0,2 1,0#a"])
def test_commas_in_a_material(written):
    save_image("a.png", [[(1, 2, 3)]])
    _, material, messages = load(with_material(f"Kd {written}\nKs 1,0,0\nd 0,5\nmap_Kd -s 0,5 2 a.png"))
    assert (material.diffuse, material.specular, material.opacity) == ((0.8, 0.2, 1), (1, 0, 0), 0.5)
    assert material.maps.color.transform == ((0.5, 0, 0), (0, 2, 0)) and not messages


@pytest.mark.parametrize("keyword", ["norm", "map_Bump"])
def test_an_object_space_normal_map_is_warned_of(keyword):
    normals = build_shape(Sphere(slices=16, stacks=16)).normals[None]
    save_image("a.png", normals * 127.5 + 127.5)
    _, material, (message,) = load(with_material(f"{keyword} a.png"))
    assert material.maps.normal is None and "object-space" in message
    save_image("a.png", normals[:, normals[0, :, 2] > 0.3] * 127.5 + 127.5)
    _, material, messages = load("a.obj")
    assert material.maps.normal and not messages


@pytest.mark.parametrize("source", ["scene", "glb"])
@pytest.mark.parametrize("is_object_space", [False, True])
def test_a_normal_maps_space_is_tested_wherever_it_is_named(source, is_object_space):
    normals = build_shape(Sphere(slices=16, stacks=16)).normals
    texels = np.uint8(normals[None, is_object_space | (normals[:, 2] > 0.3)] * 127.5 + 127.5)
    gltf, options = Gltf(), {}
    own = gltf.add("materials", normalTexture={"index": gltf.texture(texels)})
    gltf.model({"POSITION": np.float32(CUBE[0]), "TEXCOORD_0": np.float32(np.eye(3, 2))}, material=own)
    if source == "scene":
        options["material"] = {"normal_map": str(Path(save_image("a.png", texels)).resolve())}
    _, material, messages = load(gltf.save(), **options)
    assert (material.maps.normal is None) == is_object_space
    assert ["object-space" in message for message in messages] == [True] * is_object_space


def test_steep_ridges_keep_their_normal_map():
    save_image("a.png", [[(251, 128, 160), (4, 128, 160)]])
    _, material, (message,) = load(with_material("norm a.png"))
    assert material.maps.normal and message.startswith("note:")


def test_a_dead_path_that_nothing_draws_does_not_guard_a_namesake():
    path, picture = with_material("newmtl unused\nmap_Kd C:\\art\\a.png"), write("out/a.png", "an earlier export")
    assert picture not in inputs_of(world_of({"groups": [{"models": [{"file": str(path)}]}]}))


def test_a_note_is_given_again_from_the_cache():
    save_image("é.png", [[(1, 2, 3)]])
    path, cache = with_material("map_Kd é.png"), AssetCache()
    (mesh, _, first), (again, _, second) = load(path, cache), load(path, cache)
    assert mesh is again and first == second and [message[:5] for message in first] == ["note:"]


@pytest.mark.filterwarnings("ignore::scenerender.core.errors.SceneWarning")
@pytest.mark.parametrize(
    "text",
    [
        "map_Ka maps/b.png",
        "disp -mm 0 2 maps\\b.png",
        "refl -type cube_top maps/b.png\nrefl -type cube_left c.png",
        "newmtl unused\r\n\tMAP_KD maps/b.png\r\n",
        "glb",
        "ply",
    ],
)
def test_an_image_that_is_named_but_not_drawn_is_an_input(text):
    image, other = write("maps/b.png", "never decoded"), write("b.png", "never looked for")
    if text == "glb":
        gltf = Gltf(images=[{"uri": "maps/%62.png"}])
        gltf.model()
        path = gltf.save()
    elif text == "ply":
        path = write("a.ply", ply(CUBE[0]).replace("element", "comment TextureFile maps/b.png\nelement", 1))
    else:
        path = with_material(text)
    inputs = inputs_of(world_of({"groups": [{"models": [{"file": str(path)}]}]}))
    assert image in inputs and other not in inputs


def test_a_splats_colour():
    mesh, _, messages = load(write("a.ply", ply([(0, 0, 0, 1, -1, 9)], "x y z f_dc_0 f_dc_1 f_dc_2")))
    assert mesh.colors[0] == pytest.approx((0.7821, 0.2179, 1), abs=1e-4) and not messages


def animations_and_peak_memory(gltf):
    tracemalloc.start()
    try:
        return gltf.read().animations, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_too_many_keys_are_turned_down_before_they_are_read():
    gltf, keys = Gltf(), 105_000
    sampler = {"input": gltf.accessor(np.arange(keys, dtype="f4")), "output": gltf.accessor(np.ones((keys, 3), "f4"))}
    channels = [{"sampler": 0, "target": {"node": gltf.model(), "path": "translation"}} for _ in range(300)]
    gltf.add("animations", samplers=[sampler], channels=channels)
    (animation,), peak = animations_and_peak_memory(gltf)
    assert gltf.warned_once("100,000,000") and not animation.channels and peak < 30e6


@pytest.mark.parametrize("is_missing", [False, True])
def test_the_times_of_a_sampler_with_a_refused_output_are_not_read(is_missing):
    gltf = Gltf()
    node, accessor = gltf.model(), gltf.accessor(np.arange(100_000, dtype="f4"))
    times = gltf.json["accessors"][accessor]
    output = 9999 if is_missing else gltf.add("accessors", componentType=5126, type="VEC3", count=40_000_000)
    samplers = [{"input": gltf.add("accessors", **times), "output": output} for _ in range(100)]
    channels = [{"sampler": index, "target": {"node": node, "path": "translation"}} for index in range(100)]
    gltf.add("animations", samplers=samplers, channels=channels)
    (animation,), peak = animations_and_peak_memory(gltf)
    assert gltf.warned_once("is ignored") and not animation.channels and peak < 20e6
