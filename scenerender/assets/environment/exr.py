"""OpenEXR images, through the format's own package: one colour layer, placed in its display window."""

import io
import math
import re
import struct
from collections.abc import Iterator
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from scenerender.assets.cache import Message
from scenerender.assets.environment.hdr_image import CUT_SHORT, SRGB_CHROMATICITIES, HdrImage, check_size, rgb_to_xyz
from scenerender.assets.formats.reading import listed_words
from scenerender.core import limits
from scenerender.core.arrays import Floats
from scenerender.core.errors import BadFileError

_ATTRIBUTE = re.compile(rb"([^\0]+)\0[^\0]+\0(.{4})", re.S)
_TILED, _DEEP, _MULTIPART = 0x200, 0x800, 0x1000
_CORRUPT = "the image's data is corrupt"
# The channels that make a picture, the best first.
_VECTOR = ("x", "y", "z")  # drawn as R, G and B where there is nothing better
_COLOR_CHANNELS = (("r", "g", "b"), ("red", "green", "blue"), ("y", "ry", "by"), _VECTOR, ("y",))
# What renderers call the finished picture, among their other passes.
_BEAUTY = re.compile(r"(^|\.)(combined|beauty|rgba?|color|image|composite|c)$", re.I)
_MOST_SAMPLES = 4 * limits.HDR_TEXELS  # in a file that has to be read whole


class _Layer(NamedTuple):
    part: int
    name: str  # with its part's name first
    channels: list[str]
    rank: tuple[bool, ...]  # the lowest is drawn


def read_exr(path: Path, head: bytes) -> HdrImage:
    try:
        exr = import_module("OpenEXR")
    except ImportError:
        how = "pip install OpenEXR (where it has no wheel, that needs CMake and a C++ compiler), or use a .hdr file"
        raise BadFileError(f"an OpenEXR image needs a package that is not installed: {how}") from None
    _check_length(path, head)
    try:
        with path.open("rb") as file:  # the package cannot open every name that Python can
            parts = exr.File(file, header_only=True).parts
            headers = [dict(part.header) for part in parts]
            layers = [layer for part, header in enumerate(headers) for layer in _layers(part, header)]
            if not layers:
                raise _without_colors(headers)
            layer = min(layers, key=lambda layer: layer.rank)
            header = headers[layer.part]
            for window in ("dataWindow", "displayWindow"):
                check_size(*_size(header[window]))
            file.seek(0)
            planes = _later_part(exr, file, layer, headers) if layer.part else _first_part(exr, file, layer, header)
    except BadFileError:
        raise
    except (OSError, RuntimeError, ValueError, KeyError):
        raise BadFileError(_CORRUPT) from None
    if any(plane.dtype.kind != "f" for plane in planes):
        raise BadFileError("the image holds integers, where light needs half or full floats")

    messages = []
    if len(layers) > 1 and layer.name:
        names = listed_words([layer.name for layer in layers if layer.name])
        messages.append(Message("note", f"of its layers ({names}), {listed_words([layer.name])} is used"))
    if header.get("envmap") == exr.ENVMAP_CUBE:
        messages.append(Message("warning", "it is a cube map, but is drawn as an equirectangular panorama"))
    chromaticities = _chromaticities(exr, header)
    return HdrImage(_displayed(_rgb(planes, layer, header, chromaticities), header), chromaticities, messages)


def _check_length(path: Path, head: bytes) -> None:
    """Refuses a file of one part that is cut short, which the package would call corrupt after taking the memory."""
    try:
        (flags,) = struct.unpack_from("<I", head, 4)
        if flags & (_MULTIPART | _DEEP):
            return
        place = 8
        while attribute := _ATTRIBUTE.match(head, place):
            place = attribute.end() + int.from_bytes(attribute[2], "little")
        # The table of offsets ends where the first chunk starts. The last chunk must end within the file.
        first, last, size = math.inf, 0, path.stat().st_size
        with path.open("rb") as file:
            file.seek(place + 1)
            while file.tell() < first:
                (offset,) = struct.unpack("<Q", file.read(8))
                first, last = min(first, offset), max(last, offset)
            file.seek(min(last, size) + (16 if flags & _TILED else 4))
            if struct.unpack("<I", file.read(4))[0] + file.tell() > size:
                raise BadFileError(CUT_SHORT)
    except struct.error:
        raise BadFileError(CUT_SHORT) from None


def _is_deep(header: dict[str, Any]) -> bool:
    return "deep" in str(header.get("type"))


