"""Framing: backing a camera away along its own axis until a subject just fits the picture.

A subject is known only by its *support*: how far it reaches along each outward normal of the frustum.
"""

import math
from dataclasses import replace

import numpy as np

from scenerender.core.arrays import Floats, length
from scenerender.geometry.matrices import view_matrix
from scenerender.world.viewpoint import Viewpoint

_ROOM = 1.05  # a subject is framed as if it were this much larger


class Frustum:
    """The four sides of a viewpoint's frustum, wherever along its axis the eye ends up."""

    def __init__(self, viewpoint: Viewpoint, aspect: float, fill: float = 1) -> None:
        """`fill` is the share of the picture's width and height that the subject may take."""
        axes = view_matrix(viewpoint.position, viewpoint.forward, viewpoint.up)[:3, :3]
        self.right, self.up, self.back = axes
        self.sideways = np.array([self.right, -self.right, self.up, -self.up])
        self._aspects = np.array([aspect, aspect, 1, 1])
        self._slopes = math.tan(math.radians(viewpoint.fov / 2)) * fill * self._aspects
        self.normals: Floats = self.sideways + np.outer(self._slopes, self.back)

    def distance(self, support: Floats) -> float:
        """How far the eye must be from the point that it looks at, given the support from there along `normals`."""
        return float((support / self._slopes).max())

    def height(self, support: Floats) -> float:
        """What an orthographic camera must see, given the support along `sideways`."""
        return 2 * float((support / self._aspects).max())


def framing_sphere(viewpoint: Viewpoint, centre: Floats, radius: float, aspect: float) -> Viewpoint:
    frustum = Frustum(viewpoint, aspect)
    if viewpoint.height:
        height = frustum.height(np.full(4, _ROOM * radius))
        return _backed_away(replace(viewpoint, height=height), centre, max(viewpoint.distance, 2 * radius))
    return _backed_away(viewpoint, centre, frustum.distance(_ROOM * radius * length(frustum.normals)))


def framing_points(viewpoint: Viewpoint, points: Floats, aspect: float, *, fits_height: bool) -> Viewpoint:
    """Looks at the middle of the points' box. An orthographic camera keeps its own height unless it `fits_height`."""
    frustum, centre = Frustum(viewpoint, aspect), (points.min(0) + points.max(0)) / 2
    offsets = points - centre
    if viewpoint.height:
        height = frustum.height(_ROOM * (offsets @ frustum.sideways.T).max(0)) if fits_height else 0
        viewpoint, distance = replace(viewpoint, height=height or viewpoint.height), 2 * float(length(offsets).max())
    else:
        distance = frustum.distance(_ROOM * (offsets @ frustum.normals.T).max(0))
    if not viewpoint.fits_near:
        distance = max(distance, float((offsets @ frustum.back).max()) + _ROOM * viewpoint.near)
    return _backed_away(viewpoint, centre, distance or viewpoint.distance)


def _backed_away(viewpoint: Viewpoint, target: Floats, distance: float) -> Viewpoint:
    return replace(viewpoint, position=target - viewpoint.forward * distance, target=target)
