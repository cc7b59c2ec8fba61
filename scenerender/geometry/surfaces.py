"""Building blocks for shapes: grids, surfaces of revolution and discs."""

import numpy as np
from numpy.typing import ArrayLike

from scenerender.core.arrays import Floats, Ints
from scenerender.geometry.assembly import assemble
from scenerender.geometry.mesh import Mesh


def lattice(columns: int, rows: int) -> tuple[Floats, Floats]:
    """s and t, from 0 to 1, at each corner of a grid. Rows come first."""
    s, t = np.meshgrid(np.linspace(0, 1, columns + 1), np.linspace(0, 1, rows + 1))
    return s, t


def vectors(*components: ArrayLike) -> Floats:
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
    """Faces +Y or -Y, and maps to the circle of radius `reach` about `centre` in the image."""
    circles = round_y(np.arange(slices) / slices, np.linspace(1, 0, rings, endpoint=False)[:, None], 0)
    points = np.vstack([circles.reshape(-1, 3), np.zeros(3)])
    index, innermost = np.arange(slices), (rings - 1) * slices
    fan = np.stack([np.full(slices, rings * slices), innermost + index, innermost + (index + 1) % slices], 1)
    ring, column = np.divmod(cells(slices, rings - 1).reshape(-1, 3), slices + 1)
    triangles = np.vstack([fan, ring * slices + column % slices])[:, ::facing]
    uvs = np.asarray(centre) + reach * points[:, [0, 2]] * (1, -facing)
    return assemble(points * radius + (0, y, 0), triangles, np.tile((0, facing, 0), (len(points), 1)), uvs)
