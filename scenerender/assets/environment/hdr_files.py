"""Radiance and OpenEXR images as linear RGB.

FFmpeg decompresses Radiance's scanlines. It takes a file that is cut short for a dark one, and ignores most of the
header, so that is read here.
"""

import math
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from scenerender.assets.cache import Message
from scenerender.assets.environment.hdr_image import CUT_SHORT, HdrImage, check_size
from scenerender.assets.formats.tokens import with_decimal_points
from scenerender.core import limits
from scenerender.core.arrays import Floats
from scenerender.core.errors import BadFileError

_RADIANCE, _OPENEXR = b"#?", b"v/1\x01"
_ENDINGS = (".hdr", ".exr")
_HEADER_BYTES = 1 << 20
_RESOLUTION = re.compile(rb"\r?\n\r?\n([-+])([XY]) +(\d{1,18}) +([-+])(?!\2)[XY] +(\d{1,18}) *\r?\n")
_LONGEST_RUN = 127
_XYZ_TO_RGB = np.array([[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]], np.float32)


def is_hdr(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4).startswith((_RADIANCE, _OPENEXR)) or path.suffix.lower() in _ENDINGS


def read_hdr_image(path: Path) -> HdrImage:
    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES)
    with np.errstate(all="ignore"):
        if head.startswith(_RADIANCE):
            return _read_radiance(path, head)
        if head.startswith(_OPENEXR):
            from scenerender.assets.environment.exr import read_exr

            return read_exr(path, head)
    raise BadFileError("this is neither a Radiance nor an OpenEXR image")


def _read_radiance(path: Path, head: bytes) -> HdrImage:
    resolution = _RESOLUTION.search(head)
    if resolution is None:
        raise BadFileError('the header does not end with a blank line and a size, such as "-Y 512 +X 1024"')
    header, rows, columns = head[: resolution.start()], int(resolution[3]), int(resolution[5])
    by_columns = resolution[2] == b"X"
    check_size(*((rows, columns) if by_columns else (columns, rows)))
    messages: list[Message] = []
    exposure = _product(header, "EXPOSURE", 1, messages) * _product(header, "COLORCORR", 3, messages)
    primaries = next(reversed(_header_lines(header, "PRIMARIES")), "")
    data = path.read_bytes()[resolution.end() :]
    is_rle = data[:4] == b"\2\2" + columns.to_bytes(2)
    texels = (_rle_scanlines if is_rle else _flat_scanlines)(data, rows, columns)
    texels /= exposure
    if re.search(rb"^FORMAT=\s*32-bit_rle_xyze", header, re.M):
        texels, primaries = texels @ _XYZ_TO_RGB.T, ""
    y_sign, x_sign = resolution.group(4, 1) if by_columns else resolution.group(1, 4)
    texels = texels.swapaxes(0, 1) if by_columns else texels
    texels = texels[:: 1 if y_sign == b"-" else -1, :: 1 if x_sign == b"+" else -1]
    return HdrImage(texels, _numbers(primaries), messages)


def _header_lines(header: bytes, name: str) -> list[str]:
    return re.findall(rf"^{name}=(.*)", header.decode("latin-1"), re.M)


def _numbers(line: str) -> list[float]:
    try:
        return [float(word) for word in with_decimal_points(line).split()]
    except ValueError:
        return []


def _product(header: bytes, name: str, count: int, messages: list[Message]) -> Floats:
    """The product of the factors that header lines of this name say the texels were multiplied by."""
    product = np.ones(count)
    for line in _header_lines(header, name):
        factors = _numbers(line)
        if len(factors) == count and all(0 < factor < math.inf for factor in factors):
            product *= factors
        elif not factors or any(factors):  # some programs write zero for none
            wanted = "a positive number" if count == 1 else f"{count} positive numbers"
            messages.append(Message("warning", f'{name} is ignored: it must be {wanted}, not "{line.strip()[:40]}"'))
    return product


def _flat_scanlines(data: bytes, rows: int, columns: int) -> Floats:
    """Decodes RGBE texels. A texel of (1, 1, 1, n) repeats the one before; in a row, these are digits in base 256."""
    rgbe = np.frombuffer(data, np.uint8, len(data) // 4 * 4).reshape(-1, 4)[: rows * columns]
    is_run = (rgbe[:, :3] == 1).all(1)
    if is_run.any():
        places = np.arange(len(rgbe))
        repeated = np.maximum.accumulate(np.where(is_run, 0, places))
        counts = np.where(is_run, rgbe[:, 3].astype(int) << 8 * (places - repeated - 1).clip(0, 2), 1)
        ends = counts.cumsum().clip(max=rows * columns)
        rgbe = rgbe[repeated].repeat(np.diff(ends, prepend=0), 0)
    if len(rgbe) < rows * columns:
        raise BadFileError(CUT_SHORT)
    exponents = rgbe[:, 3:].astype(np.int32)
    texels: Floats = np.ldexp(rgbe[:, :3].astype(np.float32), exponents - 136) * (exponents > 0)
    return texels.reshape(rows, columns, 3)


def _rle_scanlines(data: bytes, rows: int, columns: int) -> Floats:
    # The decoder takes the memory for the whole image at once. A row has a mark, and 2 bytes for each channel's run.
    if len(data) < rows * (4 + 8 * math.ceil(columns / _LONGEST_RUN)):
        raise BadFileError(CUT_SHORT)
    image = f"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y {rows} +X {columns}\n".encode() + data
    # If the decoder reaches this padding, some row ends with the largest exponent. A sound image never needs it.
    texels = _decoded(image + b"\xff" * 8 * columns)
    with suppress(BadFileError):
        if texels[:, -1].max() <= 2.0**118 or np.array_equal(texels, _decoded(image)):
            return texels
    raise BadFileError(CUT_SHORT)


def _decoded(data: bytes) -> Floats:
    import av
    import av.logging

    decoder = av.CodecContext.create("hdr", "r")
    decoder.options = {"max_pixels": str(2 * limits.HDR_TEXELS)}
    decoder.thread_count = 1  # so that the log is written by this thread
    # A block that fails to decompress is left black, and only the log tells of it.
    level, skips_repeated = av.logging.get_level(), av.logging.get_skip_repeated()
    av.logging.set_level(av.logging.ERROR)
    av.logging.set_skip_repeated(False)
    try:
        with av.logging.Capture() as log:
            frames = [*decoder.decode(av.Packet(data)), *decoder.decode(None)]
    except av.FFmpegError as error:
        raise BadFileError(f"cannot decode the image: {error.strerror}") from None
    finally:
        av.logging.set_level(level)
        av.logging.set_skip_repeated(skips_repeated)
    if not frames or any(severity <= av.logging.ERROR for severity, _, _ in log):
        raise BadFileError("the image's data is corrupt")
    frame: Any = frames[0]
    green, blue, red = (np.frombuffer(plane, np.float32).reshape(frame.height, -1) for plane in frame.planes)
    return np.stack([channel[:, : frame.width] for channel in (red, green, blue)], -1)
