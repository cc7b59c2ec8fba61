"""Tessellating parametric surfaces over a regular grid: sheets, surfaces of revolution, discs and Bézier patches."""

import numpy as np
from numpy.typing import ArrayLike

from scenerender.core.arrays import Floats, Ints, length
from scenerender.geometry.assembly import assemble
from scenerender.geometry.mesh import Mesh

# How far into a patch to look for a normal where a derivative vanishes.
_NUDGE = 1e-4


def lattice(columns: int, rows: int) -> tuple[Floats, Floats]:
    """The parameters s and t, from 0 to 1, at each corner of a grid. Rows come first."""
    s, t = np.meshgrid(np.linspace(0, 1, columns + 1), np.linspace(0, 1, rows + 1))
    return s, t


def vectors(*components: ArrayLike) -> Floats:
    """Stacks the components along a last axis, broadcasting them against each other."""
    return np.stack(np.broadcast_arrays(*components), -1, dtype=float)


def cells(columns: int, rows: int, rising: bool = True) -> Ints:
    """Two triangles for each cell of a lattice, shaped (rows, columns, 2, 3). `rising` picks the diagonal."""
    above = columns + 1
    first = np.arange(rows)[:, None] * above + np.arange(columns)
    halves = [[0, 1, above + 1], [0, above + 1, above]] if rising else [[0, 1, above], [1, above + 1, above]]
    return np.asarray(first[..., None, None] + np.array(halves))


def sheet(positions: Floats, normals: ArrayLike, uvs: Floats, triangles: Ints | None = None) -> Mesh:
    """A mesh over a lattice. Its front is the side from which rows run rightwards and stack upwards."""
    if triangles is None:
        triangles = cells(positions.shape[1] - 1, positions.shape[0] - 1)
    normals = np.broadcast_to(normals, positions.shape)
    mesh = assemble(positions.reshape(-1, 3), triangles, normals.reshape(-1, 3), uvs.reshape(-1, 2))
    return mesh.keeping(mesh.triangles)


def round_y(turns: Floats, radius: ArrayLike, y: ArrayLike) -> Floats:
    """Points that start at +Z and go anticlockwise seen from above. A whole turn closes exactly."""
    angle = 2 * np.pi * (turns % 1)
    return vectors(np.sin(angle) * radius, y, np.cos(angle) * radius)


def disc(
    radius: float, y: float, slices: int, facing: int, centre: ArrayLike = 0.5, reach: float = 0.5, rings: int = 1
) -> Mesh:
    """A disc that faces +Y or -Y, and maps to the circle of radius `reach` about `centre` in the image."""
    circles = round_y(np.arange(slices) / slices, np.linspace(1, 0, rings, endpoint=False)[:, None], 0)
    points = np.vstack([circles.reshape(-1, 3), np.zeros(3)])
    index, innermost = np.arange(slices), (rings - 1) * slices
    fan = np.stack([np.full(slices, rings * slices), innermost + index, innermost + (index + 1) % slices], 1)
    ring, column = np.divmod(cells(slices, rings - 1).reshape(-1, 3), slices + 1)
    triangles = np.vstack([fan, ring * slices + column % slices])[:, ::facing]
    uvs = np.asarray(centre) + reach * points[:, [0, 2]] * (1, -facing)
    return assemble(points * radius + (0, y, 0), triangles, np.tile((0, facing, 0), (len(points), 1)), uvs)


def tessellate(patches: Floats, tessellation: int) -> Mesh:
    """A mesh of bicubic Bézier patches, with `tessellation` cells along each side of each.

    `patches` has the shape (count, 4, 4, 3); u steps from row to row, and v along a row.
    """
    steps = np.linspace(0, 1, tessellation + 1)
    positions = _evaluate(patches, _bernstein(steps), _bernstein(steps))
    normals = _normals(patches, steps)
    size = np.ptp(patches, axis=(1, 2)).max(1)[:, None, None]
    vanished = length(normals) <= 1e-9 * size**2
    normals[vanished] = _normals(patches, steps.clip(_NUDGE, 1 - _NUDGE))[vanished]
    v, u = lattice(tessellation, tessellation)
    starts = np.arange(len(patches))[:, None] * u.size
    uvs = np.tile(vectors(u, v).reshape(-1, 2), (len(patches), 1))
    return assemble(
        positions.reshape(-1, 3), starts + cells(tessellation, tessellation).ravel(), normals.reshape(-1, 3), uvs
    )


def bend(patches: Floats) -> float:
    """A bound on the error of tessellating Bézier patches: with n cells a side, it is this over n squared.

    The control points bound the second derivatives, and those the error (Filip, Magedson and Markot, 1986).
    """
    along_u, along_v = (6 * length(np.diff(patches, 2, axis)).max((1, 2)) for axis in (1, 2))
    twist = 9 * length(np.diff(np.diff(patches, axis=1), axis=2)).max((1, 2))
    return float((along_u + 2 * twist + along_v).max()) / 8


def _bernstein(t: Floats) -> Floats:
    return vectors((1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3)


def _bernstein_slopes(t: Floats) -> Floats:
    return 3 * vectors(-((1 - t) ** 2), (1 - t) * (1 - 3 * t), t * (2 - 3 * t), t**2)


def _evaluate(patches: Floats, in_u: Floats, in_v: Floats) -> Floats:
    points: Floats = np.einsum("ui,pivc->puvc", in_u, np.einsum("vj,pijc->pivc", in_v, patches))
    return points


def _normals(patches: Floats, steps: Floats) -> Floats:
    weights, slopes = _bernstein(steps), _bernstein_slopes(steps)
    return np.cross(_evaluate(patches, weights, slopes), _evaluate(patches, slopes, weights))
