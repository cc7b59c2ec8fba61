"""FBX: small files, written here in both forms, come back with their transforms, geometry and materials."""

import base64
import struct
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from helpers import read_image, run, save_image, write

from scenerender.assets.formats.fbx import linked_names
from scenerender.assets.images import Image
from scenerender.assets.meshes.importing import read_mesh_file
from scenerender.core.errors import BadFileError
from scenerender.geometry.mesh import area_vectors

pytest.importorskip("ufbx")

both_forms = pytest.mark.parametrize("binary", [False, True], ids=["ascii", "binary"])
SQUARE = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
MODEL, GEOMETRY, MATERIAL, TEXTURE = 1, 2, 3, 4


class Record(NamedTuple):
    name: str
    values: tuple = ()
    children: tuple = ()


def record(name, *items):
    children = [item for item in items if isinstance(item, Record)]
    return Record(name, [item for item in items if not isinstance(item, Record)], children)


def as_text(item):
    def spelt(value):
        if isinstance(value, np.ndarray):
            return f"*{value.size} {{\na: {','.join(map(str, value.ravel().tolist()))}\n}}"
        if isinstance(value, bytes):
            value = base64.b64encode(value).decode()
        return f'"{value}"' if isinstance(value, str) else str(value)

    children = " {\n" + "".join(map(as_text, item.children)) + "}" if item.children else ""
    return f"{item.name}: {', '.join(map(spelt, item.values))}{children}\n"


def packed(value):
    if isinstance(value, np.ndarray):
        code, kind = (b"d", "<f8") if value.dtype.kind == "f" else (b"i", "<i4")
        data = zlib.compress(value.astype(kind).tobytes())
        return code + struct.pack("<3I", value.size, 1, len(data)) + data
    if isinstance(value, str):
        data = "\0\1".join(reversed(value.split("::"))).encode()
        return b"S" + struct.pack("<I", len(data)) + data
    if isinstance(value, bytes):
        return b"R" + struct.pack("<I", len(value)) + value
    return b"D" + struct.pack("<d", value) if isinstance(value, float) else b"L" + struct.pack("<q", value)


def as_binary(items, start):
    data = b""
    for name, values, children in items:
        properties = b"".join(map(packed, values))
        end = start + len(data) + 13 + len(name) + len(properties)
        nested = as_binary(children, end) if children else b""
        data += struct.pack("<3IB", end + len(nested), len(values), len(properties), len(name))
        data += name.encode() + properties + nested
    return data + bytes(13)


def properties(values):
    def one(name, value):
        if isinstance(value, tuple):
            return record("P", name, "Vector3D", "", "A", *map(float, value))
        return record("P", name, {str: "KString", int: "int", float: "Number"}[type(value)], "", "A", value)

    return record("Properties70", *(one(name, value) for name, value in values.items()))


def link(child, parent, name=None):
    return record("C", "OP", child, parent, name) if name else record("C", "OO", child, parent)


def model(number=MODEL, name="square", parent=0, mesh=GEOMETRY, **values):
    values = {f"Lcl {key}" if key in ("Translation", "Rotation", "Scaling") else key: values[key] for key in values}
    declared = record("Model", number, f"Model::{name}", "Mesh" if mesh else "Null", properties(values))
    return [declared, link(number, parent), *([link(mesh, number)] if mesh else [])]


def layer(kind, array, values, mapping="ByPolygonVertex", number=0, name=""):
    header = record("MappingInformationType", mapping), record("ReferenceInformationType", "Direct")
    return record(f"LayerElement{kind}", number, record("Name", name), *header, record(array, np.array(values)))


def uvs(scale=1.0, **options):
    return layer("UV", "UV", np.array(SQUARE)[:, :2] * scale, **options)


def geometry(*layers, positions=SQUARE, corners=(0, 1, 2, ~3)):
    arrays = record("Vertices", np.array(positions, float)), record("PolygonVertexIndex", np.array(corners))
    return [record("Geometry", GEOMETRY, "Geometry::", "Mesh", *arrays, *layers)]


def material(values, number=MATERIAL, owner=MODEL, shading="phong"):
    declared = record("Material", number, "Material::", "", record("ShadingModel", shading), properties(values))
    return [declared, link(number, owner)]


