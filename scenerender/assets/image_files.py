"""Reading image files with Pillow, which a scene that names none need not import."""

import io
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
import PIL.ExifTags
import PIL.Image
from numpy.typing import NDArray

from scenerender.assets.images import Image
from scenerender.core import limits
from scenerender.core.arrays import Floats, Pixels
from scenerender.core.errors import BadFileError
from scenerender.scene.diagnostics import NOWHERE, Origin

# The x and y of red, green and blue: as sRGB defines them, and adapted to D50, as an ICC profile holds them.
SRGB_PRIMARIES = (0.64, 0.33, 0.30, 0.60, 0.15, 0.06)
_ICC_SRGB_PRIMARIES = (0.648, 0.331, 0.321, 0.598, 0.156, 0.066)
PRIMARIES_TOLERANCE = 0.015  # takes in Radiance's and PAL's green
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


def read_image(name: str, path: Path, origin: Origin = NOWHERE, *, upright: bool = True) -> Image:
    """`upright` applies the EXIF orientation. A mesh file's uvs address the pixels as stored, so its images skip it."""
    with opened(path) as picture:
        pixels = pixels_of(picture)
        return Image(name, turned_upright(pixels, picture) if upright else pixels, origin, _foreign_profile(picture))


@contextmanager
def opened(
    source: Path | IO[bytes], unknown: str = "this is not an image in any format that Pillow reads"
) -> Iterator[PIL.Image.Image]:
    """Pillow decodes on first use, so a failure anywhere in the block becomes a BadFileError."""
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            source.open("rb") if isinstance(source, Path) else source as file,
            _identified(file) as picture,
        ):
            yield picture
    except BadFileError:
        raise
    except PIL.UnidentifiedImageError:
        raise BadFileError(unknown) from None
    except MemoryError:
        raise BadFileError("the image is too large for the memory that is free") from None
    except Exception as error:  # each of Pillow's decoders fails in its own way
        raise BadFileError(f"cannot read the image: {getattr(error, 'strerror', None) or error}") from None


def _identified(file: IO[bytes]) -> PIL.Image.Image:
    """Reads an image's header, and holds its size to our limit in place of Pillow's."""
    try:
        picture: PIL.Image.Image = PIL.Image.open(file)
    except PIL.Image.DecompressionBombError:
        picture = _opened_by_plugin(file)
    if picture.width * picture.height > limits.PIXELS_A_SIDE**2:
        limit = f"as many texels as {limits.PIXELS_A_SIDE}x{limits.PIXELS_A_SIDE}"
        raise BadFileError(f"the image is {picture.width}x{picture.height}; the limit is {limit}")
    if tags := picture.format == "TIFF" and getattr(picture, "tag_v2", None):
        # This plugin tests Pillow's limit again, unless it is given the memory to decode into.
        stored_size = tags[PIL.ExifTags.Base.ImageWidth], tags[PIL.ExifTags.Base.ImageLength]
        picture.im = PIL.Image.new(picture.mode, stored_size, None).im
    return picture


def _opened_by_plugin(file: IO[bytes]) -> PIL.Image.Image:
    """Does as `PIL.Image.open` does, less its test of size, whose setting belongs to the whole program."""
    file.seek(0)
    prefix = file.read(16)
    for name in PIL.Image.ID:
        plugin, accepts = PIL.Image.OPEN[name]
        with suppress(SyntaxError, IndexError, TypeError, struct.error):  # how a plugin declines a file
            if accepts is None or accepts(prefix):
                file.seek(0)
                return plugin(file, "")
    raise PIL.UnidentifiedImageError


def _foreign_profile(picture: PIL.Image.Image) -> str:
    """The name of a colour picture's ICC profile or PNG chromaticities, if their primaries are not sRGB's."""
    if PIL.Image.getmodebase(picture.mode) == "L" or "srgb" in picture.info:
        return ""
    with suppress(Exception):  # broken metadata does not spoil the pixels
        if data := picture.info.get("icc_profile"):
            from PIL.ImageCms import ImageCmsProfile

            icc: Any = ImageCmsProfile(io.BytesIO(data)).profile
            primaries = [colorant[1][:2] for colorant in (icc.red_colorant, icc.green_colorant, icc.blue_colorant)]
            if not np.allclose(np.ravel(primaries), _ICC_SRGB_PRIMARIES, atol=PRIMARIES_TOLERANCE):
                return " ".join((icc.profile_description or "an ICC profile").split())[:60]
        elif any(primaries := picture.info.get("chromaticity", ())[2:]):
            return "" if np.allclose(primaries, SRGB_PRIMARIES, atol=PRIMARIES_TOLERANCE) else "a cHRM chunk"
    return ""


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
        pixels = np.asarray(picture if picture.mode == "RGBA" else picture.convert("RGBA"))
        return pixels if pixels[..., 3].min() < 255 else pixels[..., :3]
    return np.asarray(picture if picture.mode == "RGB" else picture.convert("RGB"))
