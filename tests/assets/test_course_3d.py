"""The layout of a .3d file is inferred from its numbers."""

import random

import numpy as np
import pytest

from scenerender.assets.formats.course_3d import parse_triangles
from scenerender.assets.meshes.shapes import build_shape
from scenerender.core.errors import BadFileError
from scenerender.scene.shapes import Box, Cone, Plane, Sphere


def corners(mesh):
    at = mesh.triangles.ravel()
    return {"p": mesh.positions[at], "n": mesh.normals[at], "t": mesh.uvs[at]}


def rows(*columns):
    return "".join(" ".join(f"{number:g}" for number in row) + "\n" for row in np.hstack(columns))


def random_corners(rng):
    size, sides, steps = rng.choice([1, 1, 2, 0.5, 10]), rng.choice([4, 5, 8, 20]), rng.choice([1, 2, 3, 10])
    shapes = [
        Plane(length=size, divisions=steps),
        Box(length=size, divisions=steps),
        Sphere(radius=size, slices=sides, stacks=steps + 2),
        Cone(radius=size, height=rng.choice([1, 2]), slices=sides, stacks=steps),
    ]
    data = corners(build_shape(rng.choice(shapes)))
    if rng.random() < 0.3:
        data[rng.choice("nt")][rng.randrange(6) :: 11] = np.nan
    return data