def texture(slot, file, number=TEXTURE, absolute="C:/gone/image.png", **values):
    names = record("FileName", absolute), record("RelativeFilename", file)
    return [record("Texture", number, "Texture::", "", *names, properties(values)), link(number, MATERIAL, slot)]


def fbx(*groups, binary=False, creator="a test", **settings):
    items = [item for group in groups for item in group]
    axes = {"CoordAxis": 0, "UpAxis": 1, "FrontAxis": 2, "CoordAxisSign": 1, "UpAxisSign": 1, "FrontAxisSign": 1}
    sections = [
        record("FBXHeaderExtension", record("FBXVersion", 7400), record("Creator", creator)),
        record("GlobalSettings", properties(axes | {"UnitScaleFactor": 100.0} | settings)),
        record("Objects", *(item for item in items if item.name != "C")),
        record("Connections", *(item for item in items if item.name == "C")),
    ]
    if binary:
        return b"Kaydara FBX Binary  \0\x1a\0" + struct.pack("<I", 7400) + as_binary(sections, 27) + bytes(160)
    return ("; FBX 7.4.0 project file\n" + "".join(map(as_text, sections))).encode()


class Context(NamedTuple):
    messages: list
    crease_angle: float = 60

    def image(self, name, beside):
        return Image(name, read_image(beside.parent / name.replace("\\", "/")).astype(np.uint8))

    def warn(self, message):
        self.messages.append(message)

    note = warn


def read(data, says=()):
    """The file and its materials. Each of `says` is in one message, and there are no others."""
    context = Context([])
    file = read_mesh_file(write("a.fbx", data), context)
    materials = file.read_materials()
    messages = list(dict.fromkeys(context.messages))
    assert len(messages) == len(says), messages
    assert all(phrase in message for phrase, message in zip(says, messages, strict=True)), messages
    return file, materials


def plain(name, color):
    return save_image(name, np.full((2, 2, len(color)), color))


def assert_box(file, low, high):
    np.testing.assert_allclose(file.box, [low, high], atol=1e-6)


@both_forms
def test_nodes_nest_and_share_their_meshes(binary):
    parent = model(10, "arm", mesh=None, Translation=(0, 0, 5), Scaling=(2, 2, 2))
    data = fbx(geometry(), parent, model(parent=10), model(11, "copy", Translation=(-3, 0, 0)), binary=binary)
    file, _ = read(data)
    parents = {node.name: file.nodes[node.parent].name for node in file.nodes[1:]}
    assert parents == {"arm": "", "copy": "", "square": "arm"}
    assert file.parts[0].mesh is file.parts[1].mesh
    assert_box(file, (-3, 0, 0), (2, 2, 5))


@pytest.mark.parametrize(
    ("settings", "low", "high"),
    [
        ({"UnitScaleFactor": 2.54}, (0, 0, 0), (0.0254, 0.0254, 0)),
        ({"UpAxis": 2, "FrontAxis": 1, "FrontAxisSign": -1}, (0, 0, -1), (1, 0, 0)),
        ({"UpAxisSign": -1, "FrontAxisSign": -1}, (0, -1, 0), (1, 0, 0)),
        ({"CoordAxisSign": -1}, (-1, 0, 0), (0, 1, 0)),
    ],
)
def test_the_root_holds_the_unit_and_the_axes(settings, low, high):
    file, _ = read(fbx(geometry(), model(), **settings))
    assert_box(file, low, high)
    assert np.array_equal(file.nodes[1].matrix, np.eye(4))


def test_a_node_turns_about_its_pivot():
    file, _ = read(fbx(geometry(), model(Rotation=(0, 0, 180), RotationPivot=(2, 0, 0))))
    assert_box(file, (3, -1, 0), (4, 0, 0))


def test_children_do_not_inherit_a_geometric_transform():
    file, _ = read(fbx(geometry(), model(GeometricTranslation=(0, 0, 7)), model(10, "child", MODEL)))
    assert [pose.box[0, 2] for pose in file.rest_poses] == [7, 0]


