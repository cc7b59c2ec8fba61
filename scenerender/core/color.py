"""The sRGB transfer function, on values from 0 to 1."""

import numpy as np
from numpy.typing import ArrayLike

from scenerender.core.arrays import Floats


def to_linear(srgb: ArrayLike) -> Floats:
    values = np.maximum(srgb, 0.0)
    return np.where(values <= 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)


def to_srgb(linear: ArrayLike) -> Floats:
    values = np.maximum(linear, 0.0)
    return np.where(values <= 0.0031308, values * 12.92, 1.055 * values ** (1 / 2.4) - 0.055)
