from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from solids import is_paired

from scenerender.geometry import shapes
from scenerender.geometry.assembly import assemble
from scenerender.geometry.mesh import join
from scenerender.geometry.topology import adjacency, hides_back_faces, is_closed, is_watertight, pieces, vertex_hashes


def test_a_mesh_is_closed_whichever_way_it_faces():
    ball = shapes.sphere(1, 8, 4)
    mixed = np.vstack([ball.triangles[:5, ::-1], ball.triangles[5:]])
    found = [
        replace(ball, triangles=triangles)
        for triangles in (ball.triangles, ball.triangles[:, ::-1], mixed, ball.triangles[1:])
    ]
    assert list(map(is_paired, found)) == [True, True, True, False]
    assert [adjacency(mesh).is_solid for mesh in found] == [True, False, False, False]


@pytest.mark.parametrize("corners", [1, 2])
def test_lines_and_points_enclose_nothing(corners):
    found = adjacency(assemble(np.eye(4, 3), np.arange(4), corners=corners))
    assert (found.indices.shape, found.is_solid) == ((0, 6), False)


def watertight_by_counting(triangles):
    uses = Counter(edge for a, b, c in triangles.tolist() for edge in ((a, b), (b, c), (c, a)) if edge[0] != edge[1])
    has_surface = any(len(set(corners)) == 3 for corners in triangles.tolist())
    unoriented = all((count + uses[end, start]) % 2 == 0 for (start, end), count in uses.items())
    oriented = all(count == uses[end, start] for (start, end), count in uses.items())
    return has_surface and unoriented, has_surface and oriented


def test_hashing_the_edges_agrees_with_counting_them():
    random, hashes, outcomes = np.random.default_rng(0), vertex_hashes(np.arange(4)), set()
    for _ in range(1500):
        triangles = random.integers(0, 4, (random.integers(1, 5), 3))
        found = tuple(is_watertight(hashes, triangles, oriented=oriented) for oriented in (False, True))
        assert found == watertight_by_counting(triangles), triangles
        outcomes.add(found)
    assert outcomes == {(False, False), (True, False), (True, True)}


@pytest.mark.parametrize(
    ("gap", "expected"),
    [(0, (True, True, True)), (1e-9, (False, True, True)), (4e-6, (False, False, True)), (0.01, (False, False, False))],
)
def test_each_question_welds_as_far_as_its_purpose_allows(gap, expected):
    box = shapes.box(2, 1, False)
    cracked = replace(box, positions=box.positions + gap * box.normals)
    assert (hides_back_faces(cracked), is_paired(cracked), is_closed(cracked)) == expected


def test_one_missing_triangle_opens_a_large_mesh():
    ball = shapes.sphere(1, 200, 100)
    holed = replace(ball, triangles=ball.triangles[:-1])
    assert (is_closed(ball), hides_back_faces(ball)) == (True, True)
    assert (is_closed(holed), hides_back_faces(holed)) == (False, False)


def test_pieces_are_named_by_their_first_triangles():
    box = shapes.box(2, 1, False)
    boxes = join([replace(box, positions=box.positions + offset) for offset in (0, 9, 2)])  # the last touches the first
    assert pieces(boxes).tolist() == [0] * 12 + [12] * 12 + [0] * 12