def test_a_node_may_ignore_its_parents_scale():
    parent = model(10, "joint", mesh=None, Scaling=(3, 3, 3))
    file, _ = read(fbx(geometry(), parent, model(parent=10, InheritType=2, Translation=(1, 0, 0))))
    assert_box(file, (3, 0, 0), (4, 1, 0))


def test_a_concave_polygon_does_not_fold_back():
    dart = [(0, 0, 0), (2, 1, 0), (4, 0, 0), (2, 3, 0)]
    mesh = read(fbx(geometry(positions=dart), model()))[0].parts[0].mesh
    assert (area_vectors(mesh.positions, mesh.triangles)[:, 2] > 0).all()


def test_a_skin_is_drawn_where_its_bone_has_moved():
    matrices = [record(name, np.eye(4)) for name in ("Transform", "TransformLink")]
    weights = record("Indexes", np.arange(4)), record("Weights", np.ones(4))
    skin = [record("Deformer", 20, "Deformer::", "Skin"), link(20, GEOMETRY)]
    cluster = [record("Deformer", 21, "SubDeformer::", "Cluster", *weights, *matrices), link(21, 20), link(10, 21)]
    bone = model(10, "bone", mesh=None, Translation=(0, 2, 0))
    file, _ = read(fbx(geometry(), model(Translation=(9, 0, 0)), bone, skin, cluster), ["skins"])
    assert_box(file, (0, 2, 0), (1, 3, 0))


def test_what_is_hidden_is_not_drawn():
    hidden = model(10, "group", mesh=None, Visibility=0.0)
    file, _ = read(fbx(geometry(), model(), hidden, model(11, "proxy", 10)), ["not drawn: proxy"])
    assert [file.nodes[part.node].name for part in file.parts] == ["square"]


def test_only_the_first_level_of_detail_is_drawn():
    group = [*model(10, "group", mesh=None), record("NodeAttribute", 20, "NodeAttribute::", "LodGroup"), link(20, 10)]
    file, _ = read(fbx(geometry(), group, model(11, "fine", 10), model(12, "coarse", 10)), ["level of detail"])
    assert [file.nodes[part.node].name for part in file.parts] == ["fine"]


def test_each_kind_of_thing_that_is_not_used_gets_one_warning():
    keys = record("KeyTime", np.array([0, 1000])), record("KeyValueFloat", np.array([0.0, 1.0]))
    attributes = [record(name, np.array([2])) for name in ("KeyAttrFlags", "KeyAttrRefCount")]
    curve = record("AnimationCurve", 30, "AnimCurve::", "", *keys, *attributes, record("KeyAttrDataFloat", np.zeros(4)))
    things = [record("NodeAttribute", 20 + n, "NodeAttribute::", kind) for n, kind in enumerate(["Camera", "Light"])]
    holders = [*model(10, "camera", mesh=None), link(20, 10), *model(11, "lamp", mesh=None), link(21, 11)]
    read(fbx(geometry(), model(), [curve], things, holders), ["animation", "cameras", "lights"])


def test_each_instance_binds_its_own_materials_to_the_faces():
    faces = geometry(layer("Material", "Materials", [1, 0], "ByPolygon"), corners=(0, 1, ~2, 0, 2, ~3))
    colors = [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0)]
    bound = [material({"DiffuseColor": color}, 20 + n, MODEL if n < 2 else 10) for n, color in enumerate(colors)]
    file, materials = read(fbx(faces, model(), model(10, "copy"), *bound))
    assert [each.diffuse for each in materials] == colors
    assert [0, 1, 0] in file.parts[0].mesh.positions.tolist()


def test_phong_colours_are_weighted_and_shown_as_written():
    values = {"DiffuseColor": (1, 0.5, 0), "DiffuseFactor": 0.5, "SpecularColor": (1, 1, 0), "SpecularFactor": 0.25}
    values |= {"ShininessExponent": 30.0, "EmissiveColor": (0, 0, 1), "EmissiveFactor": 0.5}
    values |= {"TransparentColor": (1, 1, 1), "TransparencyFactor": 0.25}
    _, [loaded] = read(fbx(geometry(), model(), material(values)))
    assert (loaded.diffuse, loaded.specular, loaded.emissive) == ((0.5, 0.25, 0), (0.25, 0.25, 0), (0, 0, 0.5))
    assert (loaded.shininess, loaded.opacity) == (30, 0.75)


