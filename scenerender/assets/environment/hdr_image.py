"""What an HDR file holds, the limit on its size, and the way from its primaries to sRGB's."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scenerender.assets.cache import Message
from scenerender.assets.image_files import PRIMARIES_TOLERANCE, SRGB_PRIMARIES
from scenerender.core import limits
from scenerender.core.arrays import Floats
from scenerender.core.errors import BadFileError

CUT_SHORT = "the image is cut short"
SRGB_CHROMATICITIES = (*SRGB_PRIMARIES, 0.3127, 0.3290)
_XYZ_PRIMARIES = (1, 0, 0, 1, 0, 0)
# From XYZ to the cone responses in which one white is adapted to another (Lam, 1985).
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])


class HdrImage(NamedTuple):
    texels: Floats  # top row first, and as stored, so they may be negative or not finite
    chromaticities: Sequence[float]  # the x and y of red, green, blue and white, if the file gives them
    messages: list[Message]


def check_size(width: int, height: int) -> None:
    if min(width, height) < 1:
        raise BadFileError(f"the image is {width}x{height}, so it has no texels")
    if max(width, height) > limits.PIXELS_A_SIDE or width * height > limits.HDR_TEXELS:
        limit = f"{limits.PIXELS_A_SIDE} a side and {limits.HDR_TEXELS:,} texels"
        raise BadFileError(f"the image is {width}x{height}; the limit is {limit}")


def rgb_to_xyz(chromaticities: Sequence[float]) -> Floats | None:
    """None for chromaticities that span no colour space, such as the zeros that some programs write."""
    if len(chromaticities) != 8 or not all(abs(value) < 10 for value in chromaticities):
        return None
    x, y = np.reshape(chromaticities, (4, 2)).T
    xyz = np.stack([x, y, 1 - x - y])
    primaries, white = xyz[:, :3], xyz[:, 3]
    if abs(np.linalg.det(primaries)) < 1e-3 or (_BRADFORD @ white).min() < 1e-3 or white[1] < 1e-3:
        return None
    return np.asarray(primaries * np.linalg.solve(primaries, white / white[1]))


def conversion_to_srgb(chromaticities: Sequence[float]) -> Floats | None:
    """The matrix into linear sRGB, which keeps white white. None if there is nothing to convert."""
    source, target = rgb_to_xyz(chromaticities), rgb_to_xyz(SRGB_CHROMATICITIES)
    assert target is not None
    if source is None or np.allclose(chromaticities[:6], SRGB_PRIMARIES, atol=PRIMARIES_TOLERANCE):
        return None
    if not np.allclose(chromaticities[:6], _XYZ_PRIMARIES):  # XYZ's white is only its unit, and lit no scene
        gains = (_BRADFORD @ target.sum(1)) / (_BRADFORD @ source.sum(1))
        source = np.linalg.solve(_BRADFORD, gains[:, None] * _BRADFORD @ source)
    return np.linalg.solve(target, source).astype(np.float32)
