"""A text as one run of numbers, with its line breaks and tags kept as hints."""

import re
from dataclasses import dataclass

import numpy as np

from scenerender.core.arrays import Floats, Ints
from scenerender.core.errors import BadFileError

_BREAK = "\0"  # stands for a line break among the words; no text file holds one
_SEPARATORS = str.maketrans(dict.fromkeys(",;:=|/()[]{}\"'", " "))
_COMMENT = re.compile(r"#(?<!\S#).*")
# How C libraries print what is not a number: -nan(ind), 1.#QNAN0, -1.#IND00.
_NOT_A_NUMBER = re.compile(r"nan\(\w*\)|1\.#\w+", re.I)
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
    text = _COMMENT.sub("", text if "\n" in text else text.replace("\r", "\n"))
    if "#" in text or "(" in text:
        text = _NOT_A_NUMBER.sub("nan", text)
    words = _JOINED_TAG.sub(r"\1 ", text).translate(_SEPARATORS).replace("\n", f" {_BREAK} ").split()
    # Meshes repeat their numbers, so each spelling is parsed once.
    spellings = {word: code for code, word in enumerate(dict.fromkeys([_BREAK, *words]))}
    codes = np.fromiter(map(spellings.__getitem__, words), np.int64, len(words))
    values = [_number(word) for word in spellings]
    is_number = np.array([value is not None for value in values])[codes]
    at, lines = np.flatnonzero(is_number), 1 + np.cumsum(codes == 0)

    damaged = [spellings[w] for w, v in zip(spellings, values, strict=True) if v is None and _DAMAGED_NUMBER.match(w)]
    if len(bad := np.flatnonzero(np.isin(codes, damaged) & (np.cumsum(is_number) > 0))):
        raise BadFileError(f"expected a number, not {words[bad[0]][:40]!r}", int(lines[bad[0]]))

    tags, rows = np.where(is_number, 0, codes), lines[at]
    return Stream(
        numbers=np.array(values, float)[codes[at]],
        lines=rows,
        gaps=2 * np.diff(np.cumsum(tags)[at], prepend=0) + (np.diff(rows, prepend=0) > 0),
        row_tags=np.bincount(lines, tags)[rows].astype(np.int64),
        row_widths=np.bincount(rows)[rows],
    )


def _number(word: str) -> float | None:
    try:
        return float(word)
    except ValueError:
        return None
