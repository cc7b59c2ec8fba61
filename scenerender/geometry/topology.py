"""How a mesh's triangles are connected: across which edges, into which pieces, and whether they leave a boundary.

`is_watertight` is the one test of closedness. Those who ask it differ in which vertices they weld.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from scenerender.core.arrays import Floats, Ints, Mask, chunks, distinct, dot, label_rows, length, unit
from scenerender.geometry.mesh import (
    HASH_MULTIPLIER,
    Mesh,
    area_vectors,
    corner_areas,
    once_per_mesh,
    remember,
    surface_area,
    weld,
)

Hashes = NDArray[np.uint64]

# As shares of the mesh's radius. Files written to six figures leave seams and dents of about a tenth of this.
_SEAM = _DENT = 1e-4
# The triangles whose winding is sampled: in runs, since neighbours in a file are neighbours in space.
_RUNS, _RUN_LENGTH = 64, 1024


def has_area(triangles: Ints) -> Mask:
    """Which triangles have three different vertices."""
    return np.asarray((triangles != triangles[:, [1, 2, 0]]).all(1))


def edge_keys(start: Ints, end: Ints) -> Ints:
    """A number for each edge, the same whichever way it runs."""
    return np.asarray(np.minimum(start, end) << 32 | np.maximum(start, end))


def is_watertight(hashes: Hashes, triangles: Ints, *, oriented: bool) -> bool:
    """Whether the triangles form a surface with no boundary, once vertices with equal hashes are welded.

    Each edge must be used an even number of times or, if `oriented`, equally often in each direction. The surface need
    not be manifold. Every use of an edge gets a hash that its partner's cancels, so nothing is sorted or paired.
    """
    boundary, has_surface = 0, False
    for rows in chunks(len(triangles)):
        starts = hashes[triangles[rows].T]
        ends = starts[[1, 2, 0]]
        edges = _scrambled(starts ^ ends)  # zero for an edge of no length
        has_surface = has_surface or bool(edges.all(0).any())
        if oriented:
            boundary += int((edges * (ends - starts)).sum())
        else:
            boundary ^= int(np.bitwise_xor.reduce(edges * (ends + starts), None))
    return has_surface and boundary % 2**64 == 0


def vertex_hashes(keys: Floats | Ints) -> Hashes:
    """A hash of each vertex's key, which is its position or the label of its weld."""
    hashes = np.ones(len(keys), np.uint64)
    for rows in chunks(len(keys)):
        for column in np.atleast_2d(keys[rows].T):
            # Adding zero turns -0 into 0, so that equal numbers have equal bits.
            hashes[rows] = _scrambled(hashes[rows] + np.add(column, 0.0, dtype=float).view(np.uint64))
    return hashes


def _scrambled(values: Hashes) -> Hashes:
    for _ in range(2):
        values = (values ^ values >> np.uint64(32)) * HASH_MULTIPLIER
    return values ^ values >> np.uint64(32)


@once_per_mesh
def is_closed(mesh: Mesh) -> bool:
    """Whether the mesh is watertight but for the hairline seams that rounding leaves, whichever way it faces."""
    if _is_empty(mesh):
        return False
    faces = area_vectors(mesh.positions, mesh.triangles)
    if length(faces.sum(0)) > 0.01 * length(faces).sum():  # a closed surface's area vectors cancel out
        return False
    # Snapping to a grid shuts a seam unless a cell's wall runs through it, so a second grid is tried.
    cell = _SEAM * mesh.radius
    snapped = (replace(mesh, positions=np.floor(mesh.positions / cell + shift)) for shift in (0.31, 0.73))
    return any(is_watertight(vertex_hashes(grid.welds), mesh.triangles, oriented=False) for grid in snapped)


