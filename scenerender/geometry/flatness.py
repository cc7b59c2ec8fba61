"""Whether a mesh lies in one plane, and in which."""

import numpy as np

from scenerender.core.arrays import Floats, length, unit
from scenerender.geometry.mesh import Mesh, area_vectors

# A flat mesh may be this share of its radius thick, since files round coordinates to five or six figures.
FLATNESS = 2e-4
_FLATNESS_PROBES = 256


def is_thick(probes: Floats, radius: float) -> bool:
    """Whether these few of its points are enough to show that something of this radius is not flat."""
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
