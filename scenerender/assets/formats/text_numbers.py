"""Rows of numbers in text files."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scenerender.core import limits
from scenerender.core.arrays import Floats, Ints
from scenerender.core.encoding import decode
from scenerender.core.errors import BadFileError

# How C libraries print what is not a number: -nan(ind), 1.#QNAN0, -1.#IND00.
_NOT_A_NUMBER = re.compile(r"[-+]?(nan\(\w*\)|1\.#\w+)", re.I)
_SEPARATORS = str.maketrans(",;", "  ")
_MOST_LISTED = 20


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


def listed(names: Collection[str]) -> str:
    """For a message: "a, b and c"."""
    shown = list(names)[:_MOST_LISTED]
    if len(names) > len(shown):
        shown.append(f"{len(names) - len(shown):,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def refuse_too_many(triangles: int, line: int = 0) -> None:
    if triangles > limits.TRIANGLES:
        raise BadFileError(f"there are too many triangles; the limit is {limits.TRIANGLES:,}", line)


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


def require_finite(positions: Floats, lines: Sequence[int] | Ints = ()) -> None:
    if -limits.MAGNITUDE <= float(positions.min(initial=0)) <= float(positions.max(initial=0)) <= limits.MAGNITUDE:
        return
    bad = int((np.abs(positions) <= limits.MAGNITUDE).all(1).argmin())
    message = f"a position must be finite, and within {limits.MAGNITUDE:g} of the origin"
    raise BadFileError(message, int(lines[bad]) if len(lines) else 0)


def refuse_oversized(path: Path) -> None:
    """Counts a large file's faces or rows in passing, since parsing takes many times its size in memory."""
    if path.stat().st_size < 6 * limits.TRIANGLES:
        return
    faces = rows = 0
    with path.open("rb") as file:
        while chunk := file.read(1 << 20):
            faces, rows = faces + chunk.count(b"\nf "), rows + chunk.count(b"\n")
            refuse_too_many(faces)
    refuse_too_many(faces or rows // 3)
