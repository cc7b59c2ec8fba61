from dataclasses import replace

import numpy as np
import pytest

from scenerender.geometry import shapes
from scenerender.geometry.assembly import assemble
from scenerender.geometry.topology import adjacency


def test_a_mesh_is_closed_whichever_way_it_faces():
    ball = shapes.sphere(1, 8, 4)
    mixed = np.vstack([ball.triangles[:5, ::-1], ball.triangles[5:]])
    found = [
        adjacency(replace(ball, triangles=triangles))
        for triangles in (ball.triangles, ball.triangles[:, ::-1], mixed, ball.triangles[1:])
    ]
    assert [one.is_closed for one in found] == [True, True, True, False]
    assert [one.is_solid for one in found] == [True, False, False, False]


@pytest.mark.parametrize("corners", [1, 2])
def test_lines_and_points_enclose_nothing(corners):
    found = adjacency(assemble(np.eye(4, 3), np.arange(4), corners=corners))
    assert (found.indices.shape, found.is_closed, found.is_solid) == ((0, 6), False, False)
