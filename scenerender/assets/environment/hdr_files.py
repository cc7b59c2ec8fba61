"""Radiance and OpenEXR images as linear RGB.

FFmpeg decompresses them. It takes a file that is cut short for a dark one, and ignores most of a Radiance header,
so the headers are read here.
"""

import math
import re
import struct
from contextlib import suppress
from pathlib import Path

import numpy as np

from scenerender.core import limits
from scenerender.core.arrays import Floats
from scenerender.core.errors import BadFileError

_RADIANCE, _OPENEXR = b"#?", b"v/1\x01"
_ENDINGS = (".hdr", ".exr")
_HEADER_BYTES = 1 << 20
_CUT_SHORT = "the image is cut short"
_RESOLUTION = re.compile(rb"\r?\n\r?\n([-+])([XY]) +(\d{1,18}) +([-+])(?!\2)[XY] +(\d{1,18}) *\r?\n")
_EXR_ATTRIBUTE = re.compile(rb"([^\0]+)\0[^\0]+\0(.{4})", re.S)
_EXR_TILED, _EXR_DEEP, _EXR_MULTIPART = 0x200, 0x800, 0x1000
_XYZ_TO_RGB = np.array([[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]], np.float32)


def is_hdr(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4).startswith((_RADIANCE, _OPENEXR)) or path.suffix.lower() in _ENDINGS


def read_hdr(path: Path) -> Floats:
    """Reads an image, top row first. Texels are as stored, so they may be negative or not finite."""
    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES)
    if head.startswith(_RADIANCE):
        with np.errstate(all="ignore"):
            return _read_radiance(path, head)
    if head.startswith(_OPENEXR):
        try:
            _check_exr(path, head)
        except struct.error:
            raise BadFileError(_CUT_SHORT) from None
        return _decoded("exr", path.read_bytes())
    raise BadFileError("this is neither a Radiance nor an OpenEXR image")


def _check_size(width: int, height: int) -> None:
    if min(width, height) < 1:
        raise BadFileError(f"the image is {width}x{height}, so it has no texels")
    if max(width, height) > limits.PIXELS_A_SIDE or width * height > limits.HDR_TEXELS:
        limit = f"{limits.PIXELS_A_SIDE} a side and {limits.HDR_TEXELS:,} texels"
        raise BadFileError(f"the image is {width}x{height}; the limit is {limit}")


def _read_radiance(path: Path, head: bytes) -> Floats:
    resolution = _RESOLUTION.search(head)
    if resolution is None:
        raise BadFileError('the header does not end with a blank line and a size, such as "-Y 512 +X 1024"')
    header, rows, columns = head[: resolution.start()], int(resolution[3]), int(resolution[5])
    by_columns = resolution[2] == b"X"
    _check_size(*((rows, columns) if by_columns else (columns, rows)))
    exposure = _product(header, "EXPOSURE", 1) * _product(header, "COLORCORR", 3)
    data = path.read_bytes()[resolution.end() :]
    is_rle = data[:4] == b"\2\2" + columns.to_bytes(2)
    texels = (_rle_scanlines if is_rle else _flat_scanlines)(data, rows, columns)
    texels /= exposure
    if re.search(rb"^FORMAT=\s*32-bit_rle_xyze", header, re.M):
        texels = texels @ _XYZ_TO_RGB.T
    y_sign, x_sign = resolution.group(4, 1) if by_columns else resolution.group(1, 4)
    texels = texels.swapaxes(0, 1) if by_columns else texels
    return texels[:: 1 if y_sign == b"-" else -1, :: 1 if x_sign == b"+" else -1]


