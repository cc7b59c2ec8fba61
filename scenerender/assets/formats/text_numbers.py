"""Rows of numbers in text files."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Floats
from scenerender.core.encoding import decode
from scenerender.core.errors import BadFileError

# How C libraries print what is not a number: -nan(ind), 1.#QNAN0, -1.#IND00.
_NOT_A_NUMBER = re.compile(r"[-+]?(nan\(\w*\)|1\.#\w+)", re.I)
_SEPARATORS = str.maketrans(",;", "  ")


class Text(NamedTuple):
    characters: str
    guess: str = ""  # if the encoding was guessed, the warning to give where a name depends on it


def read_text(path: Path) -> Text:
    guesses: list[str] = []
    text = decode(path.read_bytes(), lambda message, line: guesses.append(f"{path.name}, line {line}: {message}"))
    text = text.rstrip("\0")
    if "\0" in text:
        raise BadFileError("this is a binary file, where text was expected")
    return Text(text, *guesses)


def split_rows(text: str) -> tuple[list[list[str]], list[int]]:
    """The words of each row, parted by spaces, commas or semicolons, and its line. Comments are left out."""
    rows = [(row.split(), line) for line, row in enumerate(text.translate(_SEPARATORS).split("\n"), 1)]
    rows = [(words, line) for words, line in rows if words and not words[0].startswith("#")]
    return [words for words, _ in rows], [line for _, line in rows]


def table(rows: Sequence[Sequence[str]], lines: Sequence[int], columns: int) -> Floats:
    """Each row must have `columns` words."""
    try:
        return np.array(rows, float).reshape(len(rows), columns)
    except ValueError:
        return np.array([_row(words, line, columns) for words, line in zip(rows, lines, strict=True)])


def _row(words: Sequence[str], line: int, columns: int) -> list[float]:
    if len(words) != columns:
        raise BadFileError(f"expected {columns} numbers, not {len(words)}", line)
    numbers = []
    for word in words:
        try:
            numbers.append(np.nan if _NOT_A_NUMBER.fullmatch(word) else float(word))
        except ValueError:
            raise BadFileError(f"expected a number, not {word[:40]!r}", line) from None
    return numbers
