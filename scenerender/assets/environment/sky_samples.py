"""An environment as directional lights, so that casters can block it.

So few lights would give blotchy colour and a spray of highlights. So they only say what *share* of the prefiltered
light arrives: what they give a surface is divided by what they would all give it with nothing in the way. This is
the ratio estimator of Heitz, Hill and McGuire (2018, "Combining Analytic Direct Illumination and Stochastic Shadows").
"""

from dataclasses import dataclass

import numpy as np

from scenerender.assets.environment.panorama import Panorama, directions
from scenerender.assets.environment.prefilter import resampled
from scenerender.core.arrays import Floats
from scenerender.core.sampling import sample

# The exponent of the lobe that shadows a glossy reflection. A narrower one would fall between the samples.
GLOSSY_EXPONENT = 8
_HEIGHT = 128
# The rest go by brightness. These keep dim parts of the sky from having none.
_EVEN_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class SkySamples:
    directions: Floats  # before the environment's rotation
    colors: Floats  # as a light's, were each the only one
    weights: Floats  # what those would be, were the sky 1 all over
    mean: Floats  # of the sky's radiance
    # Two mipmap levels of a panorama: the samples' mean colour, weighted by the glossy lobe and then by the cosine.
    totals: tuple[Floats, Floats]


def sky_samples(panorama: Panorama, count: int) -> SkySamples:
    samples: SkySamples = panorama.sampled.get(count) or panorama.sampled.setdefault(count, _sampled(panorama, count))
    return samples


def _sampled(panorama: Panorama, count: int) -> SkySamples:
    radiance = resampled(panorama.radiance, _HEIGHT).astype(float)
    edges = np.cos(np.linspace(0, np.pi, _HEIGHT + 1))  # the heights between rows
    solid_angles = -np.diff(edges)[:, None] * np.pi / _HEIGHT
    brightness = radiance.mean(2)
    density = _EVEN_SHARE / (4 * np.pi) + (1 - _EVEN_SHARE) * brightness / ((brightness * solid_angles).sum() or 1)
    chances = density * solid_angles
    points = np.array([sample(index, "sky") for index in range(count)])
    down = _inverted(chances.sum(1), points[:, 0])
    rows = down.astype(int)
    across = np.array([_inverted(chances[row], share) for row, share in zip(rows, points[:, 1], strict=True)])
    height, longitude = np.interp(down, np.arange(_HEIGHT + 1), edges), (across / _HEIGHT - 1) * np.pi
    level, texels = np.sqrt(1 - height**2), (rows, across.astype(int))
    towards = np.stack([level * np.sin(longitude), height, -level * np.cos(longitude)], 1)
    colors = radiance[texels] / (np.pi * density[texels][:, None])
    totals = _totals(towards, colors, _HEIGHT, GLOSSY_EXPONENT), _totals(towards, colors, _HEIGHT // 2, 1)
    mean = (radiance * solid_angles[..., None]).sum((0, 1)) / (4 * np.pi)
    return SkySamples(towards, colors, 1 / (np.pi * density[texels]), mean, totals)


def _inverted(chances: Floats, shares: Floats) -> Floats:
    """How far along the cells each share of the whole chance is reached."""
    reached = np.append(0, np.cumsum(chances))
    return np.asarray(np.interp(shares * reached[-1], reached, np.arange(len(reached))).clip(0, len(chances) - 1e-9))


def _totals(towards: Floats, colors: Floats, height: int, exponent: int) -> Floats:
    lights, shares = towards.T.astype(np.float32), (colors / len(colors)).astype(np.float32)
    cosines = ((row @ lights).clip(0) for row in directions(height).astype(np.float32))
    return np.stack([(row if exponent == 1 else row**exponent + 0.02 * row) @ shares for row in cosines])
