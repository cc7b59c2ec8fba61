"""Jitter: what changes from one subframe to the next. It is the clock, the lens, the pixel grid and the lights.

Averaging the subframes gives motion blur, depth of field, antialiasing and soft shadows, as in Haeberli and Akeley's
"The Accumulation Buffer" (1990).
"""

import math
from dataclasses import replace

import numpy as np

from scenerender.core.arrays import Floats, perpendicular, unit
from scenerender.core.sampling import in_ball, in_disc
from scenerender.frame.frame import PosedCamera, Subframe
from scenerender.frame.settings import Settings
from scenerender.world.lights import PosedLight


def time_within(shutter: float, time: float, subframe: Subframe) -> float:
    return time + shutter * (float(subframe.sample("shutter")[0]) - 0.5) if shutter else time


def jittered_light(light: PosedLight, subframe: Subframe) -> PosedLight:
    declared, position = light.declared, light.position
    if position[3] and declared.radius:
        return replace(light, position=position + np.append(in_ball(subframe.sample(str(light))) * declared.radius, 0))
    if not position[3] and declared.angle:
        towards = _in_cone(position[:3], math.radians(declared.angle / 2), subframe.sample(str(light)))
        return replace(light, position=np.append(towards, 0), axis=towards)
    return light


def jittered_camera(camera: PosedCamera, settings: Settings, subframe: Subframe) -> PosedCamera:
    viewpoint, eye, shift = camera.viewpoint, camera.eye, camera.shift
    if viewpoint.aperture and not viewpoint.height:
        # The eye moves sideways on the lens, and the window moves back by as much at the distance in focus.
        on_lens = in_disc(subframe.sample("lens")) * viewpoint.aperture
        step = on_lens @ camera.view_matrix[:2, :3]
        shift, eye = shift - on_lens / (viewpoint.focus or viewpoint.distance or 1), eye + np.append(step, 0)
        viewpoint = replace(viewpoint, position=viewpoint.position + step, target=viewpoint.target + step)
    if settings.samples_per_subframe == 1:
        pixel = 2 * viewpoint.half_window(settings.aspect) / settings.size
        shift = shift + (subframe.sample("pixel")[:2] - 0.5) * pixel
    return PosedCamera(viewpoint, camera.origin, eye, shift)


def _in_cone(axis: Floats, half_angle: float, point: Floats) -> Floats:
    """Maps a point of the unit cube to a direction, evenly over the cap of a sphere."""
    cosine, side = 1 - point[0] * (1 - math.cos(half_angle)), perpendicular(axis)
    x, y = in_disc(np.array([1 - cosine**2, point[1]]))
    return unit(axis * cosine + side * x + np.cross(axis, side) * y)
