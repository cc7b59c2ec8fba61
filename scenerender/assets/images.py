"""Images as 8-bit RGB or RGBA, whatever they were stored as."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import PIL.ExifTags
import PIL.Image
from numpy.typing import NDArray

from scenerender.core.arrays import Floats, Pixels
from scenerender.core.errors import BadFileError
from scenerender.scene.diagnostics import NOWHERE, Origin
from scenerender.scene.fields import Vector
from scenerender.scene.materials import Pattern

ALPHA = 3  # the channel
_PATTERN_SIZE = 256
# What each EXIF orientation asks for. Pillow's `exif_transpose` also rewrites the metadata, which can fail.
_ORIENTATIONS = {
    2: PIL.Image.Transpose.FLIP_LEFT_RIGHT,
    3: PIL.Image.Transpose.ROTATE_180,
    4: PIL.Image.Transpose.FLIP_TOP_BOTTOM,
    5: PIL.Image.Transpose.TRANSPOSE,
    6: PIL.Image.Transpose.ROTATE_270,
    7: PIL.Image.Transpose.TRANSVERSE,
    8: PIL.Image.Transpose.ROTATE_90,
}


@dataclass(frozen=True, eq=False)
class Image:
    name: str
    pixels: Pixels  # top row first; with alpha only if some of it is not opaque
    origin: Origin = NOWHERE

    @cached_property
    def has_holes(self) -> bool:
        return self.pixels.shape[2] == 4 and bool(self.pixels[..., 3].min() < 128)

    @property
    def aspect(self) -> float:
        return float(self.pixels.shape[1] / self.pixels.shape[0])


def read_pixels(path: Path, *, upright: bool = True) -> Pixels:
    """`upright` applies the EXIF orientation. A mesh file's uvs address the pixels as stored, so its images skip it."""
    with opened(path) as picture:
        pixels = pixels_of(picture)
        return turned_upright(pixels, picture) if upright else pixels


@contextmanager
def opened(path: Path) -> Iterator[PIL.Image.Image]:
    """Pillow decodes on first use, so a failure anywhere in the block becomes a BadFileError."""
    try:
        with warnings.catch_warnings(action="ignore"), PIL.Image.open(path) as picture:
            if picture.format == "TIFF":
                # Given a name, Pillow maps an uncompressed file, and scrambles one whose orientation swaps its sides.
                picture.filename = ""
            yield picture
    except PIL.UnidentifiedImageError:
        raise BadFileError("this is not an image in any format that Pillow reads") from None
    except Exception as error:  # each of Pillow's decoders fails in its own way
        raise BadFileError(f"cannot read the image: {getattr(error, 'strerror', None) or error}") from None


def turned_upright(texels: NDArray[Any], picture: PIL.Image.Image) -> NDArray[Any]:
    """Turns or flips texels as the picture's EXIF orientation asks."""
    try:
        orientation = picture.getexif().get(PIL.ExifTags.Base.Orientation)
    except Exception:  # broken metadata does not spoil the pixels
        return texels
    if orientation not in _ORIENTATIONS:
        return texels
    return np.asarray(PIL.Image.fromarray(texels).transpose(_ORIENTATIONS[orientation]))


def is_deep_grey(picture: PIL.Image.Image) -> bool:
    """Whether a picture has one channel of more than 8 bits."""
    return picture.mode == "F" or picture.mode.startswith("I")


def white_level(picture: PIL.Image.Image, grey: Floats) -> int:
    """The value of white in a deep grey picture. Where its type does not say, its values do."""
    if picture.mode == "F" and grey.max() <= 1:
        return 1
    return 65535 if picture.mode.startswith("I;16") or grey.max() > 255 else 255


def pixels_of(picture: PIL.Image.Image) -> Pixels:
    if is_deep_grey(picture):
        # Pillow's own conversion clips deep greys to 255 instead of scaling them.
        grey = np.nan_to_num(np.asarray(picture, float))
        picture = PIL.Image.fromarray((grey * (255 / white_level(picture, grey))).round().clip(0, 255).astype(np.uint8))
    if picture.has_transparency_data:
        pixels = np.asarray(picture.convert("RGBA"))
        return pixels if pixels[..., 3].min() < 255 else pixels[..., :3]
    return np.asarray(picture.convert("RGB"))


def pattern_pixels(pattern: Pattern, paper: Vector, ink: Vector) -> Pixels:
    place = (np.arange(_PATTERN_SIZE) + 0.5) / _PATTERN_SIZE
    if pattern == "vignette":
        faded = ((np.hypot(place[:, None] - 0.5, place - 0.5) - 0.1) / 0.4).clip(0, 1)[..., None]
        return np.asarray(paper + np.subtract(ink, paper) * faded**2 * (3 - 2 * faded)).round().astype(np.uint8)
    if pattern == "checker":
        inked = (place[:, None] > 0.5) == (place < 0.5)
    else:
        line = np.abs(place - 0.5) > 0.5 - 1 / 32
        inked = line[:, None] | line
    return np.where(inked[..., None], ink, paper).round().astype(np.uint8)


def resized(pixels: Pixels, size: tuple[int, int]) -> Pixels:
    if pixels.shape[1::-1] == size:
        return pixels
    return np.asarray(PIL.Image.fromarray(pixels).resize(size, PIL.Image.Resampling.BILINEAR))
