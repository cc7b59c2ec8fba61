"""An indexed mesh of triangles, or else of lines or points."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scenerender.core.arrays import Floats, Ints, label_rows, length, sum_by_label, unit
from scenerender.geometry.normals import corner_normals, flat_normals, split_vertices

_VERTEX_ATTRIBUTES = ("positions", "normals", "uvs", "colors", "second_uvs", "tangents")
# Positions closer than this share of a mesh's size count as one.
_WELD_TOLERANCE = 2.0**-22
# A flat mesh may be this share of its radius thick, since files round coordinates to five or six figures.
FLATNESS = 2e-4


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles wind anticlockwise seen from the front. Meshes compare by identity, so they can key caches."""

    positions: Floats
    normals: Floats
    uvs: Floats
    triangles: Ints
    colors: Floats | None = None  # RGB or RGBA
    second_uvs: Floats | None = None
    tangents: Floats | None = None  # towards growing s, then the sign that makes cross(normal, tangent) the bitangent
    has_uvs: bool = True  # if not, they are all zero
    # In a mesh with no triangles: two vertices for each line, or one for each point. Its normals may then be zero.
    lines_or_points: Ints | None = None

    @cached_property
    def box(self) -> Floats:
        """The lowest and the highest corner."""
        return np.stack([self.positions.min(0), self.positions.max(0)])

    @cached_property
    def radius(self) -> float:
        """Of the bounding sphere round the box's centre."""
        return float(length(self.positions - self.box.mean(0)).max())

    @property
    def deviation(self) -> float:
        """How far the surface that is drawn may lie from these triangles, when it is drawn finer."""
        return 0

    @property
    def relief(self) -> float:
        """The depth of any displacement, which these triangles may be too few to show."""
        return 0

    @cached_property
    def welds(self) -> Ints:
        """For each vertex, the first vertex at its position."""
        return weld(self.positions)

    @property
    def attributes(self) -> dict[str, Floats]:
        """Everything that its vertices carry, by the field's name."""
        return {name: values for name in _VERTEX_ATTRIBUTES if (values := getattr(self, name)) is not None}

    @property
    def elements(self) -> Ints:
        """A row of vertices for each triangle, line or point."""
        return self.triangles if self.lines_or_points is None else self.lines_or_points

    def transformed(self, matrix: Floats) -> "Mesh":
        linear = matrix[:3, :3]
        mirrored = np.linalg.det(linear) < 0
        return replace(
            self,
            positions=self.positions @ linear.T + matrix[:3, 3],
            normals=unit(self.normals @ cofactors(linear).T * (-1 if mirrored else 1), (0, 1, 0)),
            triangles=self.triangles[:, ::-1] if mirrored else self.triangles,
            tangents=None,
        )

    def keeping(self, elements: Ints) -> "Mesh":
        """A mesh of these triangles, lines or points, and of only the vertices that they use."""
        used = np.zeros(len(self.positions), bool)
        used[elements] = True
        kept: dict[str, Any] = {name: values[used] for name, values in self.attributes.items()}
        kept["triangles" if self.lines_or_points is None else "lines_or_points"] = (np.cumsum(used) - 1)[elements]
        return replace(self, **kept)

    def compacted(self) -> "Mesh":
        """The same mesh, with identical vertices shared."""
        labels, firsts = label_rows(np.hstack(list(self.attributes.values())))
        return self.keeping(firsts[labels][self.elements])


