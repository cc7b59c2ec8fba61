"""A mesh file's nodes, against the same file with its transforms applied to the vertices."""

import numpy as np
import pytest
import trimesh
from helpers import TECHNIQUES, differing, draw, frame_of, group, plan_of, world_of
from trimesh.transformations import rotation_matrix, translation_matrix

BALL = trimesh.creation.icosphere(1)
SQUARE = trimesh.Trimesh([(-1, 0, 1), (1, 0, 1), (1, 0, -1), (-1, 0, -1)], [(0, 1, 2), (0, 2, 3)])
TURN = rotation_matrix(0.7, (1, 2, 3))


def write_twins(mesh, matrices):
    """tree.glb has the mesh under each matrix, below a turned root; baked.glb has moved copies."""
    tree, baked = trimesh.Scene(), trimesh.Scene()
    tree.geometry["mesh"] = mesh
    tree.graph.update("root", matrix=TURN)
    for index, matrix in enumerate(matrices):
        tree.graph.update(f"node {index}", "root", matrix=matrix, geometry="mesh")
        faces = mesh.faces[:, ::-1] if np.linalg.det(matrix) < 0 else mesh.faces
        baked.add_geometry(
            trimesh.Trimesh(trimesh.transform_points(mesh.vertices, TURN @ matrix), faces, process=False)
        )
    tree.export("tree.glb")
    baked.export("baked.glb")


def scene_with(name, *steps, **model):
    return {"groups": [{"transform": steps, "models": [{"file": name, **model}]}]}


def at(x, *scale):
    return translation_matrix((x, 0, 0)) @ np.diag([*(scale or (1, 1, 1)), 1])


def test_a_mesh_under_many_nodes_is_one_mesh_and_one_draw_call():
    write_twins(BALL, [at(3 * index) for index in range(40)])
    plan = plan_of(scene_with("tree.glb"), shadows="none", lod=False)
    instances = world_of(scene_with("tree.glb")).geometry.kinds
    assert len({chain.mesh for chain in instances.lods}) == 1
    assert instances.triangles.sum() == 40 * len(BALL.faces)
    assert [len(batch.instances) for draw_pass in plan.passes for batch in draw_pass.batches] == [40]


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_turned_and_mirrored_nodes_are_framed_and_drawn_as_moved_vertices_are(technique):
    write_twins(BALL, [at(-2), at(2, -1.5, 1.5, 1.5)])
    floor = group({"type": "plane", "length": 7}, {"translate": (0, -3, 0)})
    tree, baked = (
        {"lights": [{"position": (1, 9, 3)}], "groups": [*scene_with(name)["groups"], floor]}
        for name in ("tree.glb", "baked.glb")
    )
    assert np.allclose(world_of(tree).geometry.box(0, [0]), world_of(baked).geometry.box(0, [0]), atol=1e-5)
    assert world_of(tree).geometry.bounding_sphere[1] == pytest.approx(world_of(baked).geometry.bounding_sphere[1])
    assert differing(*(draw(scene, (128, 128), shadows=technique, lod=False) for scene in (tree, baked))) < 0.002


@pytest.mark.parametrize(
    ("mesh", "matrices", "steps"),
    [
        (SQUARE, [at(-2), at(2, -1, 3, 2)], []),
        (SQUARE, [at(0, 1, -1, 1)], [{"scale": (-1, 1, 1)}]),
        (SQUARE, [at(-2, 1, 0, 1), at(2)], []),
        (BALL, [at(-2), at(2, -1, 1, 1)], [{"scale": (1, 0, 1)}]),
    ],
)
def test_every_part_of_a_flat_model_has_the_whole_models_plane(mesh, matrices, steps):
    write_twins(mesh, [translation_matrix((0, 1, 0)) @ matrix for matrix in matrices])
    tree, baked = (
        frame_of(world_of(scene_with(name, *steps, reflector={}))).geometry for name in ("tree.glb", "baked.glb")
    )
    assert np.allclose(tree.planes, baked.planes, atol=1e-5)


def test_flat_parts_in_different_planes_are_not_a_flat_model():
    write_twins(SQUARE, [at(0), translation_matrix((0, 1, 0))])
    assert not world_of(scene_with("tree.glb")).geometry.pose(0).flat.any()
