"""Finding triangles that lie back to back with others, however each side is triangulated."""

import numpy as np

from scenerender.core.arrays import Floats, Ints, Mask, cross_columns, dot, perpendicular, unit

# Cells across the mesh, and along a unit normal. The odd numbers keep round values off the cells' walls.
_POSITION_CELLS, _POSITION_SHIFT, _NORMAL_CELLS = 2.0**20, 0.381966, 16.37
# Large and odd, to hash a cell into 64 bits.
_POSITION_HASH = np.array([0x5851F42D4C957F2D, 0x2545F4914F6CDD1D, 0x369DEA0F31A53F85])
_NORMAL_HASH = np.array([0x27BB2EE687B0B0FD, 0x61C8864680B583EB, 0x1B03738712FAD5C9])
_TURN = 2 * np.pi


def backed_triangles(positions: Floats, triangles: Ints) -> Mask:
    """Which triangles have each corner covered by a triangle that shares the corner and faces the opposite way."""
    backed = np.zeros(len(triangles), bool)
    if len(triangles) < 2:
        return backed
    axes = np.ascontiguousarray((positions - positions.min(0)).T)
    axes /= axes.max() or 1
    places = _POSITION_HASH @ (axes * _POSITION_CELLS + _POSITION_SHIFT).astype(np.int64)
    a, b, c = (axes.take(corner, 1) for corner in triangles.T)
    normals = cross_columns(b - a, c - a)
    normals *= _NORMAL_CELLS / np.maximum(np.sqrt(np.einsum("in,in->n", normals, normals)), 1e-300)
    directions = np.rint(normals).astype(np.int64)

    # A key stands for a place and a facing. Turning a normal round negates its hash.
    facings, places = (_NORMAL_HASH @ directions)[:, None], places[triangles]
    keys, opposites = places + facings, places - facings
    candidates = np.flatnonzero(_may_be_among(opposites, keys).all(1) & (facings[:, 0] != 0))
    if len(candidates):
        others = np.flatnonzero(_may_be_among(keys, opposites[candidates]).any(1))
        own, other = (_wedges(positions[triangles[rows]], directions.T[rows]) for rows in (candidates, others))
        covered = _covered(opposites[candidates].ravel(), own[0] + own[1] / 2, keys[others].ravel(), *other)
        backed[candidates] = covered.reshape(-1, 3).all(1)
    return backed


def _may_be_among(hashes: Ints, known: Ints) -> Mask:
    """Never wrongly false, and needs no sorting, so a mesh with nothing to find costs little."""
    bits = min(known.size.bit_length() + 3, 26)
    table = np.zeros(2**bits, bool)
    table[known >> 64 - bits] = True
    return np.asarray(table[hashes >> 64 - bits])


def _wedges(corners: Floats, normals: Ints) -> tuple[Floats, Floats]:
    """The angle at which each corner starts, and its width, measured in the same way for opposite normals."""
    forwards = normals @ (1, 64, 4096) > 0
    axis = unit(np.where(forwards[:, None], normals, -normals), (0, 0, 1))
    across = perpendicular(axis)
    edges = np.roll(corners, -1, 1) - corners
    leaving = np.arctan2(dot(edges, np.cross(axis, across)[:, None]), dot(edges, across[:, None]))
    returning = np.roll(leaving, 1, 1) + np.pi
    starts, ends = np.where(forwards[:, None], (leaving, returning), (returning, leaving))
    return starts.ravel() % _TURN, (ends - starts).ravel() % _TURN


def _covered(wanted: Ints, angles: Floats, keys: Ints, starts: Floats, widths: Floats) -> Mask:
    """For each wanted key and angle, whether a wedge with that key spans the angle."""
    known, labels = np.unique(keys, return_inverse=True)
    if not len(known):
        return np.zeros(len(wanted), bool)
    found = np.searchsorted(known, wanted) % len(known)
    # Each key has its own stretch of one line, where its wedges are laid out twice, since they may wrap round.
    starts = np.concatenate([starts, starts + _TURN]) + np.tile(labels, 2) * 4 * _TURN
    order = np.argsort(starts)
    ends = np.maximum.accumulate((starts + np.tile(widths, 2))[order] + 1e-4)
    angles = angles % _TURN + _TURN + found * 4 * _TURN
    return np.asarray((known[found] == wanted) & (ends[np.searchsorted(starts[order], angles) - 1] >= angles))
