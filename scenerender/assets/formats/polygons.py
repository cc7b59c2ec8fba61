"""Polygons as most formats have them, where each corner indexes its position, normal, uv and colour separately."""

from typing import NamedTuple

import numpy as np

from scenerender.assets.formats.reading import Warn, finite_elements, finite_vertices, refuse_too_many, without_nan
from scenerender.core.arrays import Floats, Ints, distinct
from scenerender.core.errors import BadFileError
from scenerender.geometry.assembly import assemble, triangulate
from scenerender.geometry.mesh import Mesh, first_equal, numbered


class Indexed(NamedTuple):
    """An attribute's rows, and the row of each corner."""

    values: Floats
    indices: Ints


class Polygons(NamedTuple):
    sizes: Ints  # how many corners each has; their corners follow one another
    positions: Indexed
    normals: Indexed | None = None
    uvs: Indexed | None = None  # with their origin at the bottom left
    colors: Indexed | None = None  # RGB or RGBA, from 0 to 1

    def meshes(self, warn: Warn, crease_angle: float, labels: Ints | None = None) -> dict[int, Mesh]:
        """A mesh for each of the polygons' `labels`, such as their materials' numbers. With none, all have 0."""
        sizes, positions = np.asarray(self.sizes, np.int64), self.positions
        attributes = {name: each for name, each in zip(self._fields[1:], self[1:], strict=True) if each is not None}
        _check_indices(sizes, attributes)
        has_area = sizes >= 3
        if not has_area.all():
            warn(f"faces with fewer than three corners are left out: {np.count_nonzero(~has_area):,} of {len(sizes):,}")
        counts = sizes[has_area] - 2
        refuse_too_many(int(counts.sum()))
        if not len(counts):
            return {}
        is_finite = finite_vertices(positions.values)
        corners = np.arange(len(positions.indices)) if has_area.all() else np.flatnonzero(has_area.repeat(sizes))
        if (counts > 1).any():
            outlines = np.nan_to_num(positions.values, posinf=0, neginf=0).take(positions.indices[corners], 0)
            corners = corners[triangulate(outlines, counts + 2)]
        triangles = corners.reshape(-1, 3)
        owners = np.zeros(len(triangles), int) if labels is None else np.asarray(labels)[has_area].repeat(counts)
        if is_finite is not None:
            kept = finite_elements(is_finite[positions.indices[triangles]], warn)
            triangles, owners = triangles[kept], owners[kept]
        if owners.min() == owners.max():
            return {int(owners[0]): _mesh(triangles.ravel(), attributes, warn, crease_angle)}
        groups = np.split(triangles[np.argsort(owners, kind="stable")], np.flatnonzero(np.diff(np.sort(owners))) + 1)
        meshes = (_mesh(group.ravel(), attributes, warn, crease_angle) for group in groups)
        return dict(zip(distinct(owners).tolist(), meshes, strict=True))


def _check_indices(sizes: Ints, attributes: dict[str, Indexed]) -> None:
    for name, (values, indices) in attributes.items():
        if sizes.min(initial=0) < 0 or len(indices) != sizes.sum():
            raise BadFileError(f"a mesh's faces have {sizes.sum():,} corners, but it has {name} for {len(indices):,}")
        if len(indices) and not 0 <= indices.min() <= indices.max() < len(values):
            wrong = indices.min() if indices.min() < 0 else indices.max()
            raise BadFileError(f"index {wrong} is out of range; the mesh has {len(values):,} {name}")


def _mesh(corners: Ints, attributes: dict[str, Indexed], warn: Warn, crease_angle: float) -> Mesh:
    """Corners that agree in every index share a vertex."""
    indices = {name: each.indices[corners] for name, each in attributes.items()}
    firsts, vertices = _shared_vertices(*indices.values())
    rows = {name: np.asarray(attributes[name].values[own[firsts]], float) for name, own in indices.items()}
    colors = without_nan(rows["colors"], warn).clip(0, 1) if "colors" in rows else None
    return assemble(
        rows["positions"], vertices, rows.get("normals"), rows.get("uvs"), colors, crease_angle=crease_angle
    )


def _shared_vertices(positions: Ints, *others: Ints) -> tuple[Ints, Ints]:
    """A corner of each vertex, and each corner's vertex. Mostly a position has one of each other attribute."""
    if positions.max() < 4 * len(positions):  # otherwise these few use a part of a large array
        corner_at = np.full(positions.max() + 1, -1)
        corner_at[positions] = np.arange(len(positions))
        if all(np.array_equal(indices[corner_at[positions]], indices) for indices in others):
            return corner_at[corner_at >= 0], (np.cumsum(corner_at >= 0) - 1)[positions]
    return numbered(first_equal(positions, *others))
