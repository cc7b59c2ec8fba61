"""PLY and STL: every form comes back as it was written, and a damaged file is refused or read, but never crashes."""

import struct
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from scenerender.assets.formats import tokens
from scenerender.assets.images import Image
from scenerender.assets.meshes.importing import read_mesh_file
from scenerender.core import limits
from scenerender.core.errors import BadFileError
from scenerender.geometry.mesh import area_vectors, first_equal

pytestmark = pytest.mark.filterwarnings("error")
seeded = settings(derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))

FORMS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
NAMES = "char uchar short ushort int uint float double int8 uint8 int16 uint16 int32 uint32 float32 float64"
CODES = dict(zip(NAMES.split(), "bBhHiIfd" * 2, strict=True))
INTEGERS = [name for name, code in CODES.items() if code not in "fd"]
XYZ, CORNERS = "float x, float y, float z", "list uchar int vertex_indices"
RGB = "uchar red, uchar green, uchar blue"
SQUARE = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
VERTICES, QUAD = ("vertex", XYZ, SQUARE), ("face", CORNERS, [([0, 1, 2, 3],)])
FACETS = np.array(SQUARE, float)[[(0, 1, 2), (0, 2, 3)]]
every_form = pytest.mark.parametrize("form", FORMS)


class Context(NamedTuple):
    warnings: list
    crease_angle: float = 60

    def image(self, name, beside):
        return Image(name, np.zeros((1, 1, 3), np.uint8))

    def warn(self, message):
        self.warnings.append(message)


def read(data, ending="ply", warns=()):
    """The meshes and their materials. Each of `warns` is in one warning, and there are no others."""
    path, context = Path(f"a.{ending}"), Context([])
    path.write_bytes(data)
    file = read_mesh_file(path, context)
    materials = file.read_materials()
    if warns is not None:
        assert len(context.warnings) == len(warns), context.warnings
        assert all(words in warning for words, warning in zip(warns, context.warnings, strict=True)), context.warnings
    return [part.mesh for part in file.parts], materials


def only_mesh(data, ending="ply", warns=()):
    (mesh,), _ = read(data, ending, warns)
    return mesh


def corners(mesh):
    return mesh.positions[mesh.elements]


def ply(*elements, form="ascii", comments=()):
    header, body = ["ply", f"format {form} 1.0", *(f"comment {comment}" for comment in comments)], b""
    for name, declared, rows in elements:
        properties = declared.split(", ")
        header += [f"element {name} {len(rows)}", *(f"property {words}" for words in properties)]
        for row in rows:
            codes, values = "", []
            for words, value in zip(map(str.split, properties), row, strict=True):
                is_list = words[0] == "list"
                codes += CODES[words[1]] + CODES[words[2]] * len(value) if is_list else CODES[words[0]]
                values += [len(value), *value] if is_list else [value]
            text = " ".join(map(str, values)).encode() + b"\n"
            body += struct.pack(FORMS[form] + codes, *values) if FORMS[form] else text
    return "\n".join([*header, "end_header\n"]).encode() + body


def binary_stl(facets, title=b"", attributes=None, count=None):
    data = title.ljust(80) + struct.pack("<I", len(facets) if count is None else count)
    for facet, attribute in zip(facets, attributes or [0] * len(facets), strict=True):
        data += struct.pack("<12fH", 0, 0, 0, *np.ravel(facet), attribute)
    return data


def text_stl(facets, name="part", normal="0 0 0"):
    loops = ("".join("  vertex {} {} {}\n".format(*corner) for corner in facet) for facet in facets)
    body = "".join(f"facet normal {normal}\n outer loop\n{loop} endloop\nendfacet\n" for loop in loops)
    return f"solid {name}\n{body}endsolid {name}\n".encode()


@seeded
@given(
    st.sampled_from(list(FORMS)),
    st.lists(st.sampled_from(list(CODES)), min_size=4, max_size=4),
    st.lists(st.sampled_from(INTEGERS), min_size=2, max_size=2),
    st.lists(st.sets(st.integers(0, 9), min_size=3).map(sorted), min_size=1, max_size=6),
    st.sampled_from([b"\n", b"\r\n", b"\r"]),
)
def test_any_ply_comes_back(form, types, list_types, polygons, newline):
    points = [(x, x * x, 7) for x in range(10)]  # on a parabola, so every polygon is convex
    vertex = "{} x, {} quality, {} y, {} z".format(*types)
    face = "uchar red, list {} {} vertex_index, uchar green, uchar blue".format(*list_types)
    data = ply(
        ("camera", "list uchar short lens", [([1, 2],), ([],)]),
        ("vertex", vertex, [(x, 5, y, z) for x, y, z in points]),
        ("face", face, [(row, polygon, 0, 255) for row, polygon in enumerate(polygons)]),
        form=form,
    )
    data = data.replace(b"\n", newline, data[: data.index(b"end_header")].count(b"\n") + 1 if FORMS[form] else -1)
    mesh = only_mesh(data, warns=["element camera, vertex quality"])
    rows = np.rint(mesh.colors[mesh.triangles[:, 0], 0] * 255)
    for row, polygon in enumerate(polygons):
        assert (rows == row).sum() == len(polygon) - 2
        assert set(map(tuple, corners(mesh)[rows == row].reshape(-1, 3))) == {points[index] for index in polygon}
    assert np.allclose(mesh.normals, (0, 0, 1))


