"""Radiance from every direction, as an equirectangular image with -Z in its middle and +X to the right of that."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from scenerender.assets.environment.prefilter import HEIGHT, prefilter, rescaled
from scenerender.assets.images import Image
from scenerender.core.arrays import Floats
from scenerender.core.color import to_linear

_LINEAR = to_linear(np.arange(256) / 255).astype(np.float32)
# The outward, rightward and downward directions of each face seen from inside, in the order of Skybox.faces.
_FACES = np.array(
    [
        [(1, 0, 0), (0, 0, 1), (0, -1, 0)],
        [(-1, 0, 0), (0, 0, -1), (0, -1, 0)],
        [(0, 1, 0), (1, 0, 0), (0, 0, -1)],
        [(0, -1, 0), (1, 0, 0), (0, 0, 1)],
        [(0, 0, -1), (1, 0, 0), (0, -1, 0)],
        [(0, 0, 1), (-1, 0, 0), (0, -1, 0)],
    ]
)


@dataclass(frozen=True, eq=False)
class Panorama:
    radiance: Floats  # linear RGB, finite and not negative; top row first
    sampled: dict[int, Any] = field(default_factory=dict, repr=False)  # its SkySamples so far, by their count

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
    """The unit vector through the centre of each texel of a panorama twice as wide as it is high."""
    latitude = (0.5 - (np.arange(height) + 0.5) / height)[:, None] * np.pi
    longitude = ((np.arange(2 * height) + 0.5) / (2 * height) - 0.5) * 2 * np.pi
    level = np.cos(latitude)
    return np.stack(np.broadcast_arrays(level * np.sin(longitude), np.sin(latitude), -level * np.cos(longitude)), -1)


def texel_towards(image: Floats, direction: Floats, rotation: float) -> Floats:
    """The texel that lies in a direction, in a panorama turned by `rotation` degrees."""
    (x, y, z), (height, width) = direction, image.shape[:2]
    row = min(int(np.arccos(np.clip(y, -1, 1)) / np.pi * height), height - 1)
    return np.asarray(image[row, int((np.arctan2(x, -z) / (2 * np.pi) + rotation / 360 + 0.5) % 1 * width) % width])


def radiance_of(images: Sequence[Image], height: int = HEIGHT) -> Floats:
    """A panorama from sRGB images: an equirectangular one, or a skybox's six faces, which get that `height`."""
    if len(images) == 1:
        return _LINEAR[images[0].pixels[..., :3]]
    rays, side = directions(height), height // 2
    nearest = (rays @ _FACES[:, 0].T).argmax(-1)
    radiance = np.empty(rays.shape, np.float32)
    for index, (image, axes) in enumerate(zip(images, _FACES, strict=True)):
        face, seen = rescaled(radiance_of([image]), side, side), nearest == index
        local = rays[seen] @ axes.T
        columns, rows = ((local[:, 1:] / local[:, :1] + 1) / 2 * side).astype(int).clip(0, side - 1).T
        radiance[seen] = face[rows, columns]
    return radiance
