"""A panorama blurred by the GGX lobe of each of several roughnesses, as one mipmap chain.

This is the first sum of the split-sum approximation (Karis 2013, "Real Shading in Unreal Engine 4").

A lobe's shape depends only on the latitude that it points at. So each row of a level is a sum of circular
convolutions of the rows near it, which the FFT gives exactly, with none of the noise of sampling.
"""

from collections.abc import Callable

import numpy as np

from scenerender.core.arrays import Floats

# The first level is sharp and the last has a roughness of 1. Each between is smoother than the next by this ratio.
LEVELS, ROUGHNESS_RATIO = 6, 1.6
HEIGHT = 512
# The coarse levels are summed from at least this many rows, so that a small sun stays where it is.
_FEWEST_ROWS = 64
# In alphas: beyond this angle a lobe has under a hundredth of its weight.
_REACH = 20


def prefilter(radiance: Floats) -> list[Floats]:
    if (radiance == radiance[0, 0]).all():
        return [np.tile(radiance[:1, :1], (2**level, 2 ** (level + 1), 1)) for level in reversed(range(LEVELS))]
    is_grey = all(np.array_equal(radiance[..., 0], radiance[..., channel]) for channel in (1, 2))
    return [level.repeat(3, -1) for level in _levels(radiance[..., :1])] if is_grey else _levels(radiance)


def _levels(radiance: Floats) -> list[Floats]:
    levels = [resampled(radiance, HEIGHT)]
    source = levels[0]
    for level in range(1, LEVELS):
        height = HEIGHT >> level
        source = resampled(source, max(height, _FEWEST_ROWS))
        levels.append(_convolved(source, height, ROUGHNESS_RATIO ** (2 * (level + 1 - LEVELS))))
    return levels


def resampled(radiance: Floats, height: int) -> Floats:
    """A panorama resized to be twice as wide as it is high, with as much light as before."""
    # A row's solid angle is the difference between the cosines of the polar angles of its edges.
    rows = _rescaled_along(radiance, 0, height, lambda edges: -np.cos(edges * np.pi))
    return _rescaled_along(rows, 1, 2 * height, wraps=True)


def rescaled(radiance: Floats, height: int, width: int) -> Floats:
    """Resizes a flat image, whose texels all have the same area."""
    return _rescaled_along(_rescaled_along(radiance, 0, height), 1, width)


def _rescaled_along(
    image: Floats, axis: int, count: int, area: Callable[[Floats], Floats] = np.asarray, wraps: bool = False
) -> Floats:
    """Shrinks by exact overlaps, and enlarges linearly. `area` gives the area up to places from 0 to 1."""
    old = image.shape[axis]
    if count == old:
        return image
    if count < old:
        edges = np.arange(count + 1) / count
        taps = np.arange(count) * old // count + np.arange(-(-old // count) + 1 + bool(old % count))[:, None]
        weights = np.diff(area((taps / old).clip(edges[:-1], edges[1:])), axis=0) / np.diff(area(edges))
    else:
        centres = (np.arange(count) + 0.5) * old / count - 0.5
        taps = np.floor(centres).astype(int) + np.arange(2)[:, None]
        weights = 1 - np.abs(centres - taps)
    shape = (-1, 1, 1) if axis == 0 else (-1, 1)
    total: Floats = np.zeros((), np.float32)
    for tap, weight in zip(taps, weights.astype(np.float32), strict=False):
        total = total + image.take(tap, axis, mode="wrap" if wraps else "clip") * weight.reshape(shape)
    return total


def _latitudes(rows: int) -> Floats:
    return ((0.5 - (np.arange(rows) + 0.5) / rows) * np.pi).astype(np.float32)


def _convolved(source: Floats, height: int, alpha: float) -> Floats:
    """Blurs a panorama by a GGX lobe, with the view along the normal, as the split sum assumes."""
    rows, columns = source.shape[:2]
    step, latitudes = rows // height, _latitudes(rows)
    spectra = np.fft.rfft(source.astype(float), axis=1)
    # An output texel's centre lies between those of the source texels that it covers.
    cos_longitudes = np.cos((np.arange(columns) + (step - 1) / 2) * (2 * np.pi / columns)).astype(np.float32)
    blurred = np.empty((height, *spectra.shape[1:]), complex)
    for row, latitude in enumerate(_latitudes(height)[: height // 2]):
        near = np.flatnonzero(np.abs(latitudes - latitude) < _REACH * alpha)
        others = latitudes[near, None]
        n_l = np.sin(latitude) * np.sin(others) + np.cos(latitude) * np.cos(others) * cos_longitudes
        n_h_squared = (1 + n_l) / 2
        weights = n_l.clip(0) * np.cos(others) / (1 - n_h_squared * np.float32(1 - alpha**2)) ** 2
        kernel = np.fft.rfft((weights / weights.sum()).astype(float))
        blurred[row] = np.einsum("rf,rfc->fc", kernel, spectra[near])
        blurred[-1 - row] = np.einsum("rf,rfc->fc", kernel, spectra[-1 - near])  # the south mirrors the north
    return np.fft.irfft(blurred, columns, axis=1)[:, ::step].clip(0).astype(np.float32)
