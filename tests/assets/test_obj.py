"""OBJ's elements and smoothing groups, and its material libraries."""

from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenerender.assets.formats.obj import reader
from scenerender.assets.formats.tokens import Text
from scenerender.assets.image_files import read_image
from scenerender.core.errors import BadFileError

SQUARE = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\n"
SEEDED = settings(derandomize=True, deadline=None, max_examples=150)


class Context:
    def __init__(self, crease_angle=60):
        self.crease_angle, self.warnings, self.notes = crease_angle, [], []
        self.image = cache(lambda name, _: read_image(name, Path(name)) if Path(name).is_file() else None)

    def find(self, name, beside):
        return Path(name)

    def warn(self, message):
        self.warnings.append(message)

    def note(self, message):
        self.notes.append(message)


def load(text, crease_angle=60):
    context = Context(crease_angle)
    return [part.mesh for part in reader.from_text(Text(text), Path("a.obj"), context).parts], context.warnings


def material(statements, **images):
    for name, pixels in images.items():
        PIL.Image.fromarray(np.uint8(pixels)).save(f"{name}.png")
    Path("a.mtl").write_text(f"newmtl m\n{statements}\nnewmtl twin\n{statements}\nnewmtl unused\ndecal x.png\n")
    context, text = Context(), f"mtllib a.mtl\n{SQUARE}usemtl m\nf 1/1 2/1 3/1\nusemtl twin\nf 1 3 4"
    first, twin = reader.from_text(Text(text), Path("a.obj"), context).read_materials()
    assert first == twin  # so they share their images
    return first, context.warnings


@pytest.mark.parametrize(
    ("first", "second", "angle", "smooth"),
    [
        ("", "", 60, False),
        ("", "", 100, True),
        ("s 1", "", 0, True),
        ("s 1", "s 2", 180, False),
        ("s off", "", 180, False),
        ("s 0", "", 180, False),
        ("", "s 1", 180, False),
    ],
)
def test_smoothing_groups_come_before_the_crease_angle(first, second, angle, smooth):
    (mesh,), _ = load(f"v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\n{first}\nf 1 2 3\n{second}\nf 1 4 2", angle)
    expected = [(0, 0.5**0.5, 0.5**0.5)] * 2 if smooth else [(0, 0, 1), (0, 1, 0)]
    assert np.allclose(mesh.normals[mesh.triangles[:, 0]], expected)


@SEEDED
@given(st.lists(st.lists(st.integers(1, 9), min_size=2, max_size=5), min_size=1, max_size=4), st.booleans())
def test_polylines_and_points_keep_their_vertices(runs, relative):
    text = "".join(f"v {x} 0 0\n" for x in range(1, 10))
    text += "".join(f"{kind} {' '.join(str(x - 10 * relative) for x in run)}\n" for run in runs for kind in "lp")
    (lines, points), warnings = load(text)
    assert lines.positions[lines.elements, 0].tolist() == [run[i : i + 2] for run in runs for i in range(len(run) - 1)]
    assert points.positions[points.elements, 0].tolist() == [[x] for run in runs for x in run]
    assert not warnings


def test_vertices_alone_are_a_point_cloud():
    (mesh,), _ = load("v 0 0 0 1 0 0\nvn 0 0 1\nv 1 0 0 0 1 0\nvn 0 1 0\n")
    assert mesh.lines_or_points.tolist() == [[0], [1]]
    assert (mesh.normals.tolist(), mesh.colors.tolist()) == ([[0, 0, 1], [0, 1, 0]], [[1, 0, 0], [0, 1, 0]])


def test_uvs_and_colours_belong_to_the_parts_that_have_them():
    (some, none), _ = load(SQUARE + "v 2 2 0 255 0 0\nusemtl a\nf 1/1 2/1 5/1\nusemtl b\nf 1 2 3")
    assert (some.has_uvs, none.has_uvs, none.colors) == (True, False, None)
    assert some.colors.tolist() == [[1, 1, 1], [1, 1, 1], [1, 0, 0]]


def test_what_is_left_out_is_named_in_one_warning():
    (mesh,), (warning,) = load(SQUARE + "f 1 2\nf 1 2 3\nf 1\ncstype bezier\ncurv 0 1 1 2\nend\ncall b.obj\nl 1 9\ng a")
    assert len(mesh.triangles) == 1
    assert all(name in warning for name in ("curv", '"call"', "line 6", "line 13: index 9"))
    assert "cstype" not in warning


