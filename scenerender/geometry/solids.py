"""Whether a mesh is closed, and whether it is convex. Each answer is worked out once."""

from dataclasses import replace

import numpy as np

from scenerender.core.arrays import distinct, dot, length, unit
from scenerender.geometry.mesh import Mesh, area_vectors, once_per_mesh
from scenerender.geometry.topology import adjacency

# As shares of the mesh's radius. Files written to six figures leave seams and dents of about a tenth of this.
_SEAM = _DENT = 1e-4


@once_per_mesh
def is_closed(mesh: Mesh) -> bool:
    if _is_empty(mesh):
        return False
    faces = area_vectors(mesh.positions, mesh.triangles)
    if length(faces.sum(0)) > 0.01 * length(faces).sum():  # a closed surface's cancel out
        return False
    # Snapping to a grid shuts a seam unless a cell's wall runs through it, so a second grid is tried.
    cell = _SEAM * mesh.radius
    snapped = (replace(mesh, positions=np.floor(mesh.positions / cell + shift)) for shift in (0.31, 0.73))
    return any(adjacency(one).is_closed for one in snapped)


@once_per_mesh
def is_convex(mesh: Mesh) -> bool:
    """Then a ray meets at most one front face and one back face."""
    if _is_empty(mesh):
        return False
    neighbours = adjacency(mesh)
    corners, across = neighbours.indices[:, ::2], neighbours.indices[:, 1::2]
    # By Euler's formula, it is then one piece with no hole through it.
    if not neighbours.is_solid or 2 * len(distinct(corners)) - len(corners) != 4:
        return False
    normals = unit(area_vectors(mesh.positions, corners))[:, None]
    return bool(dot(mesh.positions[across] - mesh.positions[corners], normals).max() <= _DENT * mesh.radius)


def _is_empty(mesh: Mesh) -> bool:
    return not (len(mesh.triangles) and mesh.radius > 0)
