"""Spatial indices of axis-aligned bounding boxes (AABBs), which find what is near without visiting everything."""

from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, Ints, Mask, distinct, places_in_runs
from scenerender.geometry.mesh import Mesh, once_per_mesh

# Large odd numbers that mix a cell's coordinates into one key. Cells that share a key only add candidates.
_MIXERS = np.array([0x1E3779B97F4A7C15, 0x42B2AE3D27D4EB4F, 0x165667B19E3779F9])
_MOST_CANDIDATES = 4_000_000

_ELEMENTS_PER_CLUSTER = 64
_GRID_BITS = 5


def runs(counts: Ints) -> tuple[Ints, Ints]:
    """For runs of these lengths laid end to end: each item's run, and its place within that run."""
    return np.arange(len(counts)).repeat(counts), places_in_runs(counts)


class BoxGrid:
    """A spatial hash (Teschner et al., 2003), which lists each AABB in every grid cell that it touches.

    Coordinates are in cells, in two or three dimensions.
    """

    def __init__(self, low: Floats, high: Floats) -> None:
        boxes, keys = _cells(low, high)
        order = np.argsort(keys)
        self._boxes, self._keys = boxes[order], keys[order]

    def look_up(self, low: Floats, high: Floats) -> tuple[Ints, Ints, Ints]:
        """For each cell that a query touches: the query, where the cell's list starts, and the list's length."""
        queries, keys = _cells(low, high)
        starts = np.searchsorted(self._keys, keys)
        return queries, starts, np.searchsorted(self._keys, keys, "right") - starts

    def candidates(self, queries: Ints, starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
        """A query and a box for each entry of the cells' lists that `look_up` found."""
        run, place = runs(counts)
        return queries[run], self._boxes[starts[run] + place]


class Overlaps(NamedTuple):
    pairs: Ints  # each once, with the smaller box first
    crowded: Mask  # boxes among so many others that some of their pairs are not listed


def overlaps(low: Floats, high: Floats) -> Overlaps:
    """Finds the pairs of AABBs that overlap, with a hierarchy of grids.

    Boxes of about one size share a grid, which they and all smaller boxes search.
    """
    sizes = (high - low).max(1)
    octaves, rank = np.frexp(sizes)[1], np.argsort(np.argsort(sizes, kind="stable"))
    found, crowded = [np.empty(0, np.int64)], np.zeros(len(low), bool)
    for octave in distinct(octaves):
        members = np.flatnonzero(octaves == octave)
        start, end, cell = low[members].min(0), high[members].max(0), 2 * sizes[members].max() or 1
        near = np.flatnonzero((octaves <= octave) & (low <= end).all(1) & (high >= start).all(1))
        grid = BoxGrid((low[members] - start) / cell, (high[members] - start) / cell)
        queries, starts, counts = grid.look_up((low[near] - start) / cell, (high[near] - start) / cell)
        full = (counts > _MOST_CANDIDATES // len(counts)) & (counts.sum() > _MOST_CANDIDATES)
        full_cells = np.flatnonzero(full)[np.unique(starts[full], return_index=True)[1]]
        crowded[near[queries[full]]] = True
        crowded[members[grid.candidates(queries[full_cells], starts[full_cells], counts[full_cells])[1]]] = True
        query, box = grid.candidates(queries, starts, np.where(full, 0, counts))
        small, large = near[query], members[box]
        kept = rank[small] < rank[large]
        for lows, highs in zip(low.T, high.T, strict=True):
            small, large = small[kept], large[kept]
            kept = (lows[small] <= highs[large]) & (lows[large] <= highs[small])
        found.append(small[kept] * len(low) + large[kept])
    return Overlaps(np.stack(np.divmod(distinct(np.concatenate(found)), max(len(low), 1)), 1), crowded)


def _cells(low: Floats, high: Floats) -> tuple[Ints, Ints]:
    """A box and a key for each cell that each box touches."""
    first, last = (np.floor(corner.clip(-(2.0**60), 2.0**60)).astype(np.int64) for corner in (low, high))
    spans = last - first + 1
    boxes, place = runs(spans.prod(1))
    keys = np.zeros(len(boxes), np.int64)
    for axis in range(low.shape[1]):
        place, step = np.divmod(place, spans[boxes, axis])
        keys += (first[boxes, axis] + step) * _MIXERS[axis]
    return boxes, keys


class Clusters(NamedTuple):
    """A mesh's elements in small groups of neighbours, each with its AABB: a BVH of one level."""

    members: Ints  # a row of element numbers for each cluster; the last row may repeat one
    centres: Floats  # of their AABBs
    halves: Floats  # the AABBs' half extents


@once_per_mesh
def clusters_of(mesh: Mesh) -> Clusters:
    """Groups a mesh's elements by cutting their Morton order into runs of equal length."""
    order = np.argsort(_morton_codes(mesh)[mesh.elements[:, 0]], kind="stable")
    size = min(_ELEMENTS_PER_CLUSTER, len(order))
    members = np.pad(order, (0, -len(order) % size), "edge").reshape(-1, size)
    vertices = mesh.elements[members].reshape(len(members), -1)
    spans = [(values.min(1), values.max(1)) for values in (axis[vertices] for axis in mesh.positions.T)]
    low, high = np.transpose(spans, (1, 2, 0))
    return Clusters(members, (low + high) / 2, (high - low) / 2)


def _morton_codes(mesh: Mesh) -> Ints:
    """For each vertex, its cell's place along the Z-order curve through the mesh's AABB."""
    low, high = mesh.box
    cells = ((mesh.positions - low) / ((high - low).max() or 1) * (2**_GRID_BITS - 1)).astype(np.uint8)
    spread = sum((np.arange(2**_GRID_BITS) >> bit & 1) << 3 * bit for bit in range(_GRID_BITS))
    return np.asarray(np.take(spread, cells) @ (1, 2, 4), np.uint16)
