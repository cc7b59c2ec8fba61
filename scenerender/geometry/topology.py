"""Which triangles meet along which edges, with vertices at one position counted as one."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from scenerender.core.arrays import Floats, Ints, Mask, dot
from scenerender.geometry.mesh import Mesh, area_vectors


@dataclass(frozen=True)
class Adjacency:
    # Six vertices a triangle, as GL_TRIANGLES_ADJACENCY wants them: each corner, then the vertex across the edge
    # that follows it. An edge with no neighbour repeats the corner before it.
    indices: Ints
    # Every edge is paired, whichever way the triangles face.
    is_closed: bool
    # Closed and facing outwards, so that a ray from outside meets a front face first.
    is_solid: bool


_KNOWN: WeakKeyDictionary[Mesh, Adjacency] = WeakKeyDictionary()


def adjacency(mesh: Mesh) -> Adjacency:
    """Computed once for each mesh."""
    if mesh not in _KNOWN:
        _KNOWN[mesh] = _connect(mesh)
    return _KNOWN[mesh]


def set_adjacency(mesh: Mesh, known: Adjacency) -> None:
    """Spares the search for a mesh that is connected as another is, such as a new pose of it."""
    _KNOWN[mesh] = known


def has_area(triangles: Ints) -> Mask:
    """False where two corners are one vertex."""
    return np.asarray((triangles != triangles[:, [1, 2, 0]]).all(1))


def edge_keys(start: Ints, end: Ints) -> Ints:
    """A number for each edge, the same whichever way it runs."""
    return np.asarray(np.minimum(start, end) << 32 | np.maximum(start, end))


def pieces(mesh: Mesh) -> Ints:
    """For each triangle, the first triangle that it is joined to through any chain of shared corners."""
    corners = mesh.welds[mesh.triangles].T
    root = np.arange(len(mesh.positions))
    while ((roots := root[corners]) != (lowest := roots.min(0))).any():
        np.minimum.at(root, roots.ravel(), np.tile(lowest, 3))
        while (root != (above := root[root])).any():
            root = above
    _, firsts, labels = np.unique(lowest, return_index=True, return_inverse=True)
    return firsts[labels]


def _connect(mesh: Mesh) -> Adjacency:
    triangles = mesh.welds[mesh.triangles]
    triangles = triangles[has_area(triangles)]
    start, end, opposite = (np.roll(triangles, -turn, 1).ravel() for turn in range(3))
    twin = _pair_edges(start, end)
    across = np.where(twin >= 0, opposite[twin], start)
    closed = len(twin) > 0 and bool((twin >= 0).all())
    solid = closed and bool((start[twin] == end).all()) and _faces_out(mesh.positions, triangles, twin)
    return Adjacency(np.stack([start, across], 1).reshape(-1, 6), closed, solid)


def _pair_edges(start: Ints, end: Ints) -> Ints:
    """Each edge's partner, or -1. Where more than two triangles meet, any pairing gives the same shadow."""
    keys = edge_keys(start, end)
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    rank = np.arange(len(keys)) - np.searchsorted(keys, keys)
    second = np.flatnonzero(rank % 2)
    twin = np.full(len(keys), -1)
    twin[order[second]], twin[order[second - 1]] = order[second - 1], order[second]
    return twin


def _faces_out(positions: Floats, triangles: Ints, twin: Ints) -> bool:
    """Whether every connected piece encloses a positive volume."""
    neighbours = twin.reshape(-1, 3) // 3
    piece = np.arange(len(triangles))
    while (piece != (lowest := np.minimum(piece, piece[neighbours].min(1)))).any():
        np.minimum.at(lowest, piece, lowest.copy())
        piece = lowest[lowest[lowest]]
    centred = positions - positions.mean(0)
    volumes = np.bincount(piece, dot(centred[triangles[:, 0]], area_vectors(centred, triangles)))
    return bool((volumes[piece] > 0).all())
