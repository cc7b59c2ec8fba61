"""One frame as the bytes of an image file."""

import io

import numpy as np
import PIL.Image

from scenerender.core.arrays import Pixels
from scenerender.export.output import Kind

DEFAULT_QUALITY = 90


def encode_still(pixels: Pixels, kind: Kind = "png", quality: int | None = None, transparent: bool = False) -> bytes:
    """`pixels` are RGBA."""
    height, width = pixels.shape[:2]
    mode, layout = ("RGBA", "RGBA") if transparent else ("RGB", "RGBX")
    picture = PIL.Image.frombytes(mode, (width, height), np.ascontiguousarray(pixels).data, "raw", layout)
    stream = io.BytesIO()
    if kind == "png":
        picture.save(stream, "png", compress_level=3)
    else:
        picture.save(stream, kind, quality=quality or DEFAULT_QUALITY, lossless=quality == 100, subsampling=0)
    return stream.getvalue()


def decode_still(data: bytes) -> Pixels:
    return np.asarray(PIL.Image.open(io.BytesIO(data)).convert("RGBA"))
