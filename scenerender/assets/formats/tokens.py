"""The tokeniser of every text format: from a file to its words, and from words to numbers.

A Python object for each word takes many times the size of its text, so a large file is split a block at a time.
"""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, Ints
from scenerender.core.encoding import decode
from scenerender.core.errors import BadFileError

BLOCK_BYTES = 1 << 20
# Patterns, for a format that has to find numbers among other text.
DECIMAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
NOT_A_NUMBER = r"(?i:nan\(\w*\)|1\.#\w+)"  # as C libraries print it, after any sign: nan(ind), 1.#QNAN0, 1.#IND00
_COMMA_DECIMAL = re.compile(r"(?<!\S)([-+]?\d+),(\d+(?:[eE][-+]?\d+)?)(?![^\s#])")
_SEPARATING_COMMA_OR_POINT = re.compile(r",(?!\d)|,(?<!\d,)|,\d+(?:[eE][-+]?\d+)?,|\.(?<=\d\.)\d")

# All of Unicode's white space, other than the space and the line feed.
_OTHER_SPACES = "\t\v\f\r\x1c\x1d\x1e\x1f\x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000" + "".join(
    map(chr, range(0x2000, 0x200B))
)


class Text(NamedTuple):
    characters: str
    guess: str = ""  # if the encoding was guessed, the note to give where a name depends on it


class Words(NamedTuple):
    words: list[bytes]
    lines: Ints  # one for each word


def read_text(path: Path) -> Text:
    guesses: list[str] = []
    text = decode(path.read_bytes(), lambda message, line: guesses.append(f"{path.name}, line {line}: {message}"))
    text = text.rstrip("\0")
    if "\0" in text:
        raise BadFileError("this is a binary file, where text was expected")
    return Text(text, *guesses)


def with_plain_spaces(text: str, separators: str = "") -> str:
    """Puts a space in place of each of the `separators`, and of all white space but line feeds."""
    for character in _OTHER_SPACES + separators:
        if character in text:
            text = text.replace(character, " ")
    return text


def with_decimal_points(text: str) -> str:
    """Rewrites each word such as 0,8, which a program prints in many locales. 1,0,0 is a list, and stays."""
    return _COMMA_DECIMAL.sub(r"\1.\2", text) if "," in text else text


def with_commas_resolved(text: str) -> str:
    """For a format in which commas may part numbers: they are decimal only if all can be, and no point is."""
    return text.replace(",", ".") if "," in text and not _SEPARATING_COMMA_OR_POINT.search(text) else text


def word_bounds(text: bytes) -> tuple[Ints, Ints, Ints]:
    """The offsets at which each word starts and ends, and those of the line feeds. ASCII white space parts words."""
    codes = np.frombuffer(text, np.uint8)
    is_space = np.ones(len(codes) + 2, bool)
    is_space[1:-1] = (codes == ord(" ")) | ((codes >= ord("\t")) & (codes <= ord("\r")))
    edges = np.flatnonzero(is_space[:-1] != is_space[1:])
    return edges[::2], edges[1::2], np.flatnonzero(codes == ord("\n"))


def split_words(text: bytes, line: int = 1, boundary: bytes = b"\n") -> Iterator[Words]:
    """The words of a text that starts on `line`, in blocks. A block ends only just before a `boundary`."""
    start = 0
    while start < len(text):
        end = text.find(boundary, start + BLOCK_BYTES)
        block = text[start:end] if end >= 0 else text[start:]
        lines = _line_of_each_word(block)
        yield Words(block.split(), line + lines)
        start, line = start + len(block), line + block.count(b"\n")


def _line_of_each_word(text: bytes) -> Ints:
    starts, _, breaks = word_bounds(text)
    words_on_line = np.diff(np.searchsorted(starts, breaks), prepend=0, append=len(starts))
    return np.arange(len(words_on_line)).repeat(words_on_line)


def split_rows(text: bytes) -> Iterator[tuple[list[bytes], int]]:
    """The words of each line that has any, and the line's number."""
    for words, lines in split_words(text):
        firsts = np.flatnonzero(np.diff(lines, prepend=0))
        rows = (words[start:end] for start, end in pairwise([*firsts.tolist(), len(words)]))
        yield from zip(rows, lines[firsts].tolist(), strict=True)


def parse_number(word: bytes) -> float | None:
    """None for a word that is not a number in any known spelling."""
    try:
        return float(word)
    except ValueError:
        spelling = word.decode(errors="replace")
    with suppress(ValueError):
        return float(with_decimal_points(spelling))  # which knows the digits and spaces beyond ASCII
    return math.nan if re.fullmatch(f"[-+]?{NOT_A_NUMBER}", spelling) else None


def expected_a_number(word: bytes, line: int) -> BadFileError:
    return BadFileError(f"expected a number, not {word.decode(errors='replace')[:40]!r}", line)


def parse_numbers(words: Sequence[bytes], lines: Ints) -> Floats:
    """Refuses the first word that is not a number, with its line."""
    with suppress(ValueError):
        return np.fromiter(map(float, words), float, len(words))
    numbers = list(map(parse_number, words))
    if None in numbers:
        faulty = numbers.index(None)
        raise expected_a_number(words[faulty], int(lines[faulty]))
    return np.array(numbers, float)


def parse_table(rows: Sequence[Sequence[bytes]], lines: Sequence[int] | Ints, width: int) -> Floats:
    """Refuses the first row that does not hold `width` numbers, with its line."""
    whole = next((index for index, row in enumerate(rows) if len(row) != width), len(rows))
    numbers = parse_numbers(list(chain.from_iterable(rows[:whole])), np.repeat(lines[:whole], width))
    if whole < len(rows):
        raise BadFileError(f"expected {width} numbers, not {len(rows[whole])}", int(lines[whole]))
    return numbers.reshape(whole, width)


def parse_columns(text: bytes, lines: Ints, sizes: Ints, columns: range, optional: int = 0) -> Floats:
    """Some columns of a block whose rows have these `sizes` in words, and each end in a line feed.

    The last `optional` columns are zero where they are left out.
    """
    if sizes.min() >= columns.stop:
        with suppress(ValueError):  # numpy makes no object for a word, but knows fewer spellings and names no line
            return np.loadtxt(text.decode().split("\n")[:-1], comments=None, usecols=columns, ndmin=2)
    rows = [(row.split() + [b"0"] * optional)[columns.start : columns.stop] for row in text.split(b"\n")[:-1]]
    return parse_table(rows, lines, len(columns))
