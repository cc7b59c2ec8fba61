"""Triangles for the ray tracer's scenes."""

from itertools import product

import numpy as np

from scenerender.geometry.topology import adjacency


def quad(centre, right, up):
    """It faces the side from which `right` points right and `up` up."""
    corners = np.array(centre, float) + np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) @ np.array([right, up], float)
    return corners[[(0, 1, 2), (0, 2, 3)]]


def floor(half=5, height=0):
    return quad((0, height, 0), (half, 0, 0), (0, 0, -half))


def cube(centre=(0, 0, 0), half=1):
    axes = np.eye(3) * half
    faces = [quad(side * axes[i], side * axes[i - 2], axes[i - 1]) for i in range(3) for side in (1, -1)]
    return np.concatenate(faces) + centre


def octahedron():
    return np.array([np.diag(signs)[:: np.prod(signs)] for signs in product((1, -1), repeat=3)], float)


def fins():
    """Three sheets on one edge."""
    arms = [np.array([np.cos(angle), 0, np.sin(angle)]) / 2 for angle in (0, 2, 4)]
    return np.concatenate([quad(arm, arm, (0, 1, 0)) for arm in arms])


def turned(triangles, random):
    turn, _ = np.linalg.qr(random.normal(size=(3, 3)))
    return triangles @ (turn * np.linalg.det(turn))


def is_paired(mesh):
    """Whether its adjacency gives every edge a neighbour."""
    indices = adjacency(mesh).indices
    return len(indices) > 0 and bool((indices[:, ::2] != indices[:, 1::2]).all())
