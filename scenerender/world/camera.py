"""The scene's camera at one time."""

import math
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from scenerender.core.arrays import Floats, length, unit
from scenerender.world.matrices import apply, looking
from scenerender.world.timeline import timeline_of
from scenerender.world.viewpoint import Viewpoint

if TYPE_CHECKING:
    from scenerender.world.world import World

_MARGIN = 1.05
_FRAMED_CORNERS: "WeakKeyDictionary[World, Floats]" = WeakKeyDictionary()


class Shot(NamedTuple):
    """A camera in place of a World's own. The World that is drawn stays the same, and keeps its caches."""

    world: "World"  # the same scene, with that camera
    shift: tuple[float, float] = (0, 0)
    pixel_aspect: float = 1

    def viewpoint(self, time: float, aspect: float) -> Viewpoint:
        return replace(pose_camera(self.world, time, aspect), shift=self.shift, pixel_aspect=self.pixel_aspect)


def pose_camera(world: "World", time: float, aspect: float) -> Viewpoint:
    if world.camera is None:
        return Viewpoint.framing(*world.bounds, aspect)
    (camera,) = timeline_of(world).cameras.at(time)
    viewpoint = Viewpoint.declared(camera)
    if world.camera_attachment:
        matrix = world.nodes.pose(time)[world.camera_attachment.node] @ world.camera_attachment.matrix
        position, target = apply(matrix, [viewpoint.position, viewpoint.target])
        up = unit(matrix[:3, :3] @ viewpoint.up, (0, 1, 0))
        viewpoint = replace(viewpoint, position=position, target=target, up=up)
    if len(corners := _framed_corners(world)):
        viewpoint = _framing(viewpoint, corners, aspect, fits_height=camera.height is None)
    if world.camera_target is not None:
        viewpoint = replace(viewpoint, target=world.box(time, [world.camera_target]).mean(0))
    return viewpoint


def _framed_corners(world: "World") -> Floats:
    """Of a box that holds the framed models through all their motion. Empty if there is nothing to frame."""
    if not world.camera_framed:
        return np.empty((0, 3))
    if world not in _FRAMED_CORNERS:
        corners = np.empty((0, 3))
        if np.isin(world.instances.model, world.camera_framed).any():
            boxes = np.vstack([world.box(time, world.camera_framed) for time in world.nodes.sample_times])
            corners = np.array(list(product(*zip(boxes.min(0), boxes.max(0), strict=True))))
        _FRAMED_CORNERS[world] = corners
    return _FRAMED_CORNERS[world]


def _framing(viewpoint: Viewpoint, corners: Floats, aspect: float, fits_height: bool) -> Viewpoint:
    """Looking the same way, at the middle of the corners, from as near as shows them all."""
    centre = corners.mean(0)
    across, upward, nearer = apply(looking(centre, viewpoint.forward, viewpoint.up), corners).T
    reach = _MARGIN * np.maximum(np.abs(across) / aspect, np.abs(upward))  # the half height that each corner needs
    height = viewpoint.height
    if height:
        distance = 2 * float(length(corners[0] - centre))
        height = (2 * float(reach.max()) if fits_height else 0) or height
    else:
        distance = float((_MARGIN * nearer + reach / math.tan(math.radians(viewpoint.fov / 2))).max())
    if not viewpoint.fits_near:
        distance = max(distance, float(nearer.max()) + _MARGIN * viewpoint.near)
    position = centre - viewpoint.forward * (distance or viewpoint.distance)
    return replace(viewpoint, position=position, target=centre, height=height)
