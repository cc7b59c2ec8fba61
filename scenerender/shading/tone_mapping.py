"""The tone maps of shaders/tone_mapping.glsl, for pictures that OpenGL does not draw."""

from collections.abc import Callable

import numpy as np

from scenerender.core.arrays import Floats
from scenerender.core.choices import ToneMap

_REFLECTANCE, _WHITENING = 0.04, 0.15
_KNEE = 0.8 - _REFLECTANCE
# Each row is a column of the matrix, as in GLSL.
_INTO_ACES = np.array([(0.59719, 0.07600, 0.02840), (0.35458, 0.90834, 0.13383), (0.04823, 0.01566, 0.83777)], "f4")
_FROM_ACES = np.array(
    [(1.60475, -0.10208, -0.00327), (-0.53108, 1.10813, -0.07276), (-0.07367, -0.00605, 1.07602)], "f4"
)


def _neutral(radiance: Floats) -> Floats:
    least = np.minimum.reduce(np.split(radiance, 3, -1))
    radiance = radiance - np.where(least < 2 * _REFLECTANCE, least - least**2 / (4 * _REFLECTANCE), _REFLECTANCE)
    peak = np.maximum.reduce(np.split(radiance, 3, -1)).clip(_KNEE)
    new_peak = 1 - (1 - _KNEE) ** 2 / (peak + 1 - 2 * _KNEE)
    return np.asarray(new_peak + (radiance * new_peak / peak - new_peak) / (_WHITENING * (peak - new_peak) + 1))


def _aces(radiance: Floats) -> Floats:
    v = radiance @ _INTO_ACES / 0.6
    return np.asarray((v * (v + 0.0245786) - 0.000090537) / (v * (0.983729 * v + 0.4329510) + 0.238081) @ _FROM_ACES)


TONE_MAPS: dict[ToneMap, Callable[[Floats], Floats]] = {"neutral": _neutral, "aces": _aces, "none": np.asarray}