@pytest.mark.parametrize(("tail", "words"), [("surf 0 1 0 1 1 2", "surf"), ("f 1 2", "3 corners"), ("l 1 9", "range")])
def test_a_file_with_nothing_to_draw_is_refused_at_the_line(tail, words):
    with pytest.raises(BadFileError, match=words) as raised:
        load(SQUARE + tail)
    assert raised.value.line == 6


def statements(keywords, words):
    rest = st.lists(st.sampled_from(words.split()), max_size=5).map(" ".join)
    return st.lists(st.tuples(st.sampled_from(keywords.split()), rest).map(" ".join), max_size=6).map("\n".join)


@SEEDED
@given(statements("v vt vn f f f l p s usemtl curv", "1 2 3 4 1 2 3 -1 0 1/1 2//1 nan off \\ #"))
def test_any_obj_gives_sound_meshes_or_a_clear_error(text):
    with suppress(BadFileError):
        for mesh in load(SQUARE + text)[0]:
            assert 0 <= mesh.elements.min() <= mesh.elements.max() < len(mesh.positions)
            assert np.allclose(np.linalg.norm(mesh.normals[mesh.triangles], axis=-1), 1)


def test_any_mtl_gives_a_material_in_range():
    keywords = "Kd Ks d Tr Tf Ni Pr Pm Ps illum map_Kd map_d bump norm map_Ka"

    @SEEDED
    @given(statements(keywords, "0 1 -2 .5 1e999 -bm -s -clamp -imfchan on m a.png a.png # xyz"))
    def check(text):
        found, warnings = material(text, a=[[0, 99]])
        assert all(0 <= value <= 1 for value in (*found.diffuse, found.opacity, found.metallic, found.roughness or 0))
        assert len(warnings) <= 1

    check()


@pytest.mark.parametrize(
    ("text", "mask", "texels", "mode"),
    [
        ("map_Kd c.png\nmap_d m.png", [0, 255], [[9, 8, 7, 0], [9, 8, 7, 255]], "mask"),
        ("d 0\nmap_d m.png", [0, 255], [[255, 255, 255, 0], [255] * 4], "mask"),
        ("d 0.5\nmap_d m.png", [0], [[255, 255, 255, 0]], "blend"),
        ("map_Kd c.png\nmap_d m.png", [(0, 0, 0, 100)], [[9, 8, 7, 100]], "blend"),
        ("map_Kd c.png\nmap_d -imfchan g m.png", [(0, 60, 0)], [[9, 8, 7, 60]], "blend"),
        ("map_Kd m.png\nmap_d m.png", [(1, 2, 3, 100)], [[1, 2, 3, 100]], "blend"),
        ("map_Kd m.png\nmap_d m.png", [(1, 2, 3, 255)], [[1, 2, 3]], "mask"),
    ],
)
def test_map_d_becomes_the_colour_maps_alpha(text, mask, texels, mode):
    found, warnings = material(text, c=[[(9, 8, 7)]], m=[mask])
    assert (found.maps.color.image.pixels.tolist(), found.alpha_mode, warnings) == ([texels], mode, [])
    assert found.opacity > 0


@pytest.mark.parametrize("text", ["map_Bump -bm 0.5 n.png", "bump n.png -bm 0.5", "norm -bm .5 n.png"])
@pytest.mark.parametrize("normal", [[128, 128, 255], [218, 128, 218]])
def test_a_normal_map_is_used_as_it_is(text, normal):
    found, _ = material(text, n=[[normal]])
    assert (found.maps.normal.image.pixels.tolist(), found.normal_scale) == ([[normal]], 0.5)


@pytest.mark.parametrize("tint", [(1, 1, 1), (1, 0.9, 0.7)])
def test_heights_tilt_normals_downhill(tint):
    rows, columns = np.mgrid[:100, :100]
    rising_right_and_up = (np.clip(10 * (columns - rows), -100, 100) + 150)[..., None] * tint
    found, _ = material("bump -clamp on h.png", h=rising_right_and_up)
    pixels = found.maps.normal.image.pixels
    assert pixels[50, 50] == pytest.approx((123, 123, 255), abs=1)
    assert pixels[0, -1].tolist() == [128, 128, 255]
    assert found.maps.normal.sampler.wrap_t == "CLAMP_TO_EDGE"


def test_physical_fields():
    found, warnings = material("Pr 0.3\nmap_Pm -imfchan b p.png\nNi 1.33\nPc 0.5\nPcr 0.1\nPs 0.2", p=[[(0, 0, 9)]])
    assert (found.roughness, found.metallic, found.maps.metallic.channel, found.ior) == (0.3, 1, 2, 1.33)
    assert (found.clearcoat, found.clearcoat_roughness, found.sheen_color, warnings) == (0.5, 0.1, (0.2,) * 3, [])


