"""Whether a mesh hides its own back faces, found without pairing its edges, which is slow on a large one."""

import numpy as np
from numpy.typing import NDArray

from scenerender.core.arrays import Floats, Ints, chunks
from scenerender.geometry.mesh import Mesh, once_per_mesh

Hashes = NDArray[np.uint64]


@once_per_mesh
def hides_back_faces(mesh: Mesh) -> bool:
    """True if every piece is closed and faces outwards. A seam counts as shut only if its positions are equal."""
    hashes = np.concatenate([_hashed(mesh.positions[rows]) for rows in chunks(len(mesh.positions))])
    return _has_no_boundary(hashes, mesh.triangles) and _faces_out(mesh, _welds(hashes))


def _scrambled(values: Hashes) -> Hashes:
    for _ in range(2):
        values = (values ^ values >> np.uint64(32)) * np.uint64(0x9E3779B97F4A7C15)
    return values ^ values >> np.uint64(32)


def _hashed(positions: Floats) -> Hashes:
    hashes = np.ones(len(positions), np.uint64)
    for column in positions.T:
        # Adding zero makes a negative zero positive.
        hashes = _scrambled(hashes + (column.astype(float) + 0).view(np.uint64))
    return hashes


def _has_no_boundary(hashes: Hashes, triangles: Ints) -> bool:
    """Each edge gets a number that changes sign with its direction, so those of a closed surface cancel."""
    total = 0
    for rows in chunks(len(triangles)):
        starts = hashes[triangles[rows].T]
        total += int((_scrambled(starts) * (starts[[1, 2, 0]] - starts[[2, 0, 1]])).sum())
    return total % 2**64 == 0


def _welds(hashes: Hashes) -> Ints:
    """A label for each vertex, equal for equal positions."""
    order, labels = np.argsort(hashes), np.zeros(len(hashes), np.int32)
    ordered = hashes[order]
    labels[order[1:]] = np.cumsum(ordered[1:] != ordered[:-1], dtype=np.int32)
    return labels


def _faces_out(mesh: Mesh, welds: Ints) -> bool:
    """Whether every connected piece encloses a positive volume."""
    points = welds[mesh.triangles]
    volumes, centre = np.empty(len(points)), mesh.box.mean(0, dtype=float)
    for rows in chunks(len(points)):
        a, b, c = mesh.positions.take(mesh.triangles[rows].T, 0) - centre
        volumes[rows] = np.einsum("ni,ni->n", a, np.cross(b, c))
    return bool((np.bincount(_pieces(points)[points[:, 0]], volumes) >= 0).all())


def _pieces(triangles: Ints) -> Ints:
    """For each point of a closed surface, a label for the piece that it is in."""
    root = np.arange(triangles.max() + 1, dtype=np.int32)
    high, low = triangles.ravel(), triangles[:, [1, 2, 0]].ravel()
    # Every edge is there in both directions, so those that run downwards are enough.
    while (apart := high > low).any():
        high, low = high[apart], low[apart]
        np.minimum.at(root, high, low)
        while (root != (above := root[root])).any():
            root = above
        high, low = root[high], root[low]
        high, low = np.maximum(high, low), np.minimum(high, low)
    return root
