"""A panorama from an image file of any range, with what must be said of it."""

from pathlib import Path

import numpy as np

from scenerender.assets.cache import Message
from scenerender.assets.environment.hdr_files import is_hdr, read_hdr_image
from scenerender.assets.environment.hdr_image import conversion_to_srgb
from scenerender.assets.environment.panorama import Panorama, radiance_of
from scenerender.assets.image_files import read_image
from scenerender.assets.search import shown
from scenerender.core import limits
from scenerender.core.arrays import Floats


def read_panorama(path: Path) -> tuple[Panorama, list[Message]]:
    if not is_hdr(path):
        image = read_image(shown(path), path)
        return Panorama(radiance_of([image])), [Message("warning", image.profile_warning)] if image.profile else []
    radiance, chromaticities, messages = read_hdr_image(path)
    if repaired := _repair(radiance):
        messages.append(
            Message("warning", f"infinite, NaN or negative light is repaired in {repaired:,} of its texels")
        )
    if (matrix := conversion_to_srgb(chromaticities)) is not None:
        for row in radiance:
            row[:] = (row @ matrix.T).clip(0, limits.MAGNITUDE)
        messages.append(
            Message("note", "its primaries are converted to sRGB's, and any colour beyond those is clipped")
        )
    return Panorama(radiance), messages


def _repair(radiance: Floats) -> int:
    """Gives the number of texels changed. Overflow takes the brightest sound value, and the rest go dark."""
    if radiance.min() >= 0 and radiance.max() <= limits.MAGNITUDE:
        return 0
    sound = (radiance >= 0) & (radiance <= limits.MAGNITUDE)
    radiance[~sound] = np.where(radiance[~sound] > 0, radiance.max(where=sound, initial=0), 0)
    return int((~sound).any(-1).sum())
