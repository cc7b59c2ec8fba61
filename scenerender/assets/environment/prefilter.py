"""A panorama blurred by the GGX lobe of each of several roughnesses, as one mipmap chain.

A lobe's shape depends only on the latitude that it points at. So each row of a level is a sum of circular
convolutions of the rows near it, which the FFT gives exactly, with none of the noise of sampling.
"""

import numpy as np
import PIL.Image

from scenerender.core.arrays import Floats

# The first level is sharp and the last has a roughness of 1. Each between is smoother than the next by this ratio.
LEVELS, ROUGHNESS_RATIO = 6, 1.6
_HEIGHT = 512
# The coarse levels are summed from at least this many rows, so that a small sun stays where it is.
_FEWEST_ROWS = 64
# In alphas: beyond this angle a lobe has under a hundredth of its weight.
_REACH = 20


def prefilter(radiance: Floats) -> list[Floats]:
    if (radiance == radiance[0, 0]).all():
        return [np.tile(radiance[:1, :1], (2**level, 2 ** (level + 1), 1)) for level in reversed(range(LEVELS))]
    levels = [resampled(radiance, _HEIGHT)]
    source = levels[0]
    for level in range(1, LEVELS):
        height = _HEIGHT >> level
        source = resampled(source, max(height, _FEWEST_ROWS))
        levels.append(_convolved(source, height, ROUGHNESS_RATIO ** (2 * (level + 1 - LEVELS))))
    return levels


def resampled(radiance: Floats, height: int) -> Floats:
    """Twice as wide as it is high, with as much light as before."""
    if radiance.shape[:2] == (height, 2 * height):
        return radiance
    method = PIL.Image.Resampling.BOX if len(radiance) > height else PIL.Image.Resampling.BILINEAR
    planes = (PIL.Image.fromarray(np.ascontiguousarray(radiance[..., channel], np.float32)) for channel in range(3))
    return np.stack([np.asarray(plane.resize((2 * height, height), method)) for plane in planes], -1)


def _latitudes(rows: int) -> Floats:
    return ((0.5 - (np.arange(rows) + 0.5) / rows) * np.pi).astype(np.float32)


def _convolved(source: Floats, height: int, alpha: float) -> Floats:
    """With the view along the normal, as the split sum assumes."""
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
