"""The environment as lights, and the light that bounces back from what blocks them.

A jittered frame whose environment casts shadows gets a few directional lights that sample it, so that every shadow
technique blocks the sky as it would any light. assets/environment/sky_samples.py says how they are weighted.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from scenerender.assets.environment.panorama import LoadedEnvironment
from scenerender.assets.environment.sky_samples import SkySamples, sky_samples
from scenerender.core.arrays import Floats
from scenerender.core.color import to_linear
from scenerender.frame.frame import Frame
from scenerender.geometry.matrices import rotation
from scenerender.pipeline.culling import Culling
from scenerender.scene.lights import Light
from scenerender.shading.models import ShadingModel
from scenerender.world.lights import PosedLight

# A subframe takes as many of the sky's samples as bring the total to this, within a limit.
_SKY_SAMPLES_WANTED, _MOST_PER_SUBFRAME = 384, 6
_UNSHADED_FLOOR = 0.5  # the share of a floor's light that is left near a model, which shades it
_DIRECTIONAL = Light.model_construct(type="directional")


@dataclass(frozen=True, eq=False)
class SkySample(PosedLight):
    radiance: Floats = field(kw_only=True)  # that a caster takes away
    under_mean_sky: Floats = field(kw_only=True)  # the radiance that it would have, were the sky its mean all over
    under_white_sky: float = field(kw_only=True)  # and the radiance that it would have, were the sky white all over
    from_floor: Floats | float = field(default=0, kw_only=True)  # which the open sky lacks

    def color(self, shading: ShadingModel) -> Floats:
        return self.share_of(self.radiance + self.from_floor)


def sample_sky(frame: Frame, environment: LoadedEnvironment) -> tuple[SkySamples, list[SkySample]]:
    """The samples of all the subframes, and this subframe's share of them as lights."""
    subframe = frame.subframe
    count = min(math.ceil(_SKY_SAMPLES_WANTED / subframe.of), _MOST_PER_SUBFRAME)
    samples = sky_samples(environment.panorama, count * subframe.of)
    turn = rotation((0, 1, 0), math.radians(environment.rotation))[:3, :3]
    lights = []
    for number, index in enumerate(
        range(subframe.number * count, (subframe.number + 1) * count), len(frame.lights) + 1
    ):
        towards, radiance = turn @ samples.directions[index], samples.colors[index] / count
        position, weight = np.append(towards, 0), float(samples.weights[index]) / count
        under_mean_sky, under_white_sky = samples.mean * weight, weight / (environment.intensity or 1)
        lights.append(
            SkySample(
                number,
                _DIRECTIONAL,
                position,
                towards,
                towards,
                radiance=radiance,
                under_mean_sky=under_mean_sky,
                under_white_sky=under_white_sky,
            )
        )
    return samples, lights


def with_bounce(frame: Frame, light: SkySample, culling: Culling) -> SkySample:
    """Whatever blocks a sample is taken to have the mean colour of all that might, and to be lit by the sky's mean.

    It is never brighter than what it hides, or a crevice that faces a dark part of the sky would glow.
    """
    geometry, casters = frame.geometry, culling.casters(light)
    slant = np.where(geometry.flat[casters], np.abs(geometry.planes[casters, :3] @ light.axis), 1)
    areas = geometry.radii[casters] ** 2 * slant
    bounced = np.minimum(light.under_mean_sky, light.radiance) * (
        areas @ frame.materials.mean_colors(geometry.kinds, casters) / (areas.sum() or 1)
    )
    return replace(light, radiance=light.radiance - bounced, from_floor=_from_floor(frame, light))


def _from_floor(frame: Frame, light: SkySample) -> Floats | float:
    """A shadow catcher has the background's colour. So a pale one lights from below, where the sky is darker."""
    floors = frame.geometry.planes[frame.materials.is_catcher]
    if frame.backdrop.has_sky or frame.settings.transparent or not (floors[:, :3] @ light.axis < 0).any():
        return 0
    return np.asarray(
        np.maximum(to_linear(frame.backdrop.color) * _UNSHADED_FLOOR * light.under_white_sky - light.radiance, 0)
    )
