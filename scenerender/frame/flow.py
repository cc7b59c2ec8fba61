"""Optical flow: where the surface at each pixel of one Frame is in the picture of a later one."""

import numpy as np

from scenerender.core.arrays import Floats, Ints, barycentric, distinct
from scenerender.frame.frame import Frame
from scenerender.frame.posing import pose
from scenerender.geometry.matrices import apply_each

_USUAL_STEP = 1 / 30  # seconds


def flow(frame: Frame, instances: Ints, elements: Ints, depths: Floats) -> Floats:
    """Pixels to the right and down. It is 0 on the background, and NaN for what goes behind the camera."""
    request, size = frame.request, frame.settings.size
    later = pose(frame.world, frame.settings, request.later or request._replace(time=request.time + _USUAL_STEP))
    rows, columns = np.nonzero(instances >= 0)
    pixels, seen = np.column_stack([columns, rows]) + 0.5, instances[rows, columns]
    on_screen = (2 * pixels / size - 1) * (1, -1)
    points = frame.camera.unproject(on_screen, depths[rows, columns], frame.settings.aspect) - frame.camera.origin
    moved = _carried(points, seen, elements[rows, columns], frame, later)
    to_clip = later.camera.projection(frame.settings.aspect) @ later.camera.view_matrix
    clip = moved @ to_clip[:, :3].T + to_clip[:, 3]
    landed = np.divide(clip[:, :2], clip[:, 3:], out=np.full_like(pixels, np.nan), where=clip[:, 3:] > 0)
    motion = np.zeros((*instances.shape, 2), np.float32)
    motion[rows, columns] = (landed * (1, -1) + 1) / 2 * size - pixels
    return motion


def _carried(points: Floats, instances: Ints, elements: Ints, frame: Frame, later: Frame) -> Floats:
    """Each point, as its instance moves and deforms. Each Frame measures from its own origin."""
    before, after, shown = frame.geometry, later.geometry, distinct(instances)
    places = np.searchsorted(shown, instances)
    # The origin is taken out first, so that a flattened instance keeps its place.
    own = np.einsum(
        "nij,nj->ni", np.linalg.pinv(before.matrices[shown, :3, :3])[places], points - before.matrices[instances, :3, 3]
    )
    for kind in before.kinds.deforming:
        start, end, on_it = before.lods[kind].mesh, after.lods[kind].mesh, before.kinds.of[instances] == kind
        corners = start.elements[elements[on_it]]
        shifts = end.positions[corners] - start.positions[corners]
        own[on_it] += np.einsum("nc,nci->ni", barycentric(own[on_it], start.positions[corners]), shifts)
    return apply_each(after.matrices[instances], own)