def test_blenders_materials_are_physical_and_linear():
    values = {"DiffuseColor": (1, 0.214, 0), "Shininess": 25.0, "ReflectionFactor": 0.75, "TransparencyFactor": 0.25}
    creator = "Blender (stable FBX IO) - 4.5.0 - 5.13.0"
    _, [loaded] = read(fbx(geometry(), model(), material(values), creator=creator))
    assert loaded.diffuse == pytest.approx((1, 0.5, 0), abs=1e-3)
    assert (loaded.roughness, loaded.metallic, loaded.opacity) == (0.5, 0.75, 0.75)
    alpha = texture("TransparencyFactor", plain("alpha.png", (0, 0, 0)))
    _, [loaded] = read(fbx(geometry(uvs()), model(), material(values), alpha, creator=creator))
    assert loaded.maps.color.image.has_holes


@pytest.mark.parametrize("mapped", [False, True])
def test_glossiness_becomes_roughness(mapped):
    values = {"3dsMax|ClassIDa": -804315648, "3dsMax|ClassIDb": 31173939, "3dsMax|main|basecolor": (0, 1, 1)}
    values |= {"3dsMax|main|glossiness": 0.75, "3dsMax|main|useGlossiness": 1}
    maps = texture("3dsMax|main|glossiness_map", plain("gloss.png", (55, 55, 55))) if mapped else []
    _, [loaded] = read(fbx(geometry(uvs()), model(), material(values, shading="unknown"), maps))
    assert (loaded.diffuse, loaded.roughness) == ((0, 1, 1), 1 if mapped else 0.25)
    assert not mapped or (loaded.maps.roughness.image.pixels == 200).all()


def test_vertex_colours_tint_a_material_unless_it_has_a_colour_map():
    painted = geometry(uvs(), layer("Color", "Colors", [(1.0, 0, 0, 1)] * 4)), model(), material({})
    file, [loaded] = read(fbx(*painted))
    assert loaded.vertex_colors and file.parts[0].mesh.colors.tolist() == [[1, 0, 0]] * 4
    _, [loaded] = read(fbx(*painted, texture("DiffuseColor", plain("a.png", (1, 2, 3)))), ["vertex colours"])
    assert not loaded.vertex_colors


def test_a_texture_replaces_the_colour_and_has_its_own_placement():
    placed = {"Scaling": (2, 3, 1), "Translation": (0.5, 0, 0), "WrapModeV": 1, "UVSet": "second"}
    sets = uvs(name="first"), uvs(4.0, number=1, name="second")
    image = texture("DiffuseColor", plain("a.png", (1, 2, 3)), **placed)
    file, [loaded] = read(fbx(geometry(*sets), model(), material({"DiffuseColor": (0.8, 0, 0)}), image))
    assert loaded.diffuse == (1, 1, 1)
    assert loaded.maps.color.transform == ((2, 0, 0.5), (0, 3, 0))
    assert loaded.maps.color.sampler[:2] == ("REPEAT", "CLAMP_TO_EDGE")
    assert file.parts[0].mesh.uvs.max() == 4


@both_forms
def test_an_embedded_image_needs_no_file(binary):
    content = record("Content", Path(plain("other.png", (10, 20, 30))).read_bytes())
    video = [record("Video", 9, "Video::", "Clip", record("RelativeFilename", "a.png"), content), link(9, TEXTURE)]
    data = fbx(geometry(uvs()), model(), material({}), texture("DiffuseColor", "a.png"), video, binary=binary)
    assert read(data)[1][0].maps.color.image.pixels[0, 0].tolist() == [10, 20, 30]


def test_an_image_is_found_by_its_absolute_name_once_the_model_has_moved():
    image = texture("DiffuseColor", "..\\gone\\a.png", absolute=str(Path(plain("a.png", (1, 2, 3))).resolve()))
    assert read(fbx(geometry(uvs()), model(), material({}), image))[1][0].maps.color