def random_text(rng, data, order):
    count = len(data["p"])
    run = rng.choice([1, 3, count])
    vectors = [(key, row) for start in range(0, count, run) for key in order for row in data[key][start : start + run]]
    style, nan = rng.choice(["{:g}", "{:.6f}"]), rng.choice(["nan", "-nan(ind)", "1.#QNAN0"])
    words = [[style.format(number).replace("nan", nan) for number in row] for _, row in vectors]
    header = rng.choice([[], [], [count], [count // 3], [4, count], [count, count, count]])
    separator, breaks = (
        rng.choice([" ", ",", ", ", ";", "\t"]),
        rng.choice(["even", "even", "even", "anywhere", "none"]),
    )
    if breaks != "even":
        gaps = [separator, separator, "\n"] if breaks == "anywhere" else [separator]
        return "".join(f"{word}{rng.choice(gaps)}" for row in [header, *words] for word in row)
    per_row = rng.choice([1, 3 if run > 1 else len(order), 3 * len(order) if run < count else 1])
    row = rng.choice(["{1}", "{1}", "{0}: {1}", "{0} {1}", "{1} {0}", "[{1}]"])
    body = (
        row.format(
            vectors[start][0], separator.join(word for vector in words[start : start + per_row] for word in vector)
        )
        for start in range(0, len(words), per_row)
    )
    return "\n".join([" ".join(map(str, header)), *body])


def assert_reads(text, data, order):
    mesh = parse_triangles(text, 60)
    read = corners(mesh)
    assert mesh.has_uvs == ("t" in order)
    for key in order:
        given = np.isfinite(data[key]).all(1)
        assert read[key].shape == data[key].shape
        assert np.isfinite(read[key]).all()
        assert np.allclose(read[key][given], data[key][given], atol=1e-4)


@pytest.mark.parametrize("seed", range(80))
def test_any_layout_of_any_shape(seed):
    rng = random.Random(seed)
    data, order = random_corners(rng), rng.choice(["p", "p", "pn", "pn", "pnt", "pnt", "ptn", "pt"])
    assert_reads(random_text(rng, data, order), data, order)


CONE = build_shape(Cone(radius=2, height=3, slices=7, stacks=2))
DATA = corners(CONE)
P, N, T = DATA.values()


@pytest.mark.parametrize(
    ("text", "order"),
    [
        ("CONE\nRadius: 2.00\nSlices: 7\nTriangles: 28\n" + rows(P.reshape(-1, 9)), "p"),
        ("cone 2 3 7 2\n" + rows(P), "p"),
        ("# a cone\n" + rows(P, N, T).replace("\n", " # corner\r\n"), "pnt"),
        ("84\n" + rows(P) + rows(N) + rows(T, np.zeros((84, 1))), "pnt"),
        (f"84\n{rows(P)}84\n{rows(N)}84\n{rows(T)}", "pnt"),
        (f"vertices\n{rows(P)}normals\n{rows(N)}", "pn"),
        (rows(T, N, P), "pnt"),
        (rows(P, 3 * N), "pn"),
        ("84\n" + rows(P) + rows(3 * N), "pn"),
        (rows(P, 0 * N, T), "pt"),
    ],
    ids=lambda value: value[:12],
)
def test_less_usual_layouts(text, order):
    assert_reads(text, DATA, order)


@pytest.mark.parametrize("triangles", [1, 2, 3, 6, 50])
@pytest.mark.parametrize("width", [3, 9])
def test_triangles_that_do_not_join(triangles, width):
    positions = np.random.default_rng(triangles).uniform(-5, 5, (3 * triangles, 3))
    assert_reads(rows(positions.reshape(-1, width)), {"p": positions}, "p")


@pytest.mark.parametrize("steps", [2, 3, 20])
@pytest.mark.parametrize("order", ["p", "pn"])
def test_a_unit_spheres_positions_are_told_from_its_normals(order, steps):
    data = corners(build_shape(Sphere(slices=2 * steps, stacks=steps)))
    for run in (1, 3, len(data["p"])):
        groups = np.hstack([data[key].reshape(-1, 3 * run) for key in order])
        assert_reads(rows(groups.reshape(-1, 3)), data, order)


@pytest.mark.parametrize("size", [2, 4, 50])
def test_whole_coordinates_are_not_taken_for_indices(size):
    positions = np.round(corners(build_shape(Plane(length=size, divisions=size)))["p"] + (size / 2, 0, size / 2))
    assert_reads(rows(positions), {"p": positions}, "p")


def pinched_sphere(steps):
    """The positions and uvs of a unit sphere whose triangles collapse at its poles."""
    u, v = np.meshgrid(*[np.linspace(0, 1, steps + 1)] * 2)
    a, b = 2 * np.pi * u, np.pi * v
    grid = np.stack([np.sin(b) * np.sin(a), np.cos(b), np.sin(b) * np.cos(a), u, v], 2).round(6)
    quads = [grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, :-1], grid[1:, 1:], grid[:-1, 1:]]
    return np.hsplit(np.stack(quads, 2).reshape(-1, 5), [3])


@pytest.mark.parametrize("steps", [4, 10, 30])
@pytest.mark.parametrize("normal_scale", [-1, 0, np.nan])
def test_a_grid_of_uvs_is_not_taken_for_a_sounder_surface(normal_scale, steps):
    positions, uvs = pinched_sphere(steps)
    normals, count = positions * normal_scale, f"{len(positions)}\n"
    texts = [rows(positions, normals, uvs), count + rows(positions) + rows(normals) + rows(uvs)]
    texts += [count + rows(positions) + rows(normals) + rows(uvs, 0 * uvs[:, :1])] * (normal_scale == -1)
    for text in texts:
        assert_reads(text, {"p": positions, "t": uvs}, "pt")


@pytest.mark.parametrize("order", ["tpn", "tnp"])
@pytest.mark.parametrize("shape", [Sphere(slices=10, stacks=8), Plane(divisions=1)], ids=lambda shape: shape.type)
def test_uvs_first_are_not_forced_into_the_usual_order(shape, order):
    data = corners(build_shape(shape))
    assert_reads(rows(*(data[key] for key in order)), data, "pnt")


def test_a_note_names_a_likelier_layout_than_the_usual_one():
    (positions, uvs), notes = pinched_sphere(10), []
    parse_triangles(rows(positions, positions, uvs), 60, note=notes.append)
    assert not notes
    parse_triangles(rows(positions, -positions, uvs), 60, note=notes.append)
    assert len(notes) == 1 and notes[0].startswith("read as positions, normals, uvs for each corner, though")


def test_a_unit_sphere_with_collapsed_triangles_at_its_poles():
    positions, _ = pinched_sphere(20)
    assert_reads(rows(positions), {"p": positions}, "p")
    assert_reads(rows(positions, -positions), {"p": positions, "n": -positions}, "pn")


@pytest.mark.parametrize("in_blocks", [False, True])
@pytest.mark.parametrize("uv_scale", [1, 0, -8])
@pytest.mark.parametrize("normal_scale", [-1, 0, np.nan, 2.5])
@pytest.mark.parametrize(
    "shape", [Sphere(slices=10, stacks=8), Box(), Plane(divisions=1)], ids=lambda shape: shape.type
)
def test_the_usual_order_wins_where_it_fits(shape, normal_scale, uv_scale, in_blocks):
    data = corners(build_shape(shape))
    columns = data["p"], data["n"] * normal_scale, data["t"] * uv_scale
    text = f"{len(data['p'])}\n" + ("".join(map(rows, columns)) if in_blocks else rows(*columns))
    expected = data | {"n": data["n"] * np.sign(normal_scale), "t": columns[2]}
    assert_reads(text, expected, "pnt" if abs(normal_scale) > 0 else "pt")


@pytest.mark.parametrize("separator", [" ", ";", "\t"])
def test_decimal_commas(separator):
    assert_reads(rows(P, N, T).replace(".", ",").replace(" ", separator), DATA, "pnt")


def test_one_normal_for_each_triangle():
    box = corners(build_shape(Box(divisions=2)))
    assert_reads(rows(np.hstack([box["n"][::3], box["p"].reshape(-1, 9)]).reshape(-1, 3)), box, "pn")


def test_the_crease_angle_shapes_missing_normals():
    box = corners(build_shape(Box()))
    assert np.allclose(corners(parse_triangles(rows(box["p"]), 60))["n"], box["n"])
    assert np.abs(parse_triangles(rows(box["p"]), 180).normals).max() < 0.9


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (rows(CONE.positions) + rows(CONE.triangles), "list of indices"),
        (rows(CONE.positions, CONE.normals, CONE.uvs) + rows(CONE.triangles + 1), "list of indices"),
        ("28\n" + rows(CONE.triangles) + f"{len(CONE.positions)}\n" + rows(CONE.positions), "list of indices"),
        (rows(CONE.positions) + "".join(f"i{index}\n" for index in CONE.triangles.ravel()), "list of indices"),
        (rows(P[:-1]), "6 numbers left after the whole triangles"),
        (rows(np.hstack([P, N]).reshape(-1, 3)[:-3]), "9 numbers left after the whole triangles"),
        ("1 0 0 0 1 0 0 0 1 0 0 1 1 0 0 0 1 0", "ambiguous: it could be"),
        ("7\n" + rows(P), "a count of 7"),
        (rows(np.random.default_rng(0).uniform(-5, 5, (90, 7))), "no surface"),
        (rows(P) + "1 2 3.4.5\n", "expected a number, not '3.4.5'"),
        (rows(P).replace("2", "1e20", 1), "must be finite"),
        ("<model/>", "XML"),
        ("3\n", "no triangles"),
        ("", "no triangles"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_say_why(text, words):
    with pytest.raises(BadFileError, match=words):
        parse_triangles(text, 60)
