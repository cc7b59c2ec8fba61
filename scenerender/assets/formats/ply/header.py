"""A PLY file's header, which declares the elements that follow it."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from scenerender.assets.formats.reading import refuse_too_many
from scenerender.core import limits
from scenerender.core.encoding import decode
from scenerender.core.errors import BadFileError

_TYPE_NAMES = {
    "i1": "char int8",
    "u1": "uchar uint8 byte",
    "i2": "short int16",
    "u2": "ushort uint16",
    "i4": "int int32",
    "u4": "uint uint32",
    "i8": "int64",
    "u8": "uint64",
    "f2": "half float16",
    "f4": "float float32",
    "f8": "double float64",
}
_TYPES = {name: np.dtype(code) for code, names in _TYPE_NAMES.items() for name in names.split()}
_BYTE_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_END = re.compile(rb"[\r\n][ \t]*end_header[^\r\n]*(\r\n|\r|\n|\Z)", re.I)
_BINARY = re.compile(rb"[\r\n][ \t]*format[ \t]+binary", re.I)
_TEXTURE = re.compile(r"\s*(?:comment|obj_info)\s+TextureFile:?\s+(\S.*)", re.I)


class Property(NamedTuple):
    name: str
    type: np.dtype[Any]
    size_type: np.dtype[Any] | None = None  # of the count that starts a list


class Element(NamedTuple):
    name: str
    rows: int
    properties: list[Property]


@dataclass
class Header:
    lines: int
    byte_order: str = ""  # numpy's sign for it; empty for text
    elements: list[Element] = field(default_factory=list)
    textures: list[str] = field(default_factory=list)
    untyped: list[str] = field(default_factory=list)  # properties that are only named, and so take no room


def split_header(data: bytes) -> tuple[Header, bytes]:
    """The header, and what follows it. Text comes back as UTF-8."""
    if "ply" not in decode(data[:256]).lstrip().partition("\n")[0].lower():
        raise BadFileError('a PLY file must start with "ply"' if data else "the file is empty")
    end = _END.search(data)
    if not (end and _BINARY.search(data, 0, end.start())):
        data = decode(data).rstrip("\0").encode()
        end = _END.search(data)
    if not end:
        raise BadFileError('the header has no "end_header" line')
    # Where lines end in a bare carriage return, a line feed after the last is already data.
    start = end.end() - (end[0].startswith(b"\r") and end[1] == b"\r\n")
    return _parse(decode(data[: end.start()] + b" ").removesuffix("\n ").split("\n")), data[start:]


def textures_in(data: bytes) -> list[str]:
    """Those that a header names, however faulty the rest of it is."""
    return _textures(decode(data[: end.start()] if (end := _END.search(data)) else data).split("\n"))


def _textures(lines: list[str]) -> list[str]:
    return [found[1].strip().strip('"') for found in map(_TEXTURE.match, lines) if found]


def _parse(lines: list[str]) -> Header:
    header, has_format = Header(len(lines) + 1, textures=_textures(lines)), False
    for line, text in enumerate(lines, 1):
        # Any other line is a comment, which some exporters write without the keyword.
        match text.lower().split():
            case ["format", *words]:
                if not words or words[0] not in _BYTE_ORDERS:
                    raise BadFileError(f"the format must be one of {', '.join(_BYTE_ORDERS)}", line)
                header.byte_order, has_format = _BYTE_ORDERS[words[0]], True
            case ["element", *words]:
                header.elements.append(_element(words, line))
            case ["property", name]:
                header.untyped.append(f"property {name}")
            case ["property", *words]:
                if not header.elements:
                    raise BadFileError("a property must come after its element", line)
                header.elements[-1].properties.append(_property(words, line))
    if not has_format:
        raise BadFileError('the header has no "format" line')
    return header


def _element(words: list[str], line: int) -> Element:
    if len(words) < 2 or not re.fullmatch(r"\+?[0-9]{1,30}", words[1]):
        raise BadFileError('expected a name and a count, as in "element vertex 8"', line)
    name, rows = words[0], int(words[1])
    if name == "face":
        refuse_too_many(rows, line)
    if rows > 3 * limits.TRIANGLES:
        raise BadFileError(f'there are too many "{name}" elements; the limit is {3 * limits.TRIANGLES:,}', line)
    return Element(name, rows, [])


def _property(words: list[str], line: int) -> Property:
    def type_of(word: str) -> np.dtype[Any]:
        if word not in _TYPES:
            raise BadFileError(f"{word[:40]!r} is not one of the types {', '.join(_TYPES)}", line)
        return _TYPES[word]

    match words:
        case ["list", size_type, item_type, name, *_]:
            return Property(name, type_of(item_type), type_of(size_type))
        case [item_type, name, *_] if item_type != "list":
            return Property(name, type_of(item_type))
    raise BadFileError('expected a type and a name, as in "property float x" or "property list uchar int v"', line)
