"""Displacement mapping (Cook, 1984): moving a surface along its normals by an image, without opening its seams."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from scenerender.core.arrays import Floats, Ints, dot, label_rows, sum_by_label, unit
from scenerender.geometry.mesh import GRID_SHIFT, Mesh, area_vectors
from scenerender.geometry.topology import edge_keys

# A sharp crease moves at most this many times as far as its faces do.
_MITRE_LIMIT = 2
# Normals at one position count as one if they round alike to this many steps a unit.
_NORMAL_STEPS = 16


@dataclass(frozen=True, eq=False)
class HeightField:
    """An image read as heights over a surface's texture coordinates."""

    brightness: Floats  # from 0 to 1, top row first
    height: float = 1
    mid_level: float = 0
    repeat: tuple[float, float] = (1, 1)
    flip: bool = False

    @cached_property
    def extremes(self) -> Floats:
        """The least and the greatest displacement."""
        return np.sort((np.array([self.brightness.min(), self.brightness.max()], float) - self.mid_level) * self.height)

    @property
    def reach(self) -> float:
        return float(np.abs(self.extremes).max())

    @property
    def relief(self) -> float:
        return float(np.ptp(self.extremes))

    @property
    def texels(self) -> Floats:
        """How many texels there are to a unit of s, and of t."""
        return np.asarray(np.abs(self.repeat) * self.brightness.shape[::-1])

    def at(self, uvs: Floats) -> Floats:
        """The displacement at each pair of texture coordinates, filtered bilinearly.

        An image that is not tiled has its outer texels on the surface's borders, so opposite borders do not blend.
        """
        if not self._is_tiled and np.abs(uvs - 0.5).max() <= 0.5 + 1e-9:
            inset = 0.5 / np.maximum(self.texels, 1)
            uvs = inset + uvs * (1 - 2 * inset)
        s, t = (uvs * self.repeat).T
        if self.flip:
            t = self.repeat[1] - t
        rows, columns = self.brightness.shape
        (left, across), (top, down) = np.divmod(s % 1 * columns - 0.5, 1), np.divmod(-t % 1 * rows - 0.5, 1)
        brightness = sum(
            self.brightness[(top.astype(int) + y) % rows, (left.astype(int) + x) % columns] * weight_x * weight_y
            for x, weight_x in enumerate((1 - across, across))
            for y, weight_y in enumerate((1 - down, down))
        )
        return np.asarray((brightness - self.mid_level) * self.height)

    def error(self, texels: float) -> float:
        """How far a straight line strays from the field, over a span of this many texels."""
        spans = np.append(0, 2.0 ** np.arange(1, len(self._roughness) + 1))
        return min(float(np.interp(texels, spans, np.append(0, self._roughness))) * abs(self.height), self.relief)

    @property
    def _is_tiled(self) -> bool:
        return max(map(abs, self.repeat)) > 1

    @cached_property
    def _roughness(self) -> Floats:
        """The largest second difference at steps of up to 1, 2, 4... texels, which bounds a chord of twice the step."""
        image, largest = self.brightness, []
        # An odd reflection carries the slope on, so that a border does not count as a crease.
        beyond: dict[str, Any] = {"mode": "wrap"} if self._is_tiled else {"mode": "reflect", "reflect_type": "odd"}
        for step in 2 ** np.arange(max(image.shape).bit_length()):
            rows, columns = image.shape
            down, across = min(step, rows), min(step, columns)
            padded = np.pad(image, ((down, down), (across, across)), **beyond)
            worst = 0.0
            for y, x in ((0, across), (down, 0), (down, across), (down, -across)):
                before, after = (padded[down + way * y :, across + way * x :][:rows, :columns] for way in (-1, 1))
                worst = max(worst, float(np.abs(before + after - 2 * image).max()))
            largest.append(worst)
            if worst * abs(self.height) >= self.relief:
                break
        return np.maximum.accumulate([*largest, float(np.ptp(image))])


def displace(mesh: Mesh, field: HeightField) -> Mesh:
    """The mesh moved by a height field. Welded vertices move together, by their mean height, and creases stay sharp."""
    heights = _shared(mesh, field.at(mesh.uvs)[:, None])
    positions = mesh.positions[mesh.welds] + heights * directions(mesh)
    facings = np.floor(mesh.normals * _NORMAL_STEPS + GRID_SHIFT).astype(int)
    fans = label_rows(np.column_stack([mesh.welds, facings]))[0]
    # Only the change is taken from the triangles, so that level ground keeps the surface's exact normals.
    tilt = _fan_normals(positions, mesh.triangles, fans) - _fan_normals(mesh.positions, mesh.triangles, fans)
    return replace(mesh, positions=positions, normals=unit(mesh.normals + tilt, mesh.normals), tangents=None)


def directions(mesh: Mesh) -> Floats:
    """Where a height of one takes each vertex: along its normal, or along the mitre of a crease."""
    mean = _shared(mesh, mesh.normals)
    return np.asarray(mean / np.maximum(dot(mean, mean), _MITRE_LIMIT**-2)[:, None])


def subdivide(mesh: Mesh, divisions: int) -> Mesh:
    """The same surface, with each edge cut into a power of two of pieces."""
    for _ in range(divisions.bit_length() - 1):
        start, end = mesh.triangles.ravel(), np.roll(mesh.triangles, -1, 1).ravel()
        _, firsts, edges = np.unique(edge_keys(start, end), return_index=True, return_inverse=True)
        grown: dict[str, Any] = {
            name: np.vstack([values, (values[start[firsts]] + values[end[firsts]]) / 2])
            for name, values in mesh.attributes.items()
        }
        points = np.hstack([mesh.triangles, len(mesh.positions) + edges.reshape(-1, 3)])
        mesh = replace(mesh, **grown, triangles=points[:, [0, 3, 5, 3, 1, 4, 5, 4, 2, 3, 4, 5]].reshape(-1, 3))
    return replace(mesh, normals=unit(mesh.normals, (0, 1, 0)))


def _shared(mesh: Mesh, values: Floats) -> Floats:
    """For each vertex, the mean over the vertices at its position."""
    sums = sum_by_label(mesh.welds, values, len(values))
    return np.asarray(sums[mesh.welds] / np.bincount(mesh.welds)[mesh.welds, None])


def _fan_normals(positions: Floats, triangles: Ints, fans: Ints) -> Floats:
    faces = area_vectors(positions, triangles)
    sums = sum(sum_by_label(fans[corner], faces, len(fans)) for corner in triangles.T)
    return unit(np.asarray(sums))[fans]
