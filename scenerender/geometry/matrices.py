"""4x4 matrices that act on column vectors, and planes as (a, b, c, d) with a·x + b·y + c·z + d = 0."""

from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from scenerender.core.arrays import Floats, cross_columns, length, perpendicular, unit
from scenerender.geometry.mesh import cofactors

IDENTITY = np.eye(4)
IDENTITY.setflags(write=False)
CORNER_SIGNS = np.array(list(product((-1, 1), repeat=3)))  # from the centre of a box to each corner


def translation(offset: ArrayLike) -> Floats:
    matrix = IDENTITY.copy()
    matrix[:3, 3] = offset
    return matrix


def scaling(factors: ArrayLike) -> Floats:
    matrix = IDENTITY.copy()
    matrix[(0, 1, 2), (0, 1, 2)] = factors
    return matrix


def rotation(axis: ArrayLike, radians: ArrayLike) -> Floats:
    """Anticlockwise about a unit axis. Given rows of axes and angles, a matrix for each."""
    axes, angles = np.asarray(axis, float), np.asarray(radians, float)[..., None, None]
    skew = np.zeros((*axes.shape[:-1], 4, 4))
    skew[..., (2, 0, 1), (1, 2, 0)] = axes
    skew[..., (1, 2, 0), (2, 0, 1)] = -axes
    matrix: Floats = IDENTITY + np.sin(angles) * skew + (1 - np.cos(angles)) * (skew @ skew)
    return matrix


def view_matrix(position: ArrayLike, direction: ArrayLike, up: ArrayLike = (0, 1, 0)) -> Floats:
    """A view matrix: from the world to a space where the eye is at the origin and looks down -Z."""
    back = -unit(direction, (0, 0, -1))
    above = perpendicular(back, up)
    matrix = IDENTITY.copy()
    matrix[:3, :3] = cross_columns(above, back), above, back
    matrix[:3, 3] = matrix[:3, :3] @ -np.asarray(position, float)
    return matrix


def perspective(centre: ArrayLike, half: ArrayLike, near: float, far: float) -> Floats:
    """A perspective projection whose window is `centre` ± `half` at a distance of one."""
    matrix = np.zeros((4, 4))
    matrix[(0, 1), (0, 1)] = np.divide(1, half)
    matrix[:2, 2] = np.divide(centre, half)
    matrix[2:, 2:] = ((near + far) / (near - far), 2 * near * far / (near - far)), (-1, 0)
    return matrix


def orthographic(centre: ArrayLike, half: ArrayLike, near: float, far: float) -> Floats:
    halves = np.append(half, (near - far) / 2)
    return scaling(1 / halves) @ translation(-np.append(centre, -(near + far) / 2))


def reflection(plane: Floats) -> Floats:
    matrix: Floats = IDENTITY - 2 * np.outer(np.append(plane[:3], 0), plane)
    return matrix


def flattening(plane: Floats, light: Floats) -> Floats:
    """Slides points away from a homogeneous light until they lie on the plane."""
    matrix: Floats = (plane @ light) * IDENTITY - np.outer(light, plane)
    return matrix


def frustum_planes(matrix: Floats, low: ArrayLike = (-1, -1), high: ArrayLike = (1, 1)) -> Floats:
    """The six inward planes of what a camera sees between two corners of its picture: the sides, then near and far."""
    lows, highs = np.append(low, -1)[:, None], np.append(high, 1)[:, None]
    planes = np.stack([matrix[:3] - lows * matrix[3], highs * matrix[3] - matrix[:3]], 1).reshape(6, 4)
    return np.asarray(planes / np.maximum(length(planes[:, :3]), 1e-300)[:, None])


def box_planes(low: Floats, high: Floats) -> Floats:
    """The six inward planes of an axis-aligned box."""
    return np.column_stack([np.vstack([np.eye(3), -np.eye(3)]), np.concatenate([-low, high])])


def stretches(matrices: Floats) -> Floats:
    """The most that each matrix lengthens any vector."""
    linear = np.nan_to_num(matrices[:, :3, :3]).clip(-1e100, 1e100)
    gram = linear.transpose(0, 2, 1) @ linear
    # Gershgorin's bound: exact for a turn after a scale, and never too small.
    return np.asarray(np.sqrt(np.abs(gram).sum(2).max(1, initial=0)))


def handedness(matrices: Floats) -> Floats:
    """-1 for each matrix that mirrors, and 1 for the others."""
    return np.where(np.linalg.det(np.nan_to_num(matrices[:, :3, :3])) < 0, -1.0, 1.0)


def collapsed_planes(matrices: Floats) -> Floats:
    """A scale of zero along one axis flattens any mesh. Gives that plane, facing along the axis, or else zeros."""
    collapsed = ~matrices[..., :3, :3].any(-2)
    planes = np.zeros(matrices.shape[:-1])
    planes[..., :3] = collapsed & (collapsed.sum(-1, keepdims=True) == 1)
    return planes


def planes_before(planes: Floats, matrices: Floats) -> Floats:
    """For each plane, the one that its matrix carries onto it."""
    linear, before = matrices[:, :3, :3], np.einsum("ni,nij->nj", planes, matrices)
    # A matrix that flattens all of space into the plane leaves only the direction that it flattens along.
    flattens = length(before[:, :3]) <= 1e-9 * stretches(matrices)
    before[flattens, :3] = np.einsum("ni,nij->nj", planes[flattens, :3], cofactors(linear[flattens]))
    before[flattens, :3] *= handedness(matrices[flattens])[:, None]
    before[flattens, 3] = 0
    return np.asarray(before / np.maximum(length(before[:, :3]), 1e-300)[:, None])


def apply(matrix: Floats, points: ArrayLike) -> Floats:
    """An affine matrix applied to points."""
    moved: Floats = np.asarray(points, float) @ matrix[:3, :3].T + matrix[:3, 3]
    return moved


def apply_each(matrices: Floats, points: Floats) -> Floats:
    """Each affine matrix applied to the point in the same row."""
    moved: Floats = np.einsum("nij,nj->ni", matrices[:, :3, :3], points) + matrices[:, :3, 3]
    return moved


def aligned_halves(matrices: Floats, halves: Floats) -> Floats:
    """The half size of an axis-aligned box round each box, once its matrix has turned and scaled it."""
    aligned: Floats = np.einsum("nij,nj->ni", np.abs(matrices[:, :3, :3]), halves)
    return aligned
