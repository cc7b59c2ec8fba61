"""The short cuts that large meshes take give what the plain ways do."""

import numpy as np
import pytest

from scenerender.core.arrays import box_of, radius_about, unit
from scenerender.geometry.assembly import MANY_FACETS, assemble
from scenerender.geometry.mesh import area_vectors, weld
from scenerender.geometry.normals import corner_normals
from scenerender.geometry.sheets import backed_triangles, plane_of


def terrain(side, roughness=1.0):
    x, z = np.indices((side, side)).reshape(2, -1)
    heights = np.random.default_rng(1).integers(0, 64, len(x)) / 64 * roughness
    first = np.flatnonzero((x < side - 1) & (z < side - 1))[:, None]
    triangles = (first + np.array([0, 1, side, 1, side + 1, side])).reshape(-1, 3)
    return np.column_stack([x, heights, z]), triangles


def test_bounds_take_in_every_chunk():
    points = np.random.default_rng(2).normal(size=(20_000, 3))
    assert np.array_equal(box_of(points), [points.min(0), points.max(0)])
    assert radius_about(np.ones(3), points) == pytest.approx(np.linalg.norm(points - 1, axis=1).max())


@pytest.mark.parametrize("angle", [20, 60, 170])
def test_creased_normals_are_those_of_each_corner(angle):
    positions, triangles = terrain(100)
    wanted = corner_normals(area_vectors(positions, triangles), weld(positions)[triangles], angle)
    mesh = assemble(positions, triangles, crease_angle=angle)
    assert np.allclose(mesh.normals[mesh.triangles.ravel()], wanted)
    assert np.array_equal(mesh.positions[mesh.triangles], positions[triangles])


@pytest.mark.parametrize(("offset", "kind"), [(0, np.float32), (5_000_000.001, np.float64)])
def test_many_facets_are_narrowed_only_where_nothing_is_lost(offset, kind):
    positions, triangles = terrain(230)
    positions += offset
    assert len(triangles) >= MANY_FACETS
    mesh = assemble(positions, triangles, uvs=positions[:, :2], crease_angle=0)
    a, b, c = positions[triangles.T]
    assert mesh.positions.dtype == kind
    assert np.array_equal(mesh.positions[mesh.triangles], positions[triangles])
    assert mesh.has_uvs
    assert np.array_equal(mesh.uvs, mesh.positions[:, :2])
    assert np.allclose(mesh.normals[mesh.triangles], unit(np.cross(b - a, c - a))[:, None], atol=1e-6)


def test_one_raised_vertex_between_the_probes_is_not_flat():
    positions, triangles = terrain(100, roughness=0)
    assert np.allclose(plane_of(assemble(positions, triangles)), (0, 1, 0, 0))
    positions[1, 1] = 1
    assert plane_of(assemble(positions, triangles)) is None


def test_one_twin_among_many_triangles_is_found():
    positions, triangles = terrain(100)
    backed = backed_triangles(positions, np.vstack([triangles, triangles[12_345, ::-1]]))
    assert np.flatnonzero(backed).tolist() == [12_345, len(triangles)]
