"""An indexed mesh of triangles, or else of lines or points."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scenerender.core.arrays import (
    Floats,
    Ints,
    Mask,
    box_of,
    chunks,
    cross_columns,
    label_rows,
    length,
    radius_about,
    sum_by_label,
    unit,
)
from scenerender.geometry.duplicates import first_equal, numbered
from scenerender.geometry.normals import corner_normals, flat_normals, shared_angle, smooth_fans, split_vertices

_VERTEX_ATTRIBUTES = ("positions", "normals", "uvs", "colors", "second_uvs", "tangents")
# Positions closer than this share of a mesh's size count as one.
_WELD_TOLERANCE = 2.0**-22
# A flat mesh may be this share of its radius thick, since files round coordinates to five or six figures.
FLATNESS = 2e-4
_FLATNESS_PROBES = 256
# From this many triangles, flat faces are kept in 32 bits where that loses nothing.
MANY_FACETS = 100_000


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
        return box_of(self.positions)

    @cached_property
    def radius(self) -> float:
        """Of the bounding sphere round the box's centre."""
        return radius_about(self.box.mean(0), self.positions)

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

    def attributes_at(self, vertices: Ints) -> dict[str, Any]:
        """The `attributes` of these vertices."""
        return {
            name: no_uvs(len(vertices)) if name == "uvs" and not self.has_uvs else values.take(vertices, 0)
            for name, values in self.attributes.items()
        }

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
        kept: dict[str, Any] = {}
        if not used.all():
            kept, elements = self.attributes_at(np.flatnonzero(used)), (np.cumsum(used) - 1)[elements]
        kept["triangles" if self.lines_or_points is None else "lines_or_points"] = elements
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
    given: Floats = np.zeros(points.shape)
    coordinates = no_uvs(len(points))
    lacking: Mask = np.ones(len(points), bool)
    if normals is not None:
        given = np.asarray(normals, float)
        if not (usable := np.abs(given) < 1e30).all():
            given = np.where(usable.all(1, keepdims=True), given, 0)
        given = unit(given)
        lacking = length(given) == 0
    if uvs is not None:
        coordinates = np.asarray(uvs, float)
        coordinates = np.where(np.abs(coordinates) < 1e30, coordinates, 0)
    mesh = Mesh(points, given, coordinates, rows, colors, second_uvs, tangents, has_uvs=uvs is not None)
    if corners < 3:
        return replace(mesh, triangles=np.empty((0, 3), np.int64), lines_or_points=rows)
    if not lacking.any() or not len(rows):
        return mesh
    if smoothing_groups is not None:
        if (angle := shared_angle(smoothing_groups, crease_angle)) is None:
            wanted = corner_normals(area_vectors(points, rows), weld(points)[rows], crease_angle, smoothing_groups)
            return _split(mesh, slice(None), lacking, wanted)
        return _creased(mesh, lacking, angle)
    if crease_angle >= 180:
        given[lacking] = smooth_normals(points, rows)[lacking]
        return mesh
    if crease_angle > 0:
        return _creased(mesh, lacking, crease_angle)
    if lacking.all():
        return _faceted(mesh)
    return _split(mesh, slice(None), lacking, flat_normals(area_vectors(points, rows)), share=False)


def _creased(mesh: Mesh, lacking: Mask, crease_angle: float) -> Mesh:
    """Fills in the mesh's `lacking` normals. Only the triangles beside a crease are worked out corner by corner."""
    welds, faces = weld(mesh.positions), area_vectors(mesh.positions, mesh.triangles)
    places = mesh.triangles if (welds == np.arange(len(welds))).all() else welds[mesh.triangles]
    normals, creased = smooth_fans(faces, places, len(welds), crease_angle)
    for rows in chunks(len(welds)):
        np.copyto(mesh.normals[rows], normals.take(welds[rows], 0), where=lacking[rows, None])
    lacking = lacking & creased[welds]
    if not lacking.any():
        return mesh
    beside = np.flatnonzero(np.logical_or.reduce([creased[corner] for corner in places.T]))
    fans = numbered(first_equal(places[beside].ravel()))[1].reshape(-1, 3)
    return _split(mesh, beside, lacking, corner_normals(faces[beside], fans, crease_angle))


