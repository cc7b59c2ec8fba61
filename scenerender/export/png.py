"""Writing a PNG with one fixed row filter. Pillow tries several on every row, which takes most of its time."""

import struct
import zlib

import numpy as np

from scenerender.core.arrays import Pixels

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_RGB, _RGBA = 2, 6
_UP_FILTER = 2  # each byte less the one above it
_COMPRESSION = 3
_BAND_PIXELS = 2**16  # filtered at once, so that they stay in the cache


def encode_png(pixels: Pixels, transparent: bool) -> bytes:
    """Encodes RGBA pixels. Their alpha is dropped unless the picture is `transparent`."""
    height, width = pixels.shape[:2]
    channels, band_height = 4 if transparent else 3, max(_BAND_PIXELS // width, 1)
    compressor, stream = zlib.compressobj(_COMPRESSION), []
    for top in range(0, height, band_height):
        band = pixels[top : top + band_height]
        differences = band.copy()
        differences[1:] -= band[:-1]
        if top:
            differences[0] -= pixels[top - 1]
        rows = np.full((len(band), 1 + width * channels), _UP_FILTER, np.uint8)
        for channel in range(channels):  # far faster than copying three bytes of every four
            rows[:, 1 + channel :: channels] = differences[..., channel]
        stream.append(compressor.compress(rows.data))
    stream.append(compressor.flush())
    header = struct.pack(">IIBB3x", width, height, 8, _RGBA if transparent else _RGB)
    data = (_chunk(b"IDAT", piece) for piece in stream if piece)
    return b"".join([_SIGNATURE, _chunk(b"IHDR", header), *data, _chunk(b"IEND", b"")])


def _chunk(name: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(data, zlib.crc32(name)))