def _layers(part: int, header: dict[str, Any]) -> Iterator[_Layer]:
    """The layers of a part that can be drawn. A channel's name is its layer's, a dot, and its own."""
    by_layer: dict[str, dict[str, str]] = {}
    for channel in () if _is_deep(header) else header["channels"]:
        prefix, _, own = channel.name.rpartition(".")
        by_layer.setdefault(prefix, {})[own.lower()] = channel.name
    for prefix, channels in by_layer.items():
        if "x" in channels and "z" not in channels:  # the Y of a flat vector is no luminance
            channels.pop("y", None)
        if found := next((names for names in _COLOR_CHANNELS if channels.keys() >= set(names)), None):
            name = ".".join(filter(None, [header.get("name", ""), prefix]))
            is_beauty = not name or bool(_BEAUTY.search(name))
            rank = found == _VECTOR, len(found) == 1 and not is_beauty, bool(name), not is_beauty, bool(prefix)
            yield _Layer(part, name, [channels[own] for own in found], rank)


def _without_colors(headers: list[dict[str, Any]]) -> BadFileError:
    if all(map(_is_deep, headers)):
        return BadFileError("a deep OpenEXR image cannot be a panorama")
    names = listed_words([channel.name for header in headers for channel in header["channels"]])
    return BadFileError(f"the image needs the channels R, G and B, or Y, and has only {names}")


def _size(window: Any) -> tuple[int, int]:
    (left, top), (right, bottom) = np.array(window).tolist()
    return right - left + 1, bottom - top + 1


def _first_part(exr: Any, file: io.BufferedReader, layer: _Layer, header: dict[str, Any]) -> list[Floats]:
    """`InputFile` decodes only the channels that are asked for, but sees only a file's first part."""
    reader, (width, height) = exr.InputFile(file), _size(header["dataWindow"])
    described = reader.header()["channels"]
    # `channels` decodes the file once for them all, but fails on one that is subsampled.
    is_subsampled = any(described[name].xSampling * described[name].ySampling > 1 for name in layer.channels)
    decoded = map(reader.channel, layer.channels) if is_subsampled else reader.channels(layer.channels)
    planes: list[Any] = []
    for name, data in zip(layer.channels, decoded, strict=True):
        channel = described[name]
        samples = np.frombuffer(data, (np.uint32, np.float16, np.float32)[channel.type.v])
        planes.append(samples.reshape(height // channel.ySampling, width // channel.xSampling))
    return planes


def _later_part(exr: Any, file: io.BufferedReader, layer: _Layer, headers: list[dict[str, Any]]) -> list[Floats]:
    samples = sum(math.prod(_size(header["dataWindow"])) * len(header["channels"]) for header in headers)
    if samples > _MOST_SAMPLES:
        raise BadFileError(f"its parts hold {samples:,} numbers; the limit is {_MOST_SAMPLES:,}")
    with redirect_stdout(io.StringIO()):  # the package prints that a part is damaged, and leaves it out
        parts = exr.File(file, separate_channels=True).parts
    if len(parts) < len(headers):
        raise BadFileError(_CORRUPT)
    return [parts[layer.part].channels[name].pixels for name in layer.channels]


def _chromaticities(exr: Any, header: dict[str, Any]) -> tuple[float, ...]:
    """Newer files name their colour space in place of listing its chromaticities."""
    name, look_up = header.get("colorInteropID"), getattr(exr, "colorInteropIDToChromaticities", None)
    found = header.get("chromaticities") or (look_up and isinstance(name, str) and look_up(name))
    return found if isinstance(found, tuple) else ()


def _rgb(planes: list[Floats], layer: _Layer, header: dict[str, Any], chromaticities: tuple[float, ...]) -> Floats:
    width, height = _size(header["dataWindow"])
    texels = np.empty((height, width, 3), np.float32)
    for index, plane in enumerate(planes * (3 // len(planes))):
        rows, columns = plane.shape  # fewer where a channel is subsampled
        texels.reshape(rows, height // rows, columns, width // columns, 3)[..., index] = plane[:, None, :, None]
    if layer.channels[-1].lower().rpartition(".")[2] != "by":
        return texels
    # RY is (R - Y) / Y, and BY likewise. Green makes up the rest of the luminance.
    to_xyz = next(matrix for matrix in map(rgb_to_xyz, (chromaticities, SRGB_CHROMATICITIES)) if matrix is not None)
    weights, luminance = to_xyz[1].tolist(), texels[..., 0]
    red, blue = (texels[..., 1] + 1) * luminance, (texels[..., 2] + 1) * luminance
    green = (luminance - weights[0] * red - weights[2] * blue) / (weights[1] or 1)
    return np.stack([red, green.clip(0), blue], -1)


def _displayed(texels: Floats, header: dict[str, Any]) -> Floats:
    """Crops the data window to the display window, which is black where there is no data."""
    data, display = (np.array(header[window], np.int64)[:, ::-1] for window in ("dataWindow", "displayWindow"))
    if np.array_equal(data, display):
        return texels
    shown = np.zeros((*(display[1] - display[0] + 1), 3), np.float32)
    start, stop = np.maximum(data[0], display[0]), np.minimum(data[1], display[1]) + 1
    if (start < stop).all():
        source, target = (tuple(map(slice, start - window[0], stop - window[0])) for window in (data, display))
        shown[target] = texels[source]
    return shown
