"""The files that a layer names, found without the library, which takes half a second to start."""

import re
import struct
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

_ASSET_PATH = re.compile(rb"@([^@\r\n]+)@")
_FILE_NAME = re.compile(rb".+\.\w{2,5}")
_SECTION = struct.Struct("<16sqq")
_MOST_SECTIONS, _MOST_TOKEN_BYTES = 32, 1 << 26


def linked_names(path: Path) -> list[str]:
    """A package holds all that it needs, so it names none."""
    names: list[bytes] = []
    with suppress(OSError, ValueError, IndexError, OverflowError, struct.error), path.open("rb") as file:
        signature = file.read(8)
        if signature == b"PXR-USDC":
            names = list(filter(_FILE_NAME.fullmatch, _crate_tokens(file)))
        elif not signature.startswith(b"PK"):
            names = _ASSET_PATH.findall(file.read())
    return [first_tile(name.decode(errors="replace")) for name in names]


def first_tile(name: str) -> str:
    return name.replace("<UDIM>", "1001")


def _crate_tokens(file: BinaryIO) -> list[bytes]:
    """A binary layer keeps every name and asset path in one table of tokens."""
    version, contents = struct.unpack("<8sq", file.read(16))
    file.seek(contents)
    for _ in range(min(int.from_bytes(file.read(8), "little"), _MOST_SECTIONS)):
        name, start, size = _SECTION.unpack(file.read(_SECTION.size))
        if name.startswith(b"TOKENS\0"):
            file.seek(start)
            table = file.read(min(size, _MOST_TOKEN_BYTES))
            # It starts with its counts, and has been compressed since version 0.4.
            return (table[16:] if version < b"\0\4" else _lz4_block(table[25:])).split(b"\0")
    return []


def _lz4_block(packed: bytes) -> bytes:
    out, at = bytearray(), 0

    def extended(length: int) -> int:
        nonlocal at
        more = length == 15
        while more:
            length, more, at = length + packed[at], packed[at] == 255, at + 1
        return length

    while at < len(packed) and len(out) < _MOST_TOKEN_BYTES:
        token, at = packed[at], at + 1
        literals = extended(token >> 4)
        out += packed[at : at + literals]
        back, at = int.from_bytes(packed[at + literals : at + literals + 2], "little"), at + literals + 2
        if not back:
            break
        length = min(extended(token & 15) + 4, _MOST_TOKEN_BYTES)
        out += (out[-back:][:length] * (length // back + 1))[:length]  # a match may overlap its own output
    return bytes(out)
