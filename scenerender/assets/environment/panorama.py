"""Radiance from every direction, as an equirectangular image with -Z in its middle and +X to the right of that."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scenerender.assets.environment.prefilter import prefilter
from scenerender.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Panorama:
    radiance: Floats  # linear RGB, finite and not negative; top row first

    @cached_property
    def prefiltered(self) -> list[Floats]:
        return prefilter(self.radiance)


@dataclass(frozen=True)
class LoadedEnvironment:
    panorama: Panorama
    intensity: float = 1
    rotation: float = 0  # degrees anticlockwise about +Y
    visible: bool = False
    cast_shadows: bool = True


def directions(height: int) -> Floats:
    """Through the centre of each texel of a panorama twice as wide as it is high."""
    latitude = (0.5 - (np.arange(height) + 0.5) / height)[:, None] * np.pi
    longitude = ((np.arange(2 * height) + 0.5) / (2 * height) - 0.5) * 2 * np.pi
    level = np.cos(latitude)
    return np.stack(np.broadcast_arrays(level * np.sin(longitude), np.sin(latitude), -level * np.cos(longitude)), -1)


def texel_towards(image: Floats, direction: Floats, rotation: float) -> Floats:
    """Of a panorama that is turned by so many degrees."""
    (x, y, z), (height, width) = direction, image.shape[:2]
    row = min(int(np.arccos(np.clip(y, -1, 1)) / np.pi * height), height - 1)
    return np.asarray(image[row, int((np.arctan2(x, -z) / (2 * np.pi) + rotation / 360 + 0.5) % 1 * width) % width])