@once_per_mesh
def hides_back_faces(mesh: Mesh) -> bool:
    """Whether every piece is watertight and faces outwards, so that culling back faces changes nothing from outside.

    Only equal positions are welded, since a back face would show through the finest crack.
    """
    hashes = vertex_hashes(mesh.positions)
    if not is_watertight(hashes, mesh.triangles, oriented=True):
        return False
    welds = _welds(hashes)
    del hashes  # on a large scan they would add much to the peak of memory
    labels, centre = _piece_labels(welds, mesh.triangles), mesh.box.mean(0, dtype=float)
    return bool((_volumes(mesh.positions, centre, mesh.triangles, labels) >= 0).all())


def winds_both_ways(meshes: Sequence[Mesh]) -> bool:
    """Whether the meshes together are closed, but have neighbouring faces that disagree about which side is outside.

    A sample is searched for such neighbours first, so a large mesh that has none costs little.
    """
    runs = max(_RUNS // len(meshes), 1)
    corners = np.vstack([mesh.positions[_sampled(mesh.triangles, runs).ravel()] for mesh in meshes])
    starts = vertex_hashes(corners).reshape(-1, 3)
    starts = starts[(starts != starts[:, [1, 2, 0]]).all(1)]
    directed_edges = np.sort(starts * HASH_MULTIPLIER + starts[:, [1, 2, 0]], None)
    if not (directed_edges[1:] == directed_edges[:-1]).any():
        return False
    welds = weld(np.vstack([mesh.positions for mesh in meshes]))
    offsets = np.cumsum([0, *(len(mesh.positions) for mesh in meshes[:-1])])
    triangles = welds[np.vstack([mesh.triangles + offset for mesh, offset in zip(meshes, offsets, strict=True)])]
    hashes = vertex_hashes(welds)
    if not is_watertight(hashes, triangles, oriented=False) or is_watertight(hashes, triangles, oriented=True):
        return False
    # An open sheet that is listed twice also uses each edge twice.
    return is_watertight(hashes, triangles[label_rows(np.sort(triangles, 1))[1]], oriented=False)


def _sampled(triangles: Ints, runs: int) -> Ints:
    if len(triangles) <= runs * _RUN_LENGTH:
        return triangles
    starts = np.linspace(0, len(triangles) - _RUN_LENGTH, runs, dtype=np.int64)
    return triangles.take((starts[:, None] + np.arange(_RUN_LENGTH)).ravel(), 0)


def _welds(hashes: Hashes) -> Ints:
    """A label for each vertex, equal for equal hashes."""
    order, labels = np.argsort(hashes), np.zeros(len(hashes), np.int32)
    ordered = hashes[order]
    labels[order[1:]] = np.cumsum(ordered[1:] != ordered[:-1], dtype=np.int32)
    return labels


@dataclass(frozen=True)
class Adjacency:
    """Which triangles share which edges, once the mesh is welded and its degenerate triangles are left out."""

    # Six vertices a triangle, as GL_TRIANGLES_ADJACENCY wants them: each corner, then the vertex across the edge
    # that follows it. An edge with no neighbour repeats the corner before it.
    indices: Ints
    # All edges are paired, and run in opposite directions round positive volumes: a ray meets a front face first.
    is_solid: bool


@once_per_mesh
def adjacency(mesh: Mesh) -> Adjacency:
    triangles = mesh.welds[mesh.triangles]
    triangles = triangles[has_area(triangles)]
    start, end, opposite = (np.roll(triangles, -turn, 1).ravel() for turn in range(3))
    twin = _twin_edges(start, end)
    across = np.where(twin >= 0, opposite[twin], start)
    solid = len(twin) > 0 and bool(((twin >= 0) & (start[twin] == end)).all())
    if solid:
        edges = np.flatnonzero(start < end)  # half of each pair
        shells = _components(len(triangles), edges // 3, twin[edges] // 3)
        solid = bool((_volumes(mesh.positions, mesh.positions.mean(0), triangles, shells) > 0).all())
    return Adjacency(np.stack([start, across], 1).reshape(-1, 6), solid)


def set_adjacency(mesh: Mesh, known: Adjacency) -> None:
    """Spares the search for a mesh that is connected as another is, such as a new pose of it."""
    remember(mesh, adjacency, known)


def _twin_edges(start: Ints, end: Ints) -> Ints:
    """Each half-edge's twin, or -1. At a non-manifold edge, any pairing gives the same shadow volume."""
    keys = edge_keys(start, end)
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    rank = np.arange(len(keys)) - np.searchsorted(keys, keys)
    second = np.flatnonzero(rank % 2)
    twin = np.full(len(keys), -1)
    twin[order[second]], twin[order[second - 1]] = order[second - 1], order[second]
    return twin


@once_per_mesh
def is_convex(mesh: Mesh) -> bool:
    """Whether the mesh is a convex solid, of which a ray meets at most one front face and one back face."""
    if _is_empty(mesh):
        return False
    neighbours = adjacency(mesh)
    corners, across = neighbours.indices[:, ::2], neighbours.indices[:, 1::2]
    # An Euler characteristic of 2 is that of a single piece with no hole through it.
    if not neighbours.is_solid or 2 * len(distinct(corners)) - len(corners) != 4:
        return False
    normals = unit(area_vectors(mesh.positions, corners))[:, None]
    return bool(dot(mesh.positions[across] - mesh.positions[corners], normals).max() <= _DENT * mesh.radius)


@once_per_mesh
def mean_chord(mesh: Mesh) -> float:
    """About how far a ray goes inside the mesh, by Cauchy's formula. It is 0 unless that is closed and faces outwards.

    Most rays that matter cross a slab squarely, so the answer is no more than the thinnest side of its box.
    """
    if not is_closed(mesh):
        return 0
    volume = _tetrahedra(mesh.positions, mesh.box.mean(0), mesh.triangles).sum() / 6
    return float(np.clip(4 * volume / surface_area(mesh.positions, mesh.triangles), 0, np.ptp(mesh.box, axis=0).min()))


def pieces(mesh: Mesh) -> Ints:
    """For each triangle, the first triangle that it is joined to through any chain of shared corners."""
    _, firsts, labels = np.unique(_piece_labels(mesh.welds, mesh.triangles), return_index=True, return_inverse=True)
    return firsts[labels]


def _piece_labels(welds: Ints, triangles: Ints) -> Ints:
    """A label for each triangle, equal for those that a chain of welded corners joins."""
    corners = welds[triangles.T]
    return np.asarray(_components(len(welds), corners[:2].ravel(), corners[1:].ravel())[corners[0]])


def _components(count: int, starts: Ints, ends: Ints) -> Ints:
    """For each node of a graph with these edges, the lowest node of its connected component.

    It alternates hooking and pointer jumping, after Shiloach and Vishkin (1982), which works on whole arrays.
    """
    root = np.arange(count, dtype=starts.dtype)
    while (apart := starts != ends).any():
        if not apart.all():
            starts, ends = starts[apart], ends[apart]
        high, low = np.maximum(starts, ends), np.minimum(starts, ends)
        np.minimum.at(root, high, low)
        while (root != (above := root[root])).any():
            root = above
        starts, ends = root[high], root[low]
    return root


def _volumes(positions: Floats, centre: Floats, triangles: Ints, labels: Ints) -> Floats:
    """For each triangle, six times the signed volume that all those with its label enclose."""
    return np.asarray(np.bincount(labels, _tetrahedra(positions, centre, triangles))[labels], float)


def _tetrahedra(positions: Floats, centre: Floats, triangles: Ints) -> Floats:
    """Six times the signed volume between each triangle and the centre."""
    tetrahedra = np.empty(len(triangles))
    for rows in chunks(len(triangles)):
        corners = positions.take(triangles[rows], 0) - centre
        tetrahedra[rows] = dot(corners[:, 0].copy(), corner_areas(corners).copy())
    return tetrahedra


def _is_empty(mesh: Mesh) -> bool:
    return not (len(mesh.triangles) and mesh.radius > 0)
