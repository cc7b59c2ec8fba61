"""What changes from one round of refinement to the next: the clock, the lens, the pixel grid and the lights."""

import math
from copy import copy
from dataclasses import replace

import numpy as np

from scenerender.assets.environment.sky_samples import sky_samples
from scenerender.core.arrays import Floats, perpendicular, unit
from scenerender.core.sampling import in_ball, in_disc
from scenerender.pipeline.settings import Settings
from scenerender.scene.lights import Light
from scenerender.world.frame import Frame
from scenerender.world.lights import PosedLight
from scenerender.world.matrices import looking, rotation
from scenerender.world.rounds import Round
from scenerender.world.timeline import timeline_of
from scenerender.world.world import World

# A round takes as many of the sky's samples as bring the total to this, within a limit.
_SKY_SAMPLES_WANTED, _MOST_PER_ROUND = 384, 6
_SKY_LIGHT = Light.model_construct(type="directional")


def time_of(world: World, time: float, this: Round) -> float:
    shutter = timeline_of(world).cameras.at(time)[0].shutter if world.camera and this.is_refining else 0
    return time + shutter * (float(this.sample("shutter")[0]) - 0.5) if shutter else time


def refined(frame: Frame, settings: Settings, this: Round) -> Frame:
    if not this.is_refining:
        return frame
    frame = copy(frame)
    frame.round = this
    frame.lights = [_moved(light, this) for light in frame.lights]
    _move_on_lens(frame, this)
    if settings.samples_per_round == 1:
        pixel = 2 * frame.viewpoint.half_window(settings.aspect) / settings.size
        frame.shift = frame.shift + (this.sample("pixel")[:2] - 0.5) * pixel
    if frame.environment and frame.environment.cast_shadows and settings.shadows.technique != "none":
        _sample_sky(frame, this)
    return frame


def _moved(light: PosedLight, this: Round) -> PosedLight:
    declared, position = light.declared, light.position
    if position[3] and declared.radius:
        return replace(light, position=position + np.append(in_ball(this.sample(str(light))) * declared.radius, 0))
    if not position[3] and declared.angle:
        towards = _in_cone(position[:3], math.radians(declared.angle / 2), this.sample(str(light)))
        return replace(light, position=np.append(towards, 0), axis=towards)
    return light


def _in_cone(axis: Floats, half_angle: float, point: Floats) -> Floats:
    """Evenly over the cap of a sphere."""
    cosine, side = 1 - point[0] * (1 - math.cos(half_angle)), perpendicular(axis)
    x, y = in_disc(np.array([1 - cosine**2, point[1]]))
    return unit(axis * cosine + side * x + np.cross(axis, side) * y)


def _move_on_lens(frame: Frame, this: Round) -> None:
    """The eye moves sideways, and the window moves back by as much at the distance in focus."""
    viewpoint = frame.viewpoint
    if not viewpoint.aperture or viewpoint.height:
        return
    on_lens = in_disc(this.sample("lens")) * viewpoint.aperture
    step = on_lens @ looking(viewpoint.position, viewpoint.forward, viewpoint.up)[:2, :3]
    frame.shift = frame.shift - on_lens / (viewpoint.focus or viewpoint.distance or 1)
    frame.viewpoint = replace(viewpoint, position=viewpoint.position + step, target=viewpoint.target + step)
    frame.eye = frame.eye + np.append(step, 0)


def _sample_sky(frame: Frame, this: Round) -> None:
    assert frame.environment
    per_round = min(math.ceil(_SKY_SAMPLES_WANTED / this.of), _MOST_PER_ROUND)
    samples = frame.sky_samples = sky_samples(frame.environment.panorama, per_round * this.of)
    turn = rotation((0, 1, 0), math.radians(frame.environment.rotation))[:3, :3]
    for index in range(this.number * per_round, (this.number + 1) * per_round):
        towards, color = turn @ samples.directions[index], samples.colors[index] / per_round
        number = len(frame.lights) + 1
        frame.lights.append(PosedLight(number, _SKY_LIGHT, np.append(towards, 0), towards, towards, sky_color=color))
