"""Surfaces with no thickness: meshes that lie in one plane, and triangles that lie back to back with others."""

import numpy as np

from scenerender.core.arrays import (
    Floats,
    Ints,
    Mask,
    box_of,
    chunks,
    cross_columns,
    distinct,
    dot,
    length,
    perpendicular,
    unit,
)
from scenerender.geometry.mesh import GRID_SHIFT, Mesh, area_vectors

# A flat mesh may be this share of its radius thick, since files round coordinates to five or six figures.
FLATNESS = 2e-4
_FLATNESS_PROBES = 256

# Cells across the mesh, and along a unit normal. The odd number keeps round normals off the cells' walls.
_POSITION_CELLS, _NORMAL_CELLS = 2.0**20, 16.37
# Large and odd, to hash a cell into 64 bits.
_POSITION_HASH = np.array([0x5851F42D4C957F2D, 0x2545F4914F6CDD1D, 0x369DEA0F31A53F85])
_NORMAL_HASH = np.array([0x27BB2EE687B0B0FD, 0x61C8864680B583EB, 0x1B03738712FAD5C9])
_TURN = 2 * np.pi


def is_thick(probes: Floats, radius: float) -> bool:
    """Whether a few of a mesh's points are enough to show that, at this radius, it is not flat."""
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


def backed_triangles(positions: Floats, triangles: Ints) -> Mask:
    """Which triangles have each corner covered by a triangle that shares the corner and faces the opposite way."""
    backed = np.zeros(len(triangles), bool)
    if len(triangles) < 2:
        return backed
    keys, facings, directions = _corner_keys(positions, triangles)
    # Turning a normal round negates its hash. Each corner in turn rules out most of the triangles that are left.
    table, candidates = _table_of(keys), np.flatnonzero(facings)
    for corner in range(3):
        candidates = candidates[_may_hold(table, keys[candidates, corner] - 2 * facings[candidates])]
    if not len(candidates):
        return backed
    opposites = keys[candidates] - 2 * facings[candidates, None]
    others = distinct(np.flatnonzero(_may_hold(_table_of(opposites, spare_bits=9), keys.ravel())) // 3)
    own, other = (_wedges(positions[triangles[rows]].astype(float), directions[rows]) for rows in (candidates, others))
    covered = _covered(opposites.ravel(), own[0] + own[1] / 2, keys[others].ravel(), *other)
    backed[candidates] = covered.reshape(-1, 3).all(1)
    return backed


def _corner_keys(positions: Floats, triangles: Ints) -> tuple[Ints, Ints, Ints]:
    """A hash of each corner's place and facing; and each triangle's facing, as a hash and as a rounded normal."""
    (low, high), positions = box_of(positions), np.ascontiguousarray(positions)
    size = (high - low).max() or 1
    keys, facings = np.empty(triangles.shape, np.int64), np.empty(len(triangles), np.int64)
    directions = np.empty(triangles.shape, np.int8)
    for rows in chunks(len(triangles)):
        # By axis, corner and triangle.
        corners = np.subtract(positions.take(triangles[rows], 0).T, low[:, None, None], order="C")
        corners /= size
        normals = cross_columns(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        normals *= _NORMAL_CELLS / np.maximum(np.sqrt(np.einsum("in,in->n", normals, normals)), 1e-300)
        rounded = np.rint(normals).astype(np.int64)
        directions[rows], facings[rows] = rounded.T, np.einsum("i,in->n", _NORMAL_HASH, rounded)
        cells = (corners * _POSITION_CELLS + GRID_SHIFT).astype(np.int64)
        keys[rows] = (np.einsum("i,icn->cn", _POSITION_HASH, cells) + facings[rows]).T
    return keys, facings, directions


def _table_of(hashes: Ints, spare_bits: int = 3) -> Mask:
    """A Bloom filter of the hashes' leading bits. It needs no sorting, so a mesh with nothing to find costs little."""
    bits = min(hashes.size.bit_length() + spare_bits, 26)
    table = np.zeros(2**bits, bool)
    for rows in chunks(len(hashes)):
        table[hashes[rows] >> 64 - bits] = True
    return table


def _may_hold(table: Mask, hashes: Ints) -> Mask:
    """Which of the hashes may be in the Bloom filter. There are false positives, but no false negatives."""
    shift, found = 65 - len(table).bit_length(), np.empty(len(hashes), bool)
    for rows in chunks(len(hashes)):
        found[rows] = table[hashes[rows] >> shift]
    return found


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