@every_form
def test_a_concave_face_is_not_overfilled(form):
    outline = [(2, 0, 0), (2, 1, 0), (1, 1, 0), (1, 2, 0), (0, 2, 0), (0, 0, 0)]
    data = ply(("vertex", XYZ, outline), ("face", CORNERS, [([0, 1],), (range(6),)]), form=form)
    mesh = only_mesh(data, warns=["fewer than 3 corners"])
    assert np.abs(area_vectors(mesh.positions, mesh.triangles)).sum() == 6


@every_form
def test_strips_restart_and_keep_their_winding(form):
    strips = ("tristrips", "list int int vertex_indices", [([0, 1, 3, 2, -1, 0, 1, 2, 2],), ([0, 2, 3],)])
    mesh = only_mesh(ply(VERTICES, strips, form=form))
    assert area_vectors(mesh.positions, mesh.triangles).tolist() == [[0, 0, 1]] * 4


@every_form
@pytest.mark.parametrize(
    ("kind", "prefix", "full"),
    [("uchar", "", 255), ("int", "diffuse_", 255), ("ushort", "", 65535), ("float", "", 1), ("double", "", 255)],
)
def test_colours_of_any_type_go_with_uvs(form, kind, prefix, full):
    declared = f"{XYZ}, {kind} {prefix}red, {kind} {prefix}green, {kind} {prefix}blue, float s, float t"
    rows = [(*point, full, 0, 0.2 if full == 1 else full // 5, *point[:2]) for point in SQUARE]
    mesh = only_mesh(ply(("vertex", declared, rows), QUAD, form=form))
    assert np.allclose(mesh.colors, (1, 0, 0.2))
    assert np.array_equal(mesh.uvs, mesh.positions[:, :2])


@pytest.mark.parametrize(
    ("alpha", "mode", "warns"), [(255, "opaque", []), (0, "opaque", ["alpha of 0"]), (51, "blend", [])]
)
def test_only_a_real_alpha_blends(alpha, mode, warns):
    vertices = ("vertex", f"{XYZ}, {RGB}, uchar alpha", [(*point, 9, 9, 9, alpha) for point in SQUARE])
    (mesh,), (material,) = read(ply(vertices, QUAD), warns=warns)
    assert material.alpha_mode == mode
    assert mesh.colors[0, 3:].tolist() == ([0.2] if mode == "blend" else [])


@every_form
def test_each_face_has_its_own_texture_and_uvs(form):
    rows = [([0, 1, 2], [0, 0, 1, 0, 1, 1], 1), ([0, 2, 3], [2, 2, 3, 3, 2, 3], 0), ([0, 1, 3], [], 0)]
    faces = ("face", f"{CORNERS}, list uchar float texcoord, int texnumber", rows)
    meshes, materials = read(ply(VERTICES, faces, form=form, comments=["TextureFile A b.png", "TextureFile c.png"]))
    assert [material.maps.color and material.maps.color.image.name for material in materials] == [
        None,
        "A b.png",
        "c.png",
    ]
    assert [mesh.uvs[mesh.triangles].ravel().tolist() for mesh in meshes[1:]] == [rows[1][1], rows[0][1]]


def test_a_texture_without_uvs_is_named():
    _, (material,) = read(ply(VERTICES, QUAD, comments=["TextureFile a.png"]), warns=["coordinates: a.png"])
    assert material.maps.color is None


def test_material_elements():
    declared = "uchar diffuse_red, uchar diffuse_green, uchar diffuse_blue, float specular_power, float opacity"
    faces = ("face", f"{CORNERS}, int material_index", [([0, 1, 2], 1), ([0, 2, 3], 0)])
    meshes, materials = read(ply(VERTICES, faces, ("material", declared, [(255, 0, 0, 8, 1), (0, 51, 0, 2, 0.5)])))
    assert [(m.diffuse, m.shininess, m.opacity) for m in materials] == [((1, 0, 0), 8, 1), ((0, 0.2, 0), 2, 0.5)]
    assert np.array_equal(corners(meshes[1]), FACETS[:1])


@every_form
def test_edges_are_lines(form):
    edges = ("edge", f"int vertex1, int vertex2, {RGB}", [(0, 2, 255, 0, 0)])
    (surface, lines), _ = read(ply(VERTICES, QUAD, edges, form=form))
    assert len(surface.triangles) == 2
    assert corners(lines).tolist() == [[[0, 0, 0], [1, 1, 0]]]
    assert lines.colors.tolist() == [[1, 0, 0]] * 2


@every_form
def test_vertices_alone_are_points(form):
    data = ply(("vertex", XYZ, [(np.nan, 0, 0), *SQUARE]), ("face", CORNERS, []), form=form)
    assert np.array_equal(corners(only_mesh(data, warns=["1 of 5"]))[:, 0], SQUARE)


@pytest.mark.parametrize(
    ("old", "new", "warns"),
    [
        (b"0\n1 0 0\n", b"0 1\n0\n\n0\n", []),
        (b"ply\n", b"PLY\nMade by an exporter\n\n", []),
        (b"end_header", b"property nothing\nend_header here", ["property nothing"]),
        (b"face 1", b"face +2", ["after 1 of the 2"]),
        (b"1 1 0\n", b"1 1 0 9\n", ["line 12"]),
        (b"2 3\n", b"2 3\n3 0 1 2\n", ["line 15"]),
        (b"float z\n", b"float z\nproperty list uchar int more\n", ["no vertex has the more"]),
    ],
)
def test_untidy_text(old, new, warns):
    assert np.array_equal(corners(only_mesh(ply(VERTICES, QUAD).replace(old, new), warns=warns)), FACETS)


@pytest.mark.parametrize(
    ("ending", "old", "new", "line", "words"),
    [
        ("ply", b"float y", b"real y", 5, "'real'"),
        ("ply", b"1 1 0", b"1 x 0", 12, "'x'"),
        ("ply", b"1 1 0", b"1 1", 12, "before its z"),
        ("ply", b"1 1 0", b"1 1e20 0", 12, "finite"),
        ("ply", b"2 3\n", b"2 4\n", 14, "0 to 3"),
        ("ply", b"4 0 1", b"4000000000 0 1", 14, "fewer vertex_indices"),
        ("ply", b"vertex 4", b"vertex 99999999", 14, "ends before"),
        ("stl", b"1.0 0.0 0.0", b"1.0 x 0.0", 5, "'x'"),
        ("stl", b"0.0 1.0 0.0", b"0.0 1e20 0.0", 13, "finite"),
        ("stl", b"vertex 0.0 1.0 0.0", b"", 11, "3 vertices"),
    ],
)
@pytest.mark.parametrize("block", [8, 1 << 20])
def test_faults_in_text_have_their_line(ending, old, new, line, words, block, monkeypatch):
    monkeypatch.setattr(tokens, "BLOCK_BYTES", block)
    data = ply(VERTICES, QUAD) if ending == "ply" else text_stl(FACETS)
    with pytest.raises(BadFileError, match=words) as caught:
        read(data.replace(old, new), ending)
    assert caught.value.line == line


@pytest.mark.parametrize(
    ("ending", "data"), [("ply", ply(VERTICES, QUAD)), ("stl", text_stl(FACETS)), ("stl", binary_stl(FACETS))], ids=len
)
def test_the_limit_on_triangles(ending, data, monkeypatch):
    monkeypatch.setattr(limits, "TRIANGLES", 1)
    with pytest.raises(BadFileError, match="too many"):
        read(data, ending)


@seeded
@given(
    st.lists(st.lists(st.integers(-2, 2) | st.floats(-99, 99, width=32), min_size=9, max_size=9), min_size=1),
    st.sampled_from([text_stl, lambda facets: text_stl(facets).upper(), lambda facets: binary_stl(facets, b"solid a")]),
)
def test_any_stl_comes_back_with_flat_faces(numbers, write):
    facets = np.reshape(numbers, (-1, 3, 3))
    # A mesh that is small for its distance from the origin would be recentred.
    facets = np.concatenate([facets, np.zeros((1, 3, 3))])
    mesh = only_mesh(write(facets), "stl")
    assert np.array_equal(corners(mesh), facets)
    areas = area_vectors(mesh.positions, mesh.triangles)[:, None]
    assert np.allclose(mesh.normals[mesh.triangles] * np.linalg.norm(areas, axis=2, keepdims=True), areas)


def test_facets_in_one_plane_share_vertices():
    assert len(only_mesh(binary_stl(FACETS), "stl").positions) == 4


@pytest.mark.parametrize(
    ("data", "warns"),
    [
        (binary_stl(FACETS, b"solid") + bytes(100), []),
        (binary_stl(FACETS) + b"a note " * 50, ["350 bytes"]),
        (binary_stl(FACETS, count=0), ["counts 0"]),
        (binary_stl(FACETS, count=1), ["counts 1"]),
        (binary_stl(FACETS, count=2**32 - 1), ["holds 2"]),
        (binary_stl(FACETS, count=3) + b"cut", ["holds 2"]),
        (text_stl([SQUARE], "a solid vertex"), []),
        (text_stl(FACETS).replace(b"\n", b" "), []),
        (text_stl(FACETS).replace(b"endsolid part\n", b"end solid\0\0"), []),
        (text_stl(FACETS).replace(b"endsolid part\n", b""), ["cut short"]),
        (text_stl(FACETS).replace(b"endloop", b"endloop color 1 0 0"), ["ignored: color"]),
        (text_stl(FACETS, normal="-1.#IND00 nan 0"), []),
        (text_stl(FACETS).replace(b"vertex ", b"vertex") + b"vertex notes", ["ignored: notes, vertex"]),
        (text_stl(FACETS, normal="0 0 -1"), ["point against"]),
    ],
    ids=len,
)
def test_untidy_stl(data, warns):
    assert np.array_equal(corners(only_mesh(data, "stl", warns)), FACETS)


def test_several_solids():
    meshes, _ = read(text_stl(FACETS[:1]) + text_stl([]) + text_stl(FACETS[1:]), "stl")
    assert np.array_equal(np.vstack([corners(mesh) for mesh in meshes]), FACETS)


@pytest.mark.parametrize(
    ("title", "attributes", "colors"),
    [
        (b"", [0xFC00, 0], [(1, 0, 0), (200 / 255,) * 3]),
        (b"", [0x2020] * 2, [(200 / 255,) * 3] * 2),
        (b"COLOR=\0\xff\0\xff", [0x001F, 0x8000], [(1, 0, 0), (0, 1, 0)]),
        (b"COLOR=\0\xff\0\xff", [0, 0], [(0, 1, 0)] * 2),
        (b"COLOR=\0\xff\0\xff,MATERIAL=\0\0\xff\xff" + bytes(8), [0x8000] * 2, [(0, 0, 1)] * 2),
    ],
)
def test_stl_colours(title, attributes, colors):
    (mesh,), (material,) = read(binary_stl(FACETS, title, attributes), "stl")
    shown = mesh.colors[mesh.triangles[:, 0]] if material.vertex_colors else np.ones((2, 3))
    assert np.allclose(shown * material.diffuse, colors)


RICH = (
    ("vertex", f"{XYZ}, {RGB}, float nx, float ny, float nz", [(*point, 1, 2, 3, 0, 0, 1) for point in SQUARE]),
    (
        "face",
        f"{CORNERS}, list char float texcoord, int texnumber, int material_index",
        [([0, 1, 2, 3], [0] * 8, 0, 0), ([0, 1, 2], [1] * 6, 0, 0)],
    ),
    ("tristrips", "list int int vertex_indices", [([0, 1, 3, 2, -1],)]),
    ("edge", "int vertex1, int vertex2", [(0, 2)]),
    ("material", f"{RGB}, float opacity", [(1, 2, 3, 1)]),
)
SAMPLES = [
    *(("ply", ply(*RICH, form=form, comments=["TextureFile a.png"])) for form in FORMS),
    ("stl", text_stl(FACETS)),
    ("stl", binary_stl(FACETS, b"COLOR=abcd", [1, 2])),
]
DAMAGE = st.binary(max_size=4) | st.sampled_from([b"-1", b"9", b" ", b"\n", b"nan", b"1e999", b"9e99", b"\xff" * 4])


@settings(seeded, max_examples=600)
@given(st.sampled_from(SAMPLES), st.randoms(use_true_random=False), st.lists(DAMAGE, min_size=1, max_size=3))
def test_damage_raises_only_bad_file_errors(sample, random, patches):
    ending, data = sample
    for patch in patches:
        at = len(data) - random.randint(0, min(len(data), random.choice([200, 1000])))
        data = data[:at] + patch + data[at + random.choice([len(patch), len(patch), 0, 1, 1000]) :]
    with suppress(BadFileError):
        for mesh in read(data, ending, warns=None)[0]:
            assert 0 <= mesh.elements.min() <= mesh.elements.max() < len(mesh.positions)
            assert all(np.isfinite(values).all() for values in mesh.attributes.values())


@seeded
@given(st.lists(st.tuples(st.integers(0, 5), st.sampled_from([0.0, -0.0, 1.0, -1.0, 1e-300])), min_size=1))
def test_first_equal(rows):
    assert first_equal(np.array(rows)).tolist() == [rows.index(row) for row in rows]
