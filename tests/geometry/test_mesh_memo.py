"""What has been worked out about a mesh is shared by all who ask, and lasts as long as the mesh."""

import pickle
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from scenerender.core.memory import without_collection
from scenerender.geometry import shapes
from scenerender.geometry.lod.chain import lod_chain
from scenerender.geometry.mesh import once_per_mesh
from scenerender.geometry.spatial import clusters_of
from scenerender.geometry.topology import adjacency, is_convex, set_adjacency


def ball():
    return shapes.sphere(1, 24, 12)


def test_a_changed_copy_is_examined_afresh():
    mesh = ball()
    assert adjacency(mesh) is adjacency(mesh)
    assert adjacency(mesh).is_solid
    assert not adjacency(replace(mesh, triangles=mesh.triangles[1:])).is_solid


def test_a_mesh_has_one_chain_with_uvs_and_one_without():
    mesh = ball()
    assert lod_chain(mesh, True) is lod_chain(mesh, True)
    assert lod_chain(mesh, True) is not lod_chain(mesh, False)
    assert lod_chain(mesh, True) is not lod_chain(ball(), True)


def test_levels_outlast_the_users_of_their_chain():
    mesh = ball()
    level = weakref.ref(lod_chain(mesh, False)[6])
    assert lod_chain(mesh, False)[6] is level()
    assert len(level().triangles) < len(mesh.triangles)


def test_a_mesh_and_its_answers_are_freed_without_the_cycle_collector():
    with without_collection():
        chain = lod_chain(ball(), False)
        assert chain[1] is chain.mesh  # too fine a level to remove anything
        assert is_convex(chain.mesh)
        known = chain.mesh, chain[6], adjacency(chain.mesh), clusters_of(chain.mesh).members
        references = list(map(weakref.ref, known))
        del chain, known
        assert [reference() for reference in references] == [None] * 4


def test_a_pickled_mesh_gives_the_same_answers():
    chain = lod_chain(ball(), True)
    coarse = chain[6]
    set_adjacency(chain.mesh, replace(adjacency(chain.mesh), is_solid=False))
    mesh, copied = pickle.loads(pickle.dumps((chain.mesh, chain)))
    assert copied is lod_chain(mesh, True)
    assert not adjacency(mesh).is_solid
    np.testing.assert_array_equal(copied[6].positions, coarse.positions)


def test_threads_that_ask_at_once_get_one_answer():
    both_asking = threading.Barrier(2, timeout=60)

    @once_per_mesh
    def question(mesh):
        both_asking.wait()
        return object()

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(question, [ball()] * 2)
    assert first is second


def test_threads_build_the_levels_that_one_would():
    mesh, alone, levels = ball(), lod_chain(ball(), False), [7, 5, 6, 4]
    with ThreadPoolExecutor(2) as pool:
        built = list(pool.map(lambda level: lod_chain(mesh, False)[level], levels))
    for level, simplified in zip(levels, built, strict=True):
        assert simplified is lod_chain(mesh, False)[level]
        np.testing.assert_array_equal(simplified.positions, alone[level].positions)
