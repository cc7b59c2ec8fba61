"""One frame as the bytes of an image file."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenerender.core.arrays import Pixels, first_three
from scenerender.core.color import to_linear
from scenerender.export.output import Kind, Output
from scenerender.export.png import encode_png
from scenerender.frame.buffers import BUFFERS

DEFAULT_QUALITY = 90


def encode_still(pixels: Pixels, kind: Kind = "png", quality: float | None = None, transparent: bool = False) -> bytes:
    """Encodes RGBA pixels. Their alpha is dropped unless the picture is `transparent`."""
    if kind == "npy":
        return _encode_array(pixels if transparent else first_three(pixels))
    if kind == "png":
        return encode_png(pixels, transparent)
    import PIL.Image

    height, width = pixels.shape[:2]
    mode, layout = ("RGBA", "RGBA") if transparent else ("RGB", "RGBX")
    picture = PIL.Image.frombytes(mode, (width, height), np.ascontiguousarray(pixels).data, "raw", layout)
    stream = io.BytesIO()
    level = quality or DEFAULT_QUALITY
    picture.save(
        stream, kind, quality=round(level) if kind == "jpeg" else level, lossless=quality == 100, subsampling=0
    )
    return stream.getvalue()


def encode_frame(frame: NDArray[Any], output: Output) -> bytes:
    """`frame` is a picture, or the numbers that the output holds in place of one."""
    if output.kind == "exr":
        return _encode_exr(
            frame if output.holds_data else to_linear(frame[..., :3] / 255), BUFFERS[output.buffer].channels
        )
    if output.holds_data:
        return _encode_array(frame)
    return encode_still(frame, output.kind, output.quality, output.transparent)


def _encode_array(array: NDArray[Any]) -> bytes:
    stream = io.BytesIO()
    np.save(stream, np.ascontiguousarray(array), allow_pickle=False)
    return stream.getvalue()


def _encode_exr(array: NDArray[Any], names: str) -> bytes:
    """In 32-bit floats, which hold any label exactly."""
    import OpenEXR  # type: ignore[import-not-found]

    planes = np.ascontiguousarray(np.moveaxis(np.atleast_3d(array), 2, 0), np.float32)
    stream = io.BytesIO()
    OpenEXR.File({"compression": OpenEXR.ZIP_COMPRESSION}, dict(zip(names, planes, strict=False))).write(stream)
    return stream.getvalue()


def size_of_still(path: Path, kind: Kind) -> tuple[int, int] | None:
    """The width and height in an image file's header, or None if that cannot be read."""
    # Not PIL.Image.open, which refuses the largest pictures that can be exported.
    from PIL.JpegImagePlugin import JpegImageFile
    from PIL.PngImagePlugin import PngImageFile
    from PIL.WebPImagePlugin import WebPImageFile

    readers: dict[Kind, Any] = {"png": PngImageFile, "jpeg": JpegImageFile, "webp": WebPImageFile}
    try:
        if kind == "npy":
            height, width = np.lib.format.open_memmap(path, "r").shape[:2]
            return width, height
        if kind == "exr":
            import OpenEXR

            width, height = OpenEXR.File(str(path), header_only=True).header()["dataWindow"][1] + 1
            return int(width), int(height)
        with readers[kind](path) as image:
            return image.width, image.height
    except (OSError, SyntaxError, ValueError, EOFError, RuntimeError):
        return None


def decode_still(data: bytes) -> Pixels:
    import PIL.Image

    return np.asarray(PIL.Image.open(io.BytesIO(data)).convert("RGBA"))
