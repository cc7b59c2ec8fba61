import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenerender.core.arrays import unit
from scenerender.geometry.assembly import assemble
from scenerender.geometry.mesh import area_vectors
from scenerender.geometry.normals import FLAT, UNGROUPED


def face_normals(mesh):
    return unit(area_vectors(mesh.positions, mesh.triangles))[:, None].repeat(3, 1)


def fan(count, height):
    turn = np.arange(count) * 2 * np.pi / count
    positions = np.vstack([np.column_stack([np.cos(turn), np.sin(turn), 0 * turn]), (0, 0, height)])
    return positions, np.column_stack([np.arange(count), (np.arange(count) + 1) % count, np.full(count, count)])


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.integers(0, 2**32), st.sampled_from([0, 20, 60, 100, 170]), st.booleans())
def test_each_corner_sums_the_faces_that_the_rule_names(seed, angle, grouped):
    random = np.random.default_rng(seed)
    positions, uvs, colors, tangents = (random.random((9, width)) for width in (3, 2, 4, 4))
    triangles = np.array([random.permutation(9)[:3] for _ in range(14)])
    groups = random.integers(-1, 3, 14) if grouped else np.full(14, UNGROUPED)
    options = {"tangents": tangents, "second_uvs": -uvs, "smoothing_groups": groups if grouped else None}
    mesh = assemble(positions, triangles, None, uvs, colors, crease_angle=angle, **options)

    carried = {"positions": positions, "uvs": uvs, "colors": colors, "tangents": tangents, "second_uvs": -uvs}
    for name, values in carried.items():
        assert np.array_equal(mesh.attributes[name][mesh.triangles], values[triangles])
    faces = area_vectors(positions, triangles)
    apart = np.degrees(np.arccos((unit(faces) @ unit(faces).T).clip(-1, 1)))
    for face, corner in np.ndindex(14, 3):
        limit = {FLAT: 0, UNGROUPED: angle}.get(groups[face], 179) * 0.999
        shared = (triangles == triangles[face, corner]).any(1) & (groups == groups[face]) & (apart[face] < limit)
        shared[face] = True
        assert mesh.normals[mesh.triangles[face, corner]] == pytest.approx(unit(faces[shared].sum(0)), abs=1e-6)


def test_a_smooth_surface_keeps_its_vertices():
    positions, triangles = fan(12, 0.2)
    mesh = assemble(positions, triangles, crease_angle=60)
    assert np.array_equal(mesh.triangles, triangles)
    assert mesh.normals == pytest.approx(assemble(positions, triangles).normals)


@pytest.mark.parametrize("groups", [None, np.ones(16, int)])
def test_faces_back_to_back_keep_their_own_sides(groups):
    positions, triangles = fan(8, 0)
    mesh = assemble(positions, np.vstack([triangles, triangles[:, ::-1]]), crease_angle=60, smoothing_groups=groups)
    assert mesh.normals[mesh.triangles] == pytest.approx(face_normals(mesh))
    assert len(mesh.positions) == 18


def test_a_vertex_of_huge_valence_gets_normals_that_follow_its_faces():
    mesh = assemble(*fan(50_000, 2), crease_angle=60)
    tips, faces = mesh.normals[mesh.triangles[:, 2]], face_normals(mesh)[:, 2]
    assert (tips * faces).sum(1).min() > 0.98


@pytest.mark.parametrize("angle", [0, 60])
def test_given_normals_stay_and_degenerate_faces_get_unit_ones(angle):
    positions, triangles = fan(4, 3)
    normals = np.zeros((5, 3))
    normals[4] = 1, 0, 0
    mesh = assemble(positions, np.vstack([triangles, (0, 0, 1)]), normals, crease_angle=angle)
    assert (mesh.normals[mesh.triangles[:4, 2]] == (1, 0, 0)).all()
    assert np.linalg.norm(mesh.normals, axis=1) == pytest.approx(1)
