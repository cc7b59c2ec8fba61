"""Saying why a picture shows none of its scene's models."""

from collections.abc import Iterable

import numpy as np

from scenerender.core.arrays import Floats, Ints
from scenerender.core.errors import warn
from scenerender.pipeline.settings import Settings
from scenerender.pipeline.view import View
from scenerender.render.offscreen import Moment, pose
from scenerender.world.frame import Frame
from scenerender.world.world import World

# In pixels. A triangle mesh with a smaller radius falls between the samples.
_SMALLEST_RADIUS = 0.1


def warn_if_nothing_in_view(world: World, settings: Settings, moments: Iterable[Moment]) -> None:
    """Warns only if every one of the moments is empty."""
    if not world.instances.drawn.any():
        return
    cause: tuple[str, str] | None = None
    for moment in moments:
        found = _why_empty(pose(world, settings, moment), settings)
        if found is None:
            return
        cause = cause if cause and cause[1] else found
    if cause:
        origin = (world.scene.camera or world.scene).origin
        warn(origin.source.name, origin.line_of(cause[1]), f"nothing is in view: {cause[0]}")


def _why_empty(frame: Frame, settings: Settings) -> tuple[str, str] | None:
    """The reason, and the camera's field that is to blame, if one is. None if any model's bounds are in view."""
    view, viewpoint = View.of_camera(frame, settings.size), frame.viewpoint
    ahead = np.vstack([view.planes[:4], -view.pose[2]])
    chosen = _reaching(frame, np.flatnonzero(frame.within(ahead) & frame.instances.drawn), ahead)
    if not len(chosen):
        return "the camera points away from every model", ""
    starts, ends = frame.heights(chosen, ahead[4])
    too_near, too_far = ends < viewpoint.near, starts > viewpoint.far
    if len(chosen := chosen[~too_near & ~too_far]):
        shows = frame.radii[chosen] >= _SMALLEST_RADIUS * view.pixel_sizes(frame.centres[chosen], frame.radii[chosen])
        if (shows | (frame.instances.triangles[chosen] == 0)).any():
            return None
        return "every model ahead of the camera is far smaller than a pixel", ""
    limits = {"near": f"nearer than near ({viewpoint.near:g})", "far": f"farther than far ({viewpoint.far:g})"}
    blamed = [name for name, clipped in zip(limits, (too_near, too_far), strict=True) if clipped.any()]
    where = " or ".join(limits[name] for name in blamed)
    return f"every model ahead of the camera is {where}; leave out {' and '.join(blamed)} for a fitted range", blamed[0]


def _reaching(frame: Frame, chosen: Ints, planes: Floats) -> Ints:
    """Those whose boxes reach the inner side of every plane."""
    for plane in planes:
        chosen = chosen[frame.heights(chosen, plane)[1] >= 0]
    return chosen
