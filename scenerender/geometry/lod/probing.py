"""Sampling one mesh and casting rays from the samples through another, to measure the gap between them."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, Ints, dot, length, unit
from scenerender.geometry.mesh import Mesh, area_vectors
from scenerender.geometry.spatial import BoxGrid
from scenerender.geometry.topology import pieces

# Multiples of these spread evenly over the unit square (Roberts's R2 sequence, 2018).
_SPREAD = np.array([0.7548776662466927, 0.5698402909980532])
# A triangle whose normal has less than this along an axis is left to the other two axes.
_LEAST_FACING = 0.2
_CELLS_PER_TRIANGLE = 8
_CANDIDATES_AT_ONCE = 500_000


class Samples(NamedTuple):
    points: Floats
    normals: Floats  # lines and points have none, and take each axis in turn
    elements: Ints


class Probe:
    """Samples a mesh's surface, and intersects lines with it, all in the mesh's own space."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        faces = area_vectors(mesh.positions, mesh.triangles)
        self.normals, self._areas = unit(faces), length(faces)
        self._grids: dict[int, tuple[Ints, Floats, BoxGrid]] = {}

    @cached_property
    def is_bulky(self) -> bool:
        """Whether the mesh wraps round a volume and faces outwards, even if it has holes."""
        faces = self.normals * self._areas[:, None]
        corners = self.mesh.positions[self.mesh.triangles[:, 0]] - self.mesh.box.mean(0)
        return bool(length(faces.sum(0)) < self._areas.sum() / 4 and dot(corners, faces).sum() > 0)

    def samples(self, count: int) -> Samples:
        """`count` points spread by area, and up to as many again so that small separate pieces are not missed."""
        mesh, steps = self.mesh, (np.arange(count) + 0.5) / count
        if not len(mesh.triangles):
            elements = (steps * len(mesh.elements)).astype(int)
            return Samples(mesh.positions[mesh.elements[elements]].mean(1), np.eye(3)[np.arange(count) % 3], elements)
        total, piece = np.cumsum(self._areas), pieces(mesh)
        firsts = np.flatnonzero(piece == np.arange(len(piece)))
        smallest = firsts[np.argsort(np.bincount(piece, self._areas)[firsts], kind="stable")[:count]]
        elements = np.concatenate([np.searchsorted(total, steps * total[-1]), smallest])
        weights = np.arange(1, len(elements) + 1)[:, None] * _SPREAD % 1
        weights = np.where(weights.sum(1, keepdims=True) > 1, 1 - weights, weights)
        a, b, c = mesh.positions[mesh.triangles[elements].T]
        return Samples(a + (b - a) * weights[:, :1] + (c - a) * weights[:, 1:], self.normals[elements], elements)

    def crossings(self, points: Floats, directions: Floats) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Where the line through each point, along the axis nearest its direction, crosses the mesh.

        Yields them some at a time: the point, the triangle, and the vector from the one to the other.
        """
        axes, (low, high) = np.abs(directions).argmax(1), self.mesh.box
        for axis in range(3):
            across = [(axis + 1) % 3, (axis + 2) % 3]
            along_axis = np.flatnonzero((axes == axis) & ((points >= low) & (points <= high))[:, across].all(1))
            if not len(along_axis):
                continue
            listed, cell, grid = self._grid(axis, across)
            places = (points[along_axis] - low)[:, across] / cell
            queries, starts, counts = grid.look_up(places, places)
            for part in np.array_split(np.arange(len(counts)), 1 + int(counts.sum()) // _CANDIDATES_AT_ONCE):
                query, box = grid.candidates(queries[part], starts[part], counts[part])
                point, triangle = along_axis[query], listed[box]
                corners = self.mesh.triangles[triangle].T
                x, y = (self.mesh.positions[:, other][corners] - points[point, other] for other in across)
                weights = x[[1, 2, 0]] * y[[2, 0, 1]] - y[[1, 2, 0]] * x[[2, 0, 1]]
                inside = ((weights >= 0).all(0) | (weights <= 0).all(0)) & weights.any(0)
                point, weights = point[inside], weights[:, inside]
                depths = (self.mesh.positions[corners[:, inside], axis] * weights).sum(0) / weights.sum(0)
                yield point, triangle[inside], (depths - points[point, axis])[:, None] * np.eye(3)[axis]

    def _grid(self, axis: int, across: list[int]) -> tuple[Ints, Floats, BoxGrid]:
        """The triangles that face along an axis, a cell's size, and their grid as seen along that axis."""
        if axis not in self._grids:
            listed = np.flatnonzero(np.abs(self.normals[:, axis]) > _LEAST_FACING)
            flattened = (self.mesh.positions - self.mesh.box[0])[:, across]
            corners = flattened[self.mesh.triangles[listed].T]
            low, high, extent = corners.min(0), corners.max(0), flattened.max(0)
            cell = np.where(extent > 0, extent, 1) / np.sqrt(1 + len(listed) / 2)
            while ((high - low) / cell + 1).prod(1).sum() > _CELLS_PER_TRIANGLE * len(listed):
                cell *= 2
            self._grids[axis] = listed, cell, BoxGrid(low / cell, high / cell)
        return self._grids[axis]
