"""An indexed mesh of triangles, lines or points, with the welding of its vertices and a memo of what is known of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, wraps
from typing import Any, TypeVar

import numpy as np

from scenerender.core.arrays import (
    Floats,
    Ints,
    box_of,
    chunks,
    cross_columns,
    label_rows,
    length,
    radius_about,
    sum_by_label,
    unit,
)

_VERTEX_ATTRIBUTES = ("positions", "normals", "uvs", "colors", "second_uvs", "tangents")
# Positions closer than this share of a mesh's size count as one.
_WELD_TOLERANCE = 2.0**-22
# Added before rounding down to a grid. It keeps round values off the cells' walls, where noise would part them.
GRID_SHIFT = 0.381966
HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # odd, and with no pattern in its bits

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Mesh:
    """Vertices, and triangles that wind anticlockwise seen from the front. Meshes compare by identity."""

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

    def __getstate__(self) -> dict[str, Any]:
        return vars(self).copy()  # another thread may add an answer while this one pickles

    @cached_property
    def box(self) -> Floats:
        """The axis-aligned bounding box (AABB), as its lowest and its highest corner."""
        return box_of(self.positions)

    @cached_property
    def radius(self) -> float:
        """The radius of the bounding sphere about the AABB's centre."""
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
        """The vertex attributes that the mesh has, by field name."""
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
        """The same mesh, with vertices that agree in every attribute merged."""
        labels, firsts = label_rows(np.hstack(list(self.attributes.values())))
        return self.keeping(firsts[labels][self.elements])


def once_per_mesh(question: Callable[[Mesh], T]) -> Callable[[Mesh], T]:
    """Memoises a function of a mesh in the mesh's own `__dict__`, as `cached_property` does for a method.

    The answer is freed with the mesh and pickled with it. It must not refer to the mesh, or both would wait for the
    cycle collector. Threads that ask at once may each work it out, but all get the answer that was stored first.
    """
    key = _memo_key(question)

    @wraps(question)
    def memoised(mesh: Mesh) -> T:
        known = vars(mesh)
        answer: T = known[key] if key in known else known.setdefault(key, question(mesh))
        return answer

    return memoised


def remember(mesh: Mesh, question: Callable[[Mesh], T], answer: T) -> None:
    """Sets what a `once_per_mesh` function returns for this mesh."""
    vars(mesh)[_memo_key(question)] = answer


def _memo_key(question: Callable[[Mesh], object]) -> str:
    return f"{question.__module__}.{question.__qualname__}"  # the dot keeps it apart from every attribute


def no_uvs(count: int) -> Floats:
    """Texture coordinates for a mesh that has none: zeros that take no memory."""
    return np.broadcast_to(0.0, (count, 2))


def join(meshes: Sequence[Mesh]) -> Mesh:
    """One mesh of all their triangles. It keeps only positions, normals and first uvs."""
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
    """The cofactor matrices, which transform normals. Unlike the inverse transpose, they survive a scale of zero."""
    after, before = (1, 2, 0), (2, 0, 1)  # np.cross would take five times as long over a few matrices
    a, b = linear.take(after, -2), linear.take(before, -2)
    return np.asarray(a.take(after, -1) * b.take(before, -1) - a.take(before, -1) * b.take(after, -1))


def weld(positions: Floats) -> Ints:
    """For each vertex, the first vertex at its position, to within a tolerance."""
    low, high = box_of(positions)
    cell = float((high - low).max()) * _WELD_TOLERANCE or 1.0
    keys = np.empty((2, len(positions)))
    for rows in chunks(len(positions)):
        x, y, z = np.floor(np.subtract(positions[rows].T, low[:, None], order="C") / cell + GRID_SHIFT)
        keys[:, rows] = x * (2 / _WELD_TOLERANCE) + y, z  # two cell numbers fit in one double exactly
    return first_equal(*keys)


def smooth_normals(positions: Floats, triangles: Ints) -> Floats:
    """Vertex normals that are weighted by area, and shared between welded vertices."""
    welds, faces = weld(positions), area_vectors(positions, triangles).repeat(3, 0)
    sums = sum_by_label(welds[triangles].ravel(), faces, len(positions))[welds]
    # Faces back to back cancel out; there, any one of them will do.
    own = np.zeros_like(positions)
    own[triangles.ravel()] = faces
    return unit(np.where((length(sums) > 1e-9 * length(own))[:, None], sums, own), (0, 1, 0))


def first_equal(*arrays: Floats | Ints) -> Ints:
    """For each row of the arrays side by side, the first row that equals it.

    It hashes the rows, which on millions of vertices is several times faster than sorting them.
    """
    # Adding zero turns -0 into 0, so that equal numbers have equal bits.
    columns = [
        np.add(column, 0.0, dtype=float).view(np.uint64) for array in arrays for column in np.atleast_2d(array.T)
    ]
    firsts = np.arange(len(arrays[0]))
    pending, seed = firsts.copy(), 0
    # Each pass settles the rows that equal the first in their slot, and hashes the rest afresh.
    while count := len(pending):
        hashes = np.full(count, seed := seed + 1, np.uint64)
        for column in columns:
            hashes ^= column
            hashes ^= hashes >> np.uint64(32)
            hashes *= HASH_MULTIPLIER
        bits = count.bit_length()
        slots = (hashes >> np.uint64(64 - bits)).view(np.int64)
        table = np.full(1 << bits, count)
        np.minimum.at(table, slots, np.arange(count))
        candidates = table[slots]
        firsts[pending] = pending[candidates]
        differs = np.logical_or.reduce([column != column[candidates] for column in columns])
        pending, columns = pending[differs], [column[differs] for column in columns]
    return firsts


def numbered(firsts: Ints) -> tuple[Ints, Ints]:
    """The distinct rows, and each row's index among those, given the result of `first_equal`."""
    is_first = firsts == np.arange(len(firsts))
    return np.flatnonzero(is_first), (np.cumsum(is_first) - 1)[firsts]
