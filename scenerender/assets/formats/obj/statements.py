"""The syntax of Wavefront OBJ: its statements, sorted by keyword.

A large file has millions, so they stay as text, in blocks that are parsed whole and that fit the processor's cache.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from scenerender.assets.formats.tokens import parse_columns, with_plain_spaces, word_bounds
from scenerender.core.arrays import Floats, Ints, Mask

BLOCK_CHARACTERS = 1 << 18

# These come once for each vertex or element.
_FREQUENT = ("v", "vt", "vn", "f", "l", "p")
_COMMENTED_LINE = re.compile(r"^[^#\n]*+#.*", re.M)
_CONTINUED_LINES = re.compile(r"^(?:.*\\ *\n)+", re.M)


class Block(NamedTuple):
    """A run of statements that share a keyword, with the keyword taken off."""

    text: bytes  # UTF-8, with words parted by spaces, and a line feed after each statement
    lines: Ints  # in the file
    sizes: Ints  # in words

    def rows(self) -> list[str]:
        return self.text.decode().split("\n")[:-1]

    def only(self, kept: Mask) -> "Block":
        if kept.all():
            return self
        return Block(b"".join(compress(self.text.splitlines(True), kept)), self.lines[kept], self.sizes[kept])


@dataclass(frozen=True)
class Statements:
    """All of a file's statements with one keyword. No block is empty."""

    blocks: list[Block] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def lines(self) -> Ints:
        return np.concatenate([np.empty(0, np.int32), *(block.lines for block in self.blocks)])

    @cached_property
    def sizes(self) -> Ints:
        return np.concatenate([np.empty(0, np.int32), *(block.sizes for block in self.blocks)])

    def names(self) -> list[str]:
        """The words of each statement, with one space between them."""
        return [" ".join(row.split()) for block in self.blocks for row in block.rows()]

    def numbers(self, columns: range, optional: int = 0) -> Floats:
        """These columns of every statement. The last `optional` are zero where they are left out."""
        numbers = np.empty((len(self), len(columns)))
        for block, rows in self.spans():
            numbers[rows] = parse_columns(*block, columns, optional)
        return numbers

    def at_least(self, size: int) -> "Statements":
        """The statements with this many words or more."""
        return self.only(self.sizes >= size)

    def only(self, kept: Mask) -> "Statements":
        if kept.all():
            return self
        return Statements([block.only(kept[rows]) for block, rows in self.spans() if kept[rows].any()])

    def in_force(self, lines: Ints) -> Ints:
        """For each line, the last of these statements before it, counted from 1; or 0."""
        return np.searchsorted(self.lines, lines)

    def spans(self) -> Iterator[tuple[Block, slice]]:
        """Each block, and which of the statements it holds."""
        start = 0
        for block in self.blocks:
            yield block, slice(start, start := start + len(block.lines))


ByKeyword = defaultdict[str, Statements]


def sort_statements(text: str) -> ByKeyword:
    found: ByKeyword = defaultdict(Statements)
    line = 1
    for passage in _passages(text):
        for keyword, block in _sort_passage(passage, line):
            found[keyword].blocks.append(block)
        line += passage.count(b"\n")
    return found


def _passages(text: str) -> Iterator[bytes]:
    """Runs of whole lines, with no comments. A statement that is continued moves to the last of its lines."""
    start, carried = 0, ""
    while start < len(text):
        end = text.find("\n", start + BLOCK_CHARACTERS) + 1 or len(text)
        passage = with_plain_spaces(text[start:end]) + "\n\n" * (end == len(text))
        if "#" in passage:
            passage = _COMMENTED_LINE.sub(_without_comment, passage)
        passage = carried + passage
        if "\\" in passage:
            passage = _CONTINUED_LINES.sub(_joined, passage)
        whole = passage.rfind("\n") + 1
        yield passage[:whole].encode(errors="replace")
        start, carried = end, passage[whole:]


def _without_comment(line: re.Match[str]) -> str:
    """A # may also be inside a material's name, or in a number such as 1.#QNAN."""
    return re.split(r"(?<![\w.])#" if "mtl" in line[0] else r"(?<!\.)#", line[0], maxsplit=1)[0]


def _joined(lines: re.Match[str]) -> str:
    return "\n" * lines[0].count("\n") + re.sub(r"\\ *\n", " ", lines[0])


def _sort_passage(passage: bytes, first_line: int) -> Iterator[tuple[str, Block]]:
    codes = np.frombuffer(passage, np.uint8)
    word_starts, word_ends, breaks = word_bounds(passage)
    words_so_far = np.searchsorted(word_starts, breaks)
    counts = np.diff(words_so_far, prepend=0)
    filled = np.flatnonzero(counts)
    keywords = (words_so_far - counts)[filled]
    # A statement's keyword lies from its start to its middle, and its other words from there to its end.
    starts, middles, ends = word_starts[keywords], word_ends[keywords], breaks[filled] + 1
    lines, sizes = (filled + first_line).astype(np.int32), (counts[filled] - 1).astype(np.int32)

    lengths, initials, finals = middles - starts, codes[starts], codes[middles - 1]
    is_rare = np.ones(len(starts), bool)
    for keyword in _FREQUENT:
        matches = (lengths == len(keyword)) & (initials == ord(keyword[0])) & (finals == ord(keyword[-1]))
        if matches.any():
            is_rare &= ~matches
            text = codes[_within(middles[matches], ends[matches], len(codes))].tobytes()
            yield keyword, Block(text, lines[matches], sizes[matches])
    rare = defaultdict(list)
    for row in np.flatnonzero(is_rare).tolist():
        rare[passage[starts[row] : middles[row]].decode()].append(row)
    for keyword, rows in rare.items():
        yield keyword, Block(b"".join(passage[middles[row] : ends[row]] for row in rows), lines[rows], sizes[rows])


def _within(starts: Ints, ends: Ints, length: int) -> Mask:
    """True inside these ranges, which are in order and do not overlap."""
    runs = np.diff(np.stack([starts, ends], 1).ravel(), prepend=0, append=length)
    return np.tile([False, True], len(starts) + 1)[:-1].repeat(runs)