def test_boilerplate_is_not_warned_of():
    text = "illum 2\nKs 1 1 1\nNi 1\nTf 1 1 1\nTr 0\naniso 0.00\nmap_Ka c.png\nmap_Kd -mm 0 1 c.png\n# note"
    found, warnings = material(text + "\nbump c.png\nmap_bump c.png", c=[[1]])
    assert (found.ior, found.roughness, warnings) == (1.5, None, [])


def test_what_a_library_says_in_vain_is_named_once():
    text = "illum 3\nKs 1 1 1\nTf 1 0 0\ndisp c.png\nmap_Ns c.png\nd -halo 1\nmap_Kd -mm 0 2 c.png\nmap_d -s 2 2 c.png"
    _, (warning,) = material(text, c=[[1]])
    for name in ("illum 3", "Tf", "disp", "map_Ns", "d -halo", "map_Kd -mm", "placement of map_d"):
        assert warning.count(name) == 1
    assert "decal" not in warning


@pytest.mark.parametrize(("tail", "words"), [("is the tip", "line 6: expected a number"), ("1 0 0 0.5", "follows")])
def test_what_follows_a_position_and_is_no_colour_is_named(tail, words):
    _, (warning,) = load(f"{SQUARE}v 2 2 0 {tail}\nf 1 2 5")
    assert words in warning


def test_a_malformed_vertex_stops_the_file_only_if_it_is_used():
    text = SQUARE + "v 1 2 3+e2\n"
    (mesh,), (warning,) = load(text + "f 1 2 3")
    assert mesh.positions.tolist() == [[0, 0, 0], [1, 0, 0], [1, 1, 0]]
    assert "line 6" in warning
    for tail in ("f 1 2 5", ""):
        with pytest.raises(BadFileError, match="expected a number"):
            load(text + tail)


@pytest.mark.parametrize("characters", [1, 7, 30, 1000])
def test_where_blocks_end_changes_nothing(monkeypatch, characters):
    monkeypatch.setattr("scenerender.assets.formats.obj.statements.BLOCK_CHARACTERS", characters)
    text = SQUARE + "vt 1 # u alone\n  f\t1/1 \\\n2/1\\ # more\n\\\n-2/+2\n\nv\xa02 2 0\nf 1/2/ 3/2 -1/-1 4/1\n"
    (mesh,), warnings = load(text)
    corners = np.dstack([mesh.positions[mesh.triangles][..., :2], mesh.uvs[mesh.triangles][..., :1]])
    assert corners[0].tolist() == [[0, 0, 0], [1, 0, 0], [1, 1, 1]]
    assert corners[1:].tolist() == [[[0, 0, 1], [1, 1, 1], [2, 2, 1]], [[0, 0, 1], [2, 2, 1], [0, 1, 0]]]
    assert not warnings
    with pytest.raises(BadFileError, match="index 9") as raised:
        load(text + "f 1 2 \\\n9")
    assert raised.value.line == 15


@pytest.mark.parametrize("corner", ["/1", "/", "1/1/1/1", "1///", "-", "1/-", "1-1", "--1", "1.0", "é", "1" * 16])
def test_a_malformed_corner_is_named_with_its_line(corner):
    with pytest.raises(BadFileError, match="expected a corner") as raised:
        load(f"{SQUARE}f 1 2 3\nf 1 {corner} 3\nf 1 2 3")
    assert (raised.value.line, repr(corner) in str(raised.value)) == (7, True)


@pytest.mark.parametrize(
    ("library", "used", "declared", "doubted"),
    [
        ("a.mtl", "m # é", "m\n# é", []),
        ("a.mtl", "é", "é", []),
        ("é.mtl", "m", "m", ["a.obj, line 1"]),
        ("a.mtl", "m", "m\nmap_Kd é.png", ["a.mtl, line 2"]),
        ("a.mtl", "é", "è", ["a.obj, line 2", "a.mtl, line 1"]),
    ],
)
def test_a_guessed_encoding_is_noted_where_a_name_depends_on_it(library, used, declared, doubted):
    Path("a.obj").write_text(f"mtllib {library}\nusemtl {used}\n{SQUARE}f 1 2 3", "cp1252")
    Path(library).write_text(f"newmtl {declared}", "cp1252")
    context = Context()
    reader.read(Path("a.obj"), context).read_materials()
    assert [note.partition(":")[0] for note in context.notes] == doubted
    assert not any("UTF-8" in warning for warning in context.warnings)
