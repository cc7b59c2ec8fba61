"""Environments made by code. Each is scaled so that the brightest side of a white matte ball is nearly white."""

from collections.abc import Callable
from functools import cache

import numpy as np

from scenerender.assets.environment.panorama import Panorama, directions
from scenerender.core.arrays import Floats
from scenerender.scene.rendering import Preset

_HEIGHT = 256
Rgb = tuple[float, float, float]


@cache
def preset(name: Preset) -> Panorama:
    """A preset never changes, so a process makes and prefilters it once."""
    return Panorama(_PRESETS[name](directions(_HEIGHT).astype(np.float32)).astype(np.float32))


def _studio(rays: Floats) -> Floats:
    """Boxes of unlike sizes all round, so that every view has a highlight, a rim and some dark between them."""
    walls = _gradient(rays, {-90: 0.3, -35: 0.26, -4: 0.13, 20: 0.17, 90: 0.3})
    boxes = (
        4.2 * _soft_box(rays, -40, 38, 22, 16)  # key
        + 1.9 * _soft_box(rays, 68, 20, 17, 22)  # fill
        + 3.8 * _soft_box(rays, 132, 26, 7, 27)  # rims
        + 3.4 * _soft_box(rays, -122, 22, 8, 25)
        + 1.3 * _soft_box(rays, 180, 78, 32, 15)  # overhead
        + 0.9 * _soft_box(rays, 12, 8, 13, 15)  # a card beside the usual camera
    )
    return np.repeat(walls + boxes, 3, -1)


def _sky(rays: Floats) -> Floats:
    air = _gradient(
        rays,
        {
            -90: (0.17, 0.16, 0.14),
            -10: (0.22, 0.22, 0.2),
            0: (0.6, 0.68, 0.76),
            10: (0.34, 0.5, 0.76),
            35: (0.16, 0.3, 0.62),
            90: (0.1, 0.2, 0.48),
        },
    )
    return air + (135 * _glow(rays, -40, 45, 3.5) + 0.35 * _glow(rays, -40, 45, 20)) * (1, 0.9, 0.72)


def _sunset(rays: Floats) -> Floats:
    air = _gradient(
        rays,
        {
            -90: (0.09, 0.07, 0.07),
            -9: (0.14, 0.1, 0.1),
            0: (0.75, 0.42, 0.28),
            9: (0.56, 0.38, 0.38),
            28: (0.25, 0.27, 0.44),
            90: (0.13, 0.18, 0.36),
        },
    )
    return air + (140 * _glow(rays, -65, 10, 3) + 1.3 * _glow(rays, -65, 10, 20)) * (1, 0.52, 0.2)


def _overcast(rays: Floats) -> Floats:
    cloud = _gradient(rays, {-90: 0.17, -10: 0.21, 2: 0.5, 30: 0.72, 90: 1.0})
    return (cloud + 0.4 * _glow(rays, -40, 50, 30)) * (0.95, 0.98, 1.02)


def _gradient(rays: Floats, stops: dict[int, float] | dict[int, Rgb]) -> Floats:
    """Interpolates between values given by elevation in degrees, with rounded corners that show no bands."""
    elevations = np.degrees(np.arcsin(rays[:, :1, 1:2])) + np.linspace(-3, 3, 13)
    channels = np.reshape(list(stops.values()), (len(stops), -1)).T
    return np.stack([np.interp(elevations, list(stops), channel).mean(-1) for channel in channels], -1)


def _axes(azimuth: float, elevation: float) -> Floats:
    """A matrix whose columns point across, up and towards a place whose azimuth runs from +Z to +X."""
    turn, rise = np.radians((azimuth, elevation))
    towards = np.array([np.sin(turn) * np.cos(rise), np.sin(rise), np.cos(turn) * np.cos(rise)])
    across = np.array([np.cos(turn), 0, -np.sin(turn)])
    return np.stack([across, np.cross(towards, across), towards], -1, dtype=np.float32)


def _soft_box(rays: Floats, azimuth: float, elevation: float, half_width: float, half_height: float) -> Floats:
    """A rectangle with rounded corners and feathered edges, a little brighter in its middle. Angles are in degrees."""
    local = rays @ _axes(azimuth, elevation)
    depth = np.maximum(local[..., 2:], 0.01)
    x, y = (
        np.square(local[..., axis, None] / (depth * np.float32(np.tan(np.radians(half)))))
        for axis, half in enumerate((half_width, half_height))
    )
    distance = np.sqrt(np.sqrt(np.hypot(x * x, y * y)))
    inside = ((1.15 - distance) / 0.3).clip(0, 1) * (local[..., 2:] > 0)
    box: Floats = inside * inside * (3 - 2 * inside) / (1 + 0.2 * (x + y))
    return box


def _glow(rays: Floats, azimuth: float, elevation: float, radius: float) -> Floats:
    """A Gaussian that falls to 1/e at `radius` degrees."""
    glow: Floats = np.exp(2 * (rays @ _axes(azimuth, elevation)[:, 2:] - 1) / np.radians(radius) ** 2)
    return glow


_PRESETS: dict[Preset, Callable[[Floats], Floats]] = {
    "studio": _studio,
    "sky": _sky,
    "sunset": _sunset,
    "overcast": _overcast,
}
