"""The syntax of Wavefront material libraries."""

import math
import re
from typing import NamedTuple

from scenerender.assets.formats.tokens import DECIMAL

Statements = dict[str, str]  # what follows each keyword, which is in lower case

_OPTION = re.compile(
    rf"(?<!\S)-(?:(s|o|t|mm|bm|boost|texres)((?:\s+{DECIMAL}(?!\S)){{1,3}})"
    r"|(blendu|blendv|cc|clamp|imfchan|type|colorspace)\s+(\S+))"
)


class MapStatement(NamedTuple):
    file: str
    options: dict[str, str]  # without their dashes


def parse_mtl(text: str) -> dict[str, Statements]:
    materials: dict[str, Statements] = {}
    current: Statements = {}
    for row in text.split("\n"):
        keyword, rest, *_ = [*row.split(maxsplit=1), "", ""]
        if keyword.lower() == "newmtl":
            current = materials[material_name(rest)] = {}
        elif keyword[:1].isalpha():
            current[keyword.lower()] = rest.strip()
    return materials


def material_name(text: str) -> str:
    """A name may hold a #, so only one that stands apart from a word starts a comment."""
    return " ".join(re.split(r"(?<![\w.])#", text, maxsplit=1)[0].split())


def parse_map(text: str) -> MapStatement:
    """Options belong before the file's name, but some exporters write them after it."""
    text = re.split(r"\s#\s", text, maxsplit=1)[0]
    options = {found[1] or found[3]: (found[2] or found[4]).strip().lower() for found in _OPTION.finditer(text)}
    return MapStatement(_OPTION.sub("", text).strip().strip('"'), options)


def numbers_in(text: str) -> list[float]:
    found = map(float, re.findall(DECIMAL, text.partition("#")[0]))
    return [min(max(number, -1e9), 1e9) for number in found if math.isfinite(number)]