def _product(header: bytes, name: str, count: int) -> Floats:
    """The product of the factors that header lines of this name say the texels were multiplied by."""
    product = np.ones(count)
    for line in re.findall(rf"^{name}=(.*)", header.decode("latin-1"), re.M):
        try:
            factors = [float(word) for word in line.split()]
        except ValueError:
            factors = []
        if len(factors) != count or not all(0 < factor < math.inf for factor in factors):
            wanted = "a positive number" if count == 1 else f"{count} positive numbers"
            raise BadFileError(f'{name} must be {wanted}, not "{line.strip()[:40]}"')
        product *= factors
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
        raise BadFileError(_CUT_SHORT)
    exponents = rgbe[:, 3:].astype(np.int32)
    texels: Floats = np.ldexp(rgbe[:, :3].astype(np.float32), exponents - 136) * (exponents > 0)
    return texels.reshape(rows, columns, 3)


def _rle_scanlines(data: bytes, rows: int, columns: int) -> Floats:
    image = f"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y {rows} +X {columns}\n".encode() + data
    # If the decoder reaches this padding, some row ends with the largest exponent. A sound image never needs it.
    texels = _decoded("hdr", image + b"\xff" * 8 * columns)
    with suppress(BadFileError):
        if texels[:, -1].max() <= 2.0**118 or np.array_equal(texels, _decoded("hdr", image)):
            return texels
    raise BadFileError(_CUT_SHORT)


def _check_exr(path: Path, head: bytes) -> None:
    (flags,) = struct.unpack_from("<I", head, 4)
    if flags & _EXR_DEEP:
        raise BadFileError("a deep OpenEXR image cannot be a panorama")
    place = 8
    while attribute := _EXR_ATTRIBUTE.match(head, place):
        if attribute[1] in (b"dataWindow", b"displayWindow"):
            left, top, right, bottom = struct.unpack_from("<4i", head, attribute.end())
            _check_size(right - left + 1, bottom - top + 1)
        place = attribute.end() + int.from_bytes(attribute[2], "little")
    if flags & _EXR_MULTIPART:
        return
    # The table of offsets ends where the first chunk starts. The last chunk must end within the file.
    first, last = math.inf, 0
    with path.open("rb") as file:
        file.seek(place + 1)
        while file.tell() < first:
            (offset,) = struct.unpack("<Q", file.read(8))
            first, last = min(first, offset), max(last, offset)
        size = path.stat().st_size
        file.seek(min(last, size) + (16 if flags & _EXR_TILED else 4))
        if struct.unpack("<I", file.read(4))[0] + file.tell() > size:
            raise BadFileError(_CUT_SHORT)


def _decoded(codec: str, data: bytes) -> Floats:
    import av
    import av.logging

    decoder = av.CodecContext.create(codec, "r")
    decoder.options = {"max_pixels": str(2 * limits.HDR_TEXELS)}
    decoder.thread_count = 1  # so that the log is written by this thread
    # A block that fails to decompress is left black, and only the log tells of it.
    level, skips_repeated = av.logging.get_level(), av.logging.get_skip_repeated()
    av.logging.set_level(av.logging.ERROR)
    av.logging.set_skip_repeated(False)
    try:
        with av.logging.Capture() as log:
            frames = [*decoder.decode(av.Packet(data)), *decoder.decode(None)]  # type: ignore[attr-defined]
    except av.FFmpegError as error:
        raise BadFileError(f"cannot decode the image: {error.strerror}") from None
    finally:
        av.logging.set_level(level)
        av.logging.set_skip_repeated(skips_repeated)
    if not frames or any(severity <= av.logging.ERROR for severity, _, _ in log):
        raise BadFileError("the image's data is corrupt")
    frame = frames[0]
    # `to_ndarray` refuses half floats, so the planes are read directly.
    layout = re.fullmatch(r"(gbra?p|gray|ya)f(16|32)([lb])e", frame.format.name)
    if layout is None:
        raise BadFileError("the image holds integers, where light needs half or full floats")
    number = np.dtype(f"{'<' if layout[3] == 'l' else '>'}f{int(layout[2]) // 8}")
    step = 2 if layout[1] == "ya" else 1
    planes = [
        np.frombuffer(plane, number).reshape(frame.height, -1)[:, : frame.width * step : step] for plane in frame.planes
    ]
    return np.stack([planes[index] for index in ((2, 0, 1) if len(planes) > 2 else (0, 0, 0))], -1, dtype=np.float32)
