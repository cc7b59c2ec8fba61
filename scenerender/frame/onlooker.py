"""The onlooker: a second camera, which looks on from outside at the scene's own."""

import math

import numpy as np

from scenerender.core.arrays import Floats, length
from scenerender.frame.frame import Frame
from scenerender.world.framing import framing_points
from scenerender.world.viewpoint import Viewpoint

_FOV = 35
_WINDOW = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)], float)
# In distances to the point looked at: how much of the frustum is shown, and how far off a light may be to be framed.
_FRUSTUM_DEPTH, _LIGHT_REACH = 1.35, 2.5


def frustum_corners(watched: Frame) -> Floats:
    """The four near corners and the four far ones, from the Frame's origin. A distant far plane is brought in."""
    camera, viewpoint = watched.camera, watched.camera.viewpoint
    centre, radius = watched.world.geometry.bounding_sphere
    reach = float(length(centre - viewpoint.position)) + radius
    # A point looked at may give only a direction, and then the scene gives the scale.
    far = min(_FRUSTUM_DEPTH * max(viewpoint.distance, min(reach - radius, reach / 4)), reach, viewpoint.far)
    near = far / 12 if viewpoint.fits_near else viewpoint.near
    ends = [camera.unproject(_WINDOW, np.full(4, depth), watched.settings.aspect) for depth in (near, max(far, near))]
    return np.array(ends) - camera.origin


def onlooker_of(watched: Frame, azimuth: float, elevation: float) -> Viewpoint:
    """Sees the camera, its frustum and the lights near them. The angles are in degrees, as a stage's view has them."""
    viewpoint, origin = watched.camera.viewpoint, watched.camera.origin
    lamps = np.reshape([light.position[:3] + origin for light in watched.lights if light.position[3]], (-1, 3))
    lamps = lamps[length(lamps - viewpoint.target) <= _LIGHT_REACH * viewpoint.distance]
    points = np.vstack([viewpoint.position, *frustum_corners(watched) + origin, lamps])
    round_, up = math.radians(azimuth), math.radians(elevation)
    level = np.array([math.sin(round_), 0, math.cos(round_)])
    back, upward = (level * math.cos(angle) + (0, math.sin(angle), 0) for angle in (up, up + math.pi / 2))
    start = Viewpoint(back, np.zeros(3), upward, _FOV, 1, 2, fits_near=True, fits_far=True)
    return framing_points(start, points, watched.settings.aspect, fits_height=False)