def assemble(
    positions: ArrayLike,
    elements: ArrayLike,
    normals: ArrayLike | None = None,
    uvs: ArrayLike | None = None,
    colors: Floats | None = None,
    *,
    second_uvs: Floats | None = None,
    tangents: Floats | None = None,
    corners: int = 3,
    crease_angle: float = 180,
    smoothing_groups: Ints | None = None,
) -> Mesh:
    """A mesh from whatever a source has, of elements with this many `corners`.

    A triangle's missing, zero or NaN normals are worked out, which may split vertices. Such uvs become zero.
    `smoothing_groups` has one for each triangle, as `geometry.normals` describes them.
    """
    points, rows = np.asarray(positions, float), np.asarray(elements, np.int64).reshape(-1, corners)
    given = np.zeros_like(points) if normals is None else np.asarray(normals, float)
    given = unit(np.where((np.abs(given) < 1e30).all(1, keepdims=True), given, 0))
    coordinates = np.zeros((len(points), 2)) if uvs is None else np.asarray(uvs, float)
    coordinates = np.where(np.abs(coordinates) < 1e30, coordinates, 0)
    mesh = Mesh(points, given, coordinates, rows, colors, second_uvs, tangents, has_uvs=uvs is not None)
    if corners < 3:
        return replace(mesh, triangles=np.empty((0, 3), np.int64), lines_or_points=rows)
    lacking = length(given) == 0
    if not lacking.any() or not len(rows):
        return mesh
    if crease_angle >= 180 and smoothing_groups is None:
        given[lacking] = smooth_normals(points, rows)[lacking]
        return mesh
    faces, flat = area_vectors(points, rows), crease_angle <= 0 and smoothing_groups is None
    wanted = flat_normals(faces) if flat else corner_normals(faces, weld(points)[rows], crease_angle, smoothing_groups)
    sources, worked_out, triangles = split_vertices(rows, given, lacking, wanted, share=not flat)
    copied: dict[str, Any] = {name: values[sources] for name, values in mesh.attributes.items()}
    return replace(replace(mesh, **copied), normals=worked_out, triangles=triangles)


def join(meshes: Sequence[Mesh]) -> Mesh:
    """One mesh of them all, without vertex colours."""
    starts = np.cumsum([0, *(len(mesh.positions) for mesh in meshes)])
    return Mesh(
        np.vstack([mesh.positions for mesh in meshes]),
        np.vstack([mesh.normals for mesh in meshes]),
        np.vstack([mesh.uvs for mesh in meshes]),
        np.vstack([mesh.triangles + start for mesh, start in zip(meshes, starts, strict=False)]),
    )


def area_vectors(positions: Floats, triangles: Ints) -> Floats:
    """Each triangle's normal, as long as twice its area."""
    a, b, c = positions[triangles.T]
    return np.cross(b - a, c - a)


def surface_area(positions: Floats, triangles: Ints) -> float:
    return float(length(area_vectors(positions, triangles)).sum()) / 2


def cofactors(linear: Floats) -> Floats:
    """The matrices that carry normals. Unlike the inverse transpose, they survive a scale of zero."""
    return np.cross(linear[..., [1, 2, 0], :], linear[..., [2, 0, 1], :])


def weld(positions: Floats) -> Ints:
    low = positions.min(0)
    cell = float((positions.max(0) - low).max()) * _WELD_TOLERANCE or 1.0
    # The odd shift keeps round coordinates off the cells' walls, where noise would part them.
    labels, firsts = label_rows(np.floor((positions - low) / cell + 0.381966).astype(np.int32))
    return firsts[labels]


def smooth_normals(positions: Floats, triangles: Ints) -> Floats:
    """Weighted by area, and shared between vertices at one position."""
    welds, faces = weld(positions), area_vectors(positions, triangles).repeat(3, 0)
    sums = sum_by_label(welds[triangles].ravel(), faces, len(positions))[welds]
    # Faces back to back cancel out; there, any one of them will do.
    own = np.zeros_like(positions)
    own[triangles.ravel()] = faces
    return unit(np.where((length(sums) > 1e-9 * length(own))[:, None], sums, own), (0, 1, 0))


def plane_of(mesh: Mesh) -> Floats | None:
    """The plane that holds every triangle, as (a, b, c, d) with its unit normal to the front; None if there is none."""
    if not len(mesh.triangles):
        return None
    faces = area_vectors(mesh.positions, mesh.triangles)
    largest = faces[length(faces).argmax()]
    normal = unit(np.sign(faces @ largest) @ faces)
    heights = mesh.positions @ normal
    if not normal.any() or max(np.ptp(heights), mesh.relief) > FLATNESS * mesh.radius:
        return None
    if faces.sum(0) @ normal < 0:
        normal, heights = -normal, -heights
    return np.append(normal, -heights.mean())
