"""Normals for triangles that come without them: smooth across shallow edges, and split at creases.

A fan is the set of corners that meet at one position, in one smoothing group.
"""

from dataclasses import replace

import numpy as np

from scenerender.core.arrays import Floats, Ints, Mask, chunks, dot, label_rows, length, sum_by_label, unit
from scenerender.geometry.mesh import Mesh, once_per_mesh

# Smoothing groups with a meaning of their own. Faces in any positive group are smoothed together.
FLAT = 0
UNGROUPED = -1

# In degrees. Faces back to back would cancel out, so even a smoothing group parts them.
_WIDEST_ANGLE = 179
# Files round coordinates, and that must not decide between faces that differ by just the crease angle.
_ANGLE_MARGIN = 0.999
# A larger fan has its faces pooled by direction, on a grid of this many steps to a unit, which bounds its cost.
_LARGEST_EXACT_FAN = 256
_DIRECTION_STEPS = 8
_UP = (0, 1, 0)


def corner_normals(faces: Floats, places: Ints, crease_angle: float, groups: Ints | None = None) -> Floats:
    """For each corner, the area-weighted normal of the faces in its fan that are within the angle of its own.

    `faces` holds each triangle's area vector, and `places` a label for the position of each of its corners.
    A triangle's smoothing group comes before the crease angle.
    """
    fans, degrees = places.ravel(), np.full(len(faces), float(min(crease_angle, _WIDEST_ANGLE)))
    if groups is not None:
        degrees = np.select([groups == UNGROUPED, groups == FLAT], [degrees, 0], _WIDEST_ANGLE)
        fans = label_rows(np.column_stack([fans, groups.repeat(3)]))[0]
    angles = np.radians(degrees * _ANGLE_MARGIN)
    areas, own = faces.repeat(3, 0), unit(faces).repeat(3, 0)
    count = int(fans.max()) + 1
    normals = unit(sum_by_label(fans, areas, count), _UP)[fans]

    # Faces within half the angle of their mean are within the angle of each other, which settles most fans.
    has_area = faces.any(1).repeat(3)
    creased = np.zeros(count, bool)
    creased[fans[has_area & (dot(own, normals) <= np.cos(angles / 2).repeat(3))]] = True
    flat = has_area & (angles == 0).repeat(3)
    normals[flat] = own[flat]
    rest = np.flatnonzero(creased[fans] & has_area & ~flat)
    if len(rest):
        sums = _sum_within_angle(fans[rest], areas[rest], own[rest], np.cos(angles[rest // 3]))
        normals[rest] = unit(sums, own[rest])
    return normals


def smooth_fans(faces: Floats, places: Ints, count: int, crease_angle: float) -> tuple[Floats, Mask]:
    """The mean normal at each of `count` places, and whether a crease may run through it.

    Where none does, this is what `corner_normals` gives, for a fraction of the work.
    """
    sums = np.zeros((3, count))
    for rows in chunks(len(faces)):
        corners = places[rows].ravel()
        for total, component in zip(sums, faces[rows].T, strict=True):
            np.add.at(total, corners, component.repeat(3))
    normals, creased = np.empty((count, 3)), np.zeros(count, bool)
    for rows in chunks(count):
        normals[rows] = unit(sums.T[rows], _UP)
    least_cosine = np.cos(np.radians(min(crease_angle, _WIDEST_ANGLE) * _ANGLE_MARGIN) / 2)
    for rows in chunks(len(faces)):
        sizes = length(faces[rows])
        for corners in places[rows].T:
            strays = dot(normals.take(corners, 0), faces[rows]) <= least_cosine * sizes
            creased[corners[strays & (sizes > 0)]] = True
    return normals, creased


def shared_angle(groups: Ints, crease_angle: float) -> float | None:
    """The crease angle that does what these smoothing groups do, if they are all one and it is not flat."""
    if groups[0] == FLAT or (groups != groups[0]).any():
        return None
    return min(crease_angle, _WIDEST_ANGLE) if groups[0] == UNGROUPED else _WIDEST_ANGLE


def _sum_within_angle(fans: Ints, areas: Floats, directions: Floats, least_cosines: Floats) -> Floats:
    """For each corner, the sum of the area vectors in its fan that are within its angle.

    Every corner of a fan adds in the same order, so those that share their faces get exactly the same sum.
    """
    pool_fans, pools = _pooled(fans, areas, directions)
    pool_directions, sizes = unit(pools), np.bincount(pool_fans)
    # With the largest fans first, the corners that still have a pool to meet are always a leading slice.
    order = np.argsort(-sizes[fans], kind="stable")
    fans, directions, least_cosines = fans[order], directions[order], least_cosines[order]
    firsts = (np.cumsum(sizes) - sizes)[fans]
    sums = np.zeros_like(areas)
    for step, end in enumerate(np.searchsorted(-sizes[fans], -np.arange(sizes.max()))):
        met = firsts[:end] + step
        near = dot(directions[:end], pool_directions.take(met, 0)) > least_cosines[:end]
        sums[:end] += pools.take(met, 0) * near[:, None]
    sums[order] = sums.copy()
    return sums


def _pooled(fans: Ints, areas: Floats, directions: Floats) -> tuple[Ints, Floats]:
    """Area vectors and their fans, in order of fan. In a large fan, those of nearly one direction are summed."""
    large = np.bincount(fans)[fans] > _LARGEST_EXACT_FAN
    cells = np.rint(directions[large] * _DIRECTION_STEPS).astype(np.int64)
    labels, firsts = label_rows(np.column_stack([fans[large], cells]))
    pool_fans = np.concatenate([fans[~large], fans[large][firsts]])
    pools = np.vstack([areas[~large], sum_by_label(labels, areas[large], len(firsts))])
    order = np.argsort(pool_fans, kind="stable")
    return pool_fans[order], pools[order]


def flat_normals(faces: Floats) -> Floats:
    """For each corner, its own face's normal."""
    return unit(faces, _UP).repeat(3, 0)


def split_vertices(
    triangles: Ints, normals: Floats, lacking: Mask, wanted: Floats, *, share: bool = True
) -> tuple[Ints, Floats, Ints]:
    """Gives each corner of a `lacking` vertex its `wanted` normal, on a copy of the vertex if its corners disagree.

    Returns the vertex that each new one comes from, their normals, and the triangles. Copies follow the old vertices.
    Equal copies are one if they `share`, which takes a sort.
    """
    vertices = triangles.flatten()
    normals = normals.copy()
    normals[lacking] = _UP
    last_corner = np.full(len(normals), -1)
    last_corner[vertices] = np.arange(len(vertices))
    used = np.flatnonzero(lacking & (last_corner >= 0))
    normals[used] = wanted[last_corner[used]]
    moved = np.flatnonzero(lacking[vertices] & (normals[vertices] != wanted).any(1))
    labels: Ints = np.arange(len(moved))
    firsts = labels
    if share:
        labels, firsts = label_rows(np.column_stack([vertices[moved], wanted[moved]]))
    sources = np.concatenate([np.arange(len(normals)), vertices[moved[firsts]]])
    vertices[moved] = len(normals) + labels
    return sources, np.vstack([normals, wanted[moved[firsts]]]), vertices.reshape(-1, 3)


@once_per_mesh
def with_tangents(mesh: Mesh) -> Mesh:
    """The mesh with a smooth tangent at each vertex: the mean, over its triangles, of the way that s grows."""
    edges, steps = (
        values[mesh.triangles[:, 1:]] - values[mesh.triangles[:, :1]] for values in (mesh.positions, mesh.uvs)
    )
    orientation = np.sign(steps[:, 0, 0] * steps[:, 1, 1] - steps[:, 1, 0] * steps[:, 0, 1])[:, None]
    along_s = unit(edges[:, 0] * steps[:, 1, 1:] - edges[:, 1] * steps[:, 0, 1:]) * orientation
    sums = sum_by_label(mesh.triangles.ravel(), np.hstack([along_s, orientation]).repeat(3, 0), len(mesh.positions))
    return replace(mesh, tangents=np.column_stack([unit(sums[:, :3]), np.where(sums[:, 3] < 0, -1, 1)]))
