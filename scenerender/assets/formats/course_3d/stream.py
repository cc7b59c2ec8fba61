"""A text as one run of numbers, with its line breaks and tags kept as hints."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import count

import numpy as np

from scenerender.assets.formats.tokens import (
    NOT_A_NUMBER,
    expected_a_number,
    parse_number,
    split_words,
    with_plain_spaces,
)
from scenerender.core.arrays import Floats, Ints

_SEPARATORS = ",;:=|/()[]{}\"'"
_COMMENT = re.compile(r"#(?<!\S#).*")
_JOINED_TAG = re.compile(r"^([ \t]*[a-z])(?=\d+\s*$)", re.I | re.M)  # i12, alone on its line
_DAMAGED_NUMBER = re.compile(r"[-+\u2212]?\.?\d")


@dataclass(frozen=True)
class Stream:
    """Each array has an entry for each number."""

    numbers: Floats
    lines: Ints
    gaps: Ints  # what precedes it: 0 for only separators, and otherwise equal for the same tags and line break
    row_tags: Ints  # equal for rows with the same words; 0 for none
    row_widths: Ints

    def starts_row(self, index: int) -> bool:
        return index == 0 or bool(self.lines[index] != self.lines[index - 1])


def to_stream(text: str) -> Stream:
    # Meshes repeat their numbers, so each spelling is given a code, counted from 1, and is parsed once.
    code_of: defaultdict[bytes, int] = defaultdict(count(1).__next__)
    coded, placed = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    for block in split_words(_spaced(text)):
        coded.append(np.fromiter(map(code_of.__getitem__, block.words), np.int64, len(block.words)))
        placed.append(block.lines)
    codes, lines, spellings = np.concatenate(coded), np.concatenate(placed), [b"", *code_of]
    del coded, placed
    values = list(map(parse_number, spellings))
    is_number = np.array([value is not None for value in values])[codes]
    at = np.flatnonzero(is_number)

    damaged = [
        code for code, value in enumerate(values) if value is None and _DAMAGED_NUMBER.match(spellings[code].decode())
    ]
    if len(bad := np.flatnonzero(np.isin(codes, damaged) & (np.cumsum(is_number) > 0))):
        raise expected_a_number(spellings[codes[bad[0]]], int(lines[bad[0]]))

    tags, rows = np.where(is_number, 0, codes), lines[at]
    return Stream(
        numbers=np.array(values, float)[codes[at]],
        lines=rows,
        gaps=2 * np.diff(np.cumsum(tags)[at], prepend=0) + (np.diff(rows, prepend=0) > 0),
        row_tags=np.bincount(lines, tags)[rows].astype(np.int64),
        row_widths=np.bincount(rows)[rows],
    )


def _spaced(text: str) -> bytes:
    """The text without its comments, and with only spaces and line feeds between its numbers and tags."""
    text = _COMMENT.sub("", text if "\n" in text else text.replace("\r", "\n"))
    if "#" in text or "(" in text:
        text = re.sub(NOT_A_NUMBER, "nan", text)  # before its brackets are taken for separators
    return with_plain_spaces(_JOINED_TAG.sub(r"\1 ", text), _SEPARATORS).encode(errors="replace")