def _split(mesh: Mesh, chosen: Ints | slice, lacking: Mask, wanted: Floats, *, share: bool = True) -> Mesh:
    """With the `wanted` normals at the corners of the `chosen` triangles, where their vertices are `lacking`."""
    triangles = mesh.triangles.copy()
    sources, normals, triangles[chosen] = split_vertices(triangles[chosen], mesh.normals, lacking, wanted, share=share)
    return replace(replace(mesh, **mesh.attributes_at(sources)), normals=normals, triangles=triangles)


def _faceted(mesh: Mesh) -> Mesh:
    """With a vertex for each corner, which has its face's normal."""
    positions = mesh.positions
    if len(mesh.triangles) >= MANY_FACETS and np.array_equal(narrow := positions.astype(np.float32), positions):
        positions = narrow
    corners = mesh.triangles.ravel()
    others = {
        name: values.take(corners, 0)
        for name, values in mesh.attributes.items()
        if name not in ("positions", "normals") and (name != "uvs" or mesh.has_uvs)
    }
    changed: dict[str, Any] = others | {"has_uvs": mesh.has_uvs}
    return replace(facets(positions.take(corners, 0)), **changed)


def facets(corners: Floats) -> Mesh:
    """Flat triangles that share no vertices, from three positions for each in turn."""
    triangles = corners.reshape(-1, 3, 3)
    normals = np.empty(triangles.shape, corners.dtype)
    for rows in chunks(len(triangles)):
        normals[rows] = unit(corner_areas(triangles[rows]), (0, 1, 0)).repeat(3, 0).reshape(-1, 3, 3)
    indices = np.arange(len(corners)).reshape(-1, 3)
    return Mesh(corners, normals.reshape(-1, 3), no_uvs(len(corners)), indices, has_uvs=False)


def no_uvs(count: int) -> Floats:
    """Zeros that take no memory."""
    return np.broadcast_to(0.0, (count, 2))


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
    areas, positions = np.empty((len(triangles), 3)), np.ascontiguousarray(positions)
    for rows in chunks(len(triangles)):
        areas[rows] = corner_areas(positions.take(triangles[rows], 0))
    return areas


def corner_areas(corners: Floats) -> Floats:
    """The `area_vectors` of triangles that are given as three positions each."""
    a, b, c = np.ascontiguousarray(corners.transpose(1, 2, 0), float)
    return cross_columns(b - a, c - a).T


def surface_area(positions: Floats, triangles: Ints) -> float:
    return float(length(area_vectors(positions, triangles)).sum()) / 2


def cofactors(linear: Floats) -> Floats:
    """The matrices that carry normals. Unlike the inverse transpose, they survive a scale of zero."""
    return np.cross(linear[..., [1, 2, 0], :], linear[..., [2, 0, 1], :])


def weld(positions: Floats) -> Ints:
    low, high = box_of(positions)
    cell = float((high - low).max()) * _WELD_TOLERANCE or 1.0
    keys = np.empty((2, len(positions)))
    for rows in chunks(len(positions)):
        # The odd shift keeps round coordinates off the cells' walls, where noise would part them.
        x, y, z = np.floor(np.subtract(positions[rows].T, low[:, None], order="C") / cell + 0.381966)
        keys[:, rows] = x * (2 / _WELD_TOLERANCE) + y, z  # two cell numbers fit in one double exactly
    return first_equal(*keys)


def smooth_normals(positions: Floats, triangles: Ints) -> Floats:
    """Weighted by area, and shared between vertices at one position."""
    welds, faces = weld(positions), area_vectors(positions, triangles).repeat(3, 0)
    sums = sum_by_label(welds[triangles].ravel(), faces, len(positions))[welds]
    # Faces back to back cancel out; there, any one of them will do.
    own = np.zeros_like(positions)
    own[triangles.ravel()] = faces
    return unit(np.where((length(sums) > 1e-9 * length(own))[:, None], sums, own), (0, 1, 0))


def is_thick(probes: Floats, radius: float) -> bool:
    """Whether these few of its points are enough to show that something of this radius is not flat."""
    centred = probes - probes.mean(0, float)
    least_variance = np.linalg.eigvalsh(centred.T @ centred / len(probes))[0]
    return bool(least_variance > (FLATNESS * radius) ** 2)


def plane_of(mesh: Mesh) -> Floats | None:
    """The plane that holds every triangle, as (a, b, c, d) with its unit normal to the front; None if there is none."""
    if not len(mesh.triangles):
        return None
    if is_thick(mesh.positions[:: 1 + len(mesh.positions) // _FLATNESS_PROBES], mesh.radius):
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