def test_opacity_and_bump_maps_are_used_and_others_are_warned_of():
    slots = {"TransparentColor": (99, 99, 99), "Bump": (50, 50, 50), "DisplacementColor": (0, 0, 0)}
    maps = [texture(slot, plain(f"{slot}.png", slots[slot]), 20 + n) for n, slot in enumerate(slots)]
    _, [loaded] = read(fbx(geometry(uvs()), model(), material({}), *maps), ["the map for DisplacementColor"])
    assert (loaded.alpha_mode, loaded.maps.color.image.pixels[0, 0, 3]) == ("blend", 99)
    assert loaded.maps.normal.image.pixels[0, 0].tolist() == [128, 128, 255]


def test_a_texture_that_is_reached_many_ways_outlives_each_use(monkeypatch):
    monkeypatch.setenv("PYTHONMALLOC", "debug")  # so that the child crashes on any use of freed memory
    shared = [*texture("DiffuseColor", plain("a.png", (1, 2, 3))), link(TEXTURE, MATERIAL, "TransparentColor")]
    others = [[*material({}, 20 + n), link(TEXTURE, 20 + n, "DiffuseColor")] for n in range(5)]
    assert read(fbx(geometry(uvs()), model(), material({}), shared, *others))[1][0].maps.color


@both_forms
def test_linked_names_are_found_even_in_a_damaged_file(binary):
    data = fbx(geometry(), model(), material({}), texture("DiffuseColor", "maps\\é.png"), binary=binary)
    assert linked_names(write("a.fbx", data[:-20])) == ["C:/gone/image.png", "maps\\é.png"]
    assert linked_names(write("empty.fbx", b"")) == linked_names(Path("missing.fbx")) == []


BAD_FILES = {
    "empty": (b"", "Empty file"),
    "another format": (b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "cannot be read as FBX.*best as .glb"),
    "cut binary": (fbx(geometry(), model(), binary=True)[:700], "Truncated"),
    "cut text": (fbx(geometry(), model())[:600], "cut short"),
    "wrong index": (fbx(geometry(corners=(0, 1, 99, ~3)), model()), "damaged"),
    "no meshes": (fbx(model(mesh=None)), "no triangles"),
    "cycle": (fbx(geometry(), model(parent=10), model(10, "other", MODEL)), "cannot be read as FBX"),
    "no unit": (fbx(geometry(), model(), UnitScaleFactor=0.0), "unit"),
    "endless": (fbx(geometry(), model(Scaling=(np.inf, 1, 1)), binary=True), "'square' must be finite"),
}


@pytest.mark.parametrize("name", BAD_FILES)
def test_a_bad_file_is_refused(name):
    data, message = BAD_FILES[name]
    with pytest.raises(BadFileError, match=message):
        read(data)


def test_an_attribute_that_is_too_short_is_warned_of():
    read(fbx(geometry(layer("UV", "UV", [0.0, 0.0])), model()), ["flaws"])


def test_corners_share_a_vertex_only_if_they_agree():
    normals = layer("Normal", "Normals", [(0, 0, 1.0)] * 3 + [(0, 0, 1), (0, 1, 0), (0, 0, 1)])
    mesh = read(fbx(geometry(normals, corners=(0, 1, ~2, 0, 2, ~3)), model()))[0].parts[0].mesh
    assert len(mesh.positions) == 5
    assert mesh.normals[mesh.triangles.ravel(), 1].tolist() == [0, 0, 0, 0, 1, 0]


def test_an_export_draws_the_texture_and_will_not_overwrite_it():
    image = texture("DiffuseColor", plain("a.png", (255, 0, 0)))
    write("a.fbx", fbx(geometry(uvs()), model(), material({}), image, binary=True))
    run("export", "a.fbx", "out.png", "--size", "32x32", "--floor", "none")
    red, green, _ = read_image("out.png")[16, 16]
    assert red > 100 > green
    run("export", "a.fbx", "a.png", status=1)


def test_an_empty_geometry_does_not_stop_the_rest():
    empty = [record("Geometry", 20, "Geometry::", "Mesh", record("GeometryVersion", 124))]
    assert len(read(fbx(geometry(), model(), empty, model(10, "empty", mesh=20)))[0].parts) == 1
