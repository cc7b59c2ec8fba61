"""Saying why a picture shows none of its scene's models."""

from collections.abc import Iterable

import numpy as np

from scenerender.core.arrays import Floats, Ints
from scenerender.core.errors import warn
from scenerender.frame.frame import Frame, FrameRequest
from scenerender.frame.posing import pose
from scenerender.frame.settings import Settings
from scenerender.world.instances.posed import PosedGeometry
from scenerender.world.world import World

# In pixels. A triangle mesh with a smaller radius falls between the samples.
_SMALLEST_RADIUS = 0.1


def warn_if_nothing_in_view(world: World, settings: Settings, requests: Iterable[FrameRequest]) -> None:
    """Warns only if every one of the frames is empty."""
    if not world.materials.drawn.any():
        return
    cause: tuple[str, str] | None = None
    for request in requests:
        frame = pose(world, settings, request)
        found = _why_empty(frame.watched or frame)
        if found is None:
            return
        cause = cause if cause and cause[1] else found
    if cause:
        origin = (world.scene.camera or world.scene).origin
        warn(origin.source.name, origin.line_of(cause[1]), f"nothing is in view: {cause[0]}")


def _why_empty(frame: Frame) -> tuple[str, str] | None:
    """The reason, and the camera's field that is to blame, if one is. None if any model's bounds are in view."""
    camera, geometry, aspect = frame.camera, frame.geometry, frame.settings.aspect
    viewpoint, ahead = camera.viewpoint, np.vstack([camera.side_planes(aspect), -camera.view_matrix[2]])
    instances = _reaching(geometry, np.flatnonzero(geometry.within(ahead) & frame.materials.drawn), ahead)
    if not len(instances):
        return "the camera points away from every model", ""
    starts, ends = geometry.heights(instances, ahead[4])
    too_near, too_far = ends < viewpoint.near, starts > viewpoint.far
    if len(instances := instances[~too_near & ~too_far]):
        centres, radii = geometry.centres[instances], geometry.radii[instances]
        pixel = 2 * viewpoint.half_window(aspect)[1] / frame.settings.size[1] * min(viewpoint.pixel_aspect, 1)
        nearest = 1 if viewpoint.height else np.maximum(centres @ ahead[4, :3] + ahead[4, 3] - radii, 0)
        if ((radii >= _SMALLEST_RADIUS * pixel * nearest) | (geometry.kinds.triangles[instances] == 0)).any():
            return None
        return "every model ahead of the camera is far smaller than a pixel", ""
    limits = {"near": f"nearer than near ({viewpoint.near:g})", "far": f"farther than far ({viewpoint.far:g})"}
    blamed = [name for name, clipped in zip(limits, (too_near, too_far), strict=True) if clipped.any()]
    where = " or ".join(limits[name] for name in blamed)
    return f"every model ahead of the camera is {where}; leave out {' and '.join(blamed)} for a fitted range", blamed[0]


def _reaching(geometry: PosedGeometry, instances: Ints, planes: Floats) -> Ints:
    """The instances whose boxes reach the inner side of every plane."""
    for plane in planes:
        instances = instances[geometry.heights(instances, plane)[1] >= 0]
    return instances
