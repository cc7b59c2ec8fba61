"""Bicubic Bézier patches."""

import numpy as np

from scenerender.core.arrays import Floats, length
from scenerender.geometry.assembly import assemble
from scenerender.geometry.mesh import Mesh
from scenerender.geometry.surfaces import cells, lattice, vectors

# How far into a patch to look for a normal where a derivative vanishes.
_NUDGE = 1e-4


def tessellate(patches: Floats, tessellation: int) -> Mesh:
    """`patches` has the shape (count, 4, 4, 3); u steps from row to row, and v along a row."""
    steps = np.linspace(0, 1, tessellation + 1)
    positions = _evaluate(patches, _weights(steps), _weights(steps))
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
    """A tessellation of n is within this over n squared of the patches. Control points bound the second derivatives."""
    along_u, along_v = (6 * length(np.diff(patches, 2, axis)).max((1, 2)) for axis in (1, 2))
    twist = 9 * length(np.diff(np.diff(patches, axis=1), axis=2)).max((1, 2))
    return float((along_u + 2 * twist + along_v).max()) / 8


def _weights(t: Floats) -> Floats:
    return vectors((1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3)


def _slopes(t: Floats) -> Floats:
    return 3 * vectors(-((1 - t) ** 2), (1 - t) * (1 - 3 * t), t * (2 - 3 * t), t**2)


def _evaluate(patches: Floats, in_u: Floats, in_v: Floats) -> Floats:
    points: Floats = np.einsum("ui,pivc->puvc", in_u, np.einsum("vj,pijc->pivc", in_v, patches))
    return points


def _normals(patches: Floats, steps: Floats) -> Floats:
    weights, slopes = _weights(steps), _slopes(steps)
    return np.cross(_evaluate(patches, weights, slopes), _evaluate(patches, slopes, weights))
