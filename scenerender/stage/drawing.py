"""What a bare mesh's stage needs as it is drawn: lighting that follows a turntable, and a cut-out's clear edges."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from scenerender.assets.environment.panorama import LoadedEnvironment
from scenerender.core.arrays import Floats, Pixels
from scenerender.geometry.matrices import rotation
from scenerender.stage.framing import MARGIN
from scenerender.world.lights import PosedLight


def turned_lighting(
    lights: Iterable[PosedLight], environment: LoadedEnvironment | None, turns: float, origin: Floats
) -> tuple[tuple[PosedLight, ...], LoadedEnvironment | None]:
    """Turns the lighting about +Y as far as the camera has orbited, so that it stays put in the picture."""
    matrix = rotation((0, 1, 0), math.tau * turns)
    turn = matrix[:3, :3]
    matrix[:3, 3] = turn @ origin - origin
    turned = tuple(
        replace(light, position=matrix @ light.position, axis=turn @ light.axis, up=turn @ light.up) for light in lights
    )
    return turned, environment and replace(environment, rotation=environment.rotation + 360 * turns)


def with_clear_edges(pixels: Pixels) -> Pixels:
    """Fades the floor out across the margin round the model, so that the picture shows no outline on a page."""
    alpha = pixels[..., 3]
    faded = alpha * _fade(alpha.shape[0])[:, None] * _fade(alpha.shape[1])
    pixels = pixels.copy()
    pixels[..., 3] = np.where(alpha == 255, alpha, faded.round())
    return pixels


def _fade(count: int) -> Floats:
    """A weight for each pixel of a row: 0 at the two outermost, rising to 1 inside the margin."""
    inward = np.minimum(np.arange(count), np.arange(count)[::-1])
    share = ((inward - 1) / max(MARGIN * count - 2, 1)).clip(0, 1).astype(np.float32)
    fade: Floats = share * share * (3 - 2 * share)
    return fade
