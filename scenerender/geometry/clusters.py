"""A mesh's elements in small groups of neighbours, so that those near a point are found without visiting them all."""

from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, Ints
from scenerender.geometry.mesh import Mesh, once_per_mesh

_ELEMENTS_PER_CLUSTER = 64
_GRID_BITS = 5


class Clusters(NamedTuple):
    members: Ints  # a row of element numbers for each cluster; the last row may repeat one
    centres: Floats  # of their boxes
    halves: Floats


@once_per_mesh
def clusters_of(mesh: Mesh) -> Clusters:
    order = np.argsort(_morton_codes(mesh)[mesh.elements[:, 0]], kind="stable")
    size = min(_ELEMENTS_PER_CLUSTER, len(order))
    members = np.pad(order, (0, -len(order) % size), "edge").reshape(-1, size)
    vertices = mesh.elements[members].reshape(len(members), -1)
    spans = [(values.min(1), values.max(1)) for values in (axis[vertices] for axis in mesh.positions.T)]
    low, high = np.transpose(spans, (1, 2, 0))
    return Clusters(members, (low + high) / 2, (high - low) / 2)


def _morton_codes(mesh: Mesh) -> Ints:
    """For each vertex, its cell's place along a curve that fills the mesh's box."""
    low, high = mesh.box
    cells = ((mesh.positions - low) / ((high - low).max() or 1) * (2**_GRID_BITS - 1)).astype(np.uint8)
    spread = sum((np.arange(2**_GRID_BITS) >> bit & 1) << 3 * bit for bit in range(_GRID_BITS))
    return np.asarray(np.take(spread, cells) @ (1, 2, 4), np.uint16)
