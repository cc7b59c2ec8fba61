"""A text as one stream of numbers, and the orders in which a generator may have written its triangles there."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from itertools import count, permutations
from typing import NamedTuple

import numpy as np

from scenerender.assets.formats.tokens import (
    NOT_A_NUMBER,
    expected_a_number,
    parse_number,
    split_words,
    with_commas_resolved,
    with_plain_spaces,
)
from scenerender.core.arrays import Floats, Ints

_SEPARATORS = ",;:=|/()[]{}\"'"
_COMMENT = re.compile(r"#(?<!\S#).*")
_JOINED_TAG = re.compile(r"^([ \t]*[a-z])(?=\d+\s*$)", re.I | re.M)  # i12, alone on its line
_DAMAGED_NUMBER = re.compile(r"[-+\u2212]?\.?\d")

_LONGEST_HEADER = 16  # numbers
_ROWS_COMPARED = 4096  # numbers after a header, among whose rows its own must not recur


@dataclass(frozen=True)
class Stream:
    """A file's numbers in order, with its line breaks and tags as hints. Each array has an entry for each number."""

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
    coded: list[Ints] = [np.empty(0, np.int64)]
    placed = coded.copy()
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
    return with_plain_spaces(with_commas_resolved(_JOINED_TAG.sub(r"\1 ", text)), _SEPARATORS).encode(errors="replace")


class Attribute(Enum):
    POSITION = "positions"
    NORMAL = "normals"
    UV = "uvs"


class Grouping(Enum):
    CORNER = "for each corner"
    TRIANGLE = "for each triangle"
    BLOCKS = "in blocks"
    COUNTED_BLOCKS = "in blocks with a count between them"


class Field(NamedTuple):
    attribute: Attribute
    width: int
    per_triangle: int = 3


class Header(NamedTuple):
    length: int
    stands_apart: bool  # it has rows of its own, unlike those that follow


_POSITION, _NORMAL = Field(Attribute.POSITION, 3), Field(Attribute.NORMAL, 3)
_FACE_NORMAL = Field(Attribute.NORMAL, 3, per_triangle=1)
_UV, _PADDED_UV = Field(Attribute.UV, 2), Field(Attribute.UV, 3)
_BESIDE_POSITIONS = [(), (_NORMAL,), (_UV,), (_NORMAL, _UV), (_NORMAL, _PADDED_UV), (_FACE_NORMAL,)]


@dataclass(frozen=True)
class Layout:
    header: Header
    fields: tuple[Field, ...]
    grouping: Grouping
    total: int  # numbers in the file

    @property
    def stride(self) -> int:
        """How many numbers each triangle takes."""
        return sum(field.width * field.per_triangle for field in self.fields)

    @property
    def triangles(self) -> int:
        return self._body // self.stride

    @property
    def left_over(self) -> int:
        return self._body % self.stride

    @property
    def is_unusual(self) -> bool:
        return self.fields[0] != _POSITION or _FACE_NORMAL in self.fields

    @property
    def is_in_usual_order(self) -> bool:
        """Whether its attributes come in the order positions, normals, uvs."""
        attributes = [field.attribute for field in self.fields]
        return attributes == [attribute for attribute in Attribute if attribute in attributes]

    @property
    def _body(self) -> int:
        return self.total - self.header.length - (len(self.fields) - 1) * (self.grouping is Grouping.COUNTED_BLOCKS)

    def places(self, triangles: Ints) -> dict[Attribute, Ints]:
        """Where these triangles' numbers are in the stream, by triangle, corner and component."""
        places, start = {}, self.header.length
        for attribute, width, per_triangle in self.fields:
            size = width * per_triangle
            if self.grouping is Grouping.CORNER:
                triangle_step, corner_step, field_step = self.stride, self.stride // 3, width
            elif self.grouping is Grouping.TRIANGLE:
                triangle_step, corner_step, field_step = self.stride, width, size
            else:
                triangle_step, corner_step = size, width
                field_step = size * self.triangles + (self.grouping is Grouping.COUNTED_BLOCKS)
            corners = np.arange(3) % per_triangle * corner_step
            places[attribute] = start + triangles[:, None, None] * triangle_step + corners[:, None] + np.arange(width)
            start += field_step
        return places

    def counts(self) -> set[int]:
        """What a generator may have counted: triangles, corners, vectors, or numbers of one field or of all."""
        vectors = sum(field.per_triangle for field in self.fields)
        sizes = (field.width * field.per_triangle for field in self.fields)
        return {self.triangles * per_triangle for per_triangle in (1, 3, vectors, self.stride, *sizes)}

    def __str__(self) -> str:
        names = ", ".join("face " * (field == _FACE_NORMAL) + field.attribute.value for field in self.fields)
        order = f"{names} {self.grouping.value}" if len(self.fields) > 1 else f"{names} alone"
        return order + f" after a header of {self.header.length}" * bool(self.header.length)


def candidates(stream: Stream) -> Iterator[Layout]:
    """Every layout that could fit. Interleaved ones may leave numbers over, so that a file cut short is recognised."""
    for header in _headers(stream):
        for fields in (order for others in _BESIDE_POSITIONS for order in permutations((_POSITION, *others))):
            for grouping in Grouping if len(fields) > 1 else [Grouping.CORNER]:
                if grouping is Grouping.CORNER and _FACE_NORMAL in fields:
                    continue
                layout = Layout(header, fields, grouping, len(stream.numbers))
                if layout.triangles > 0 and (grouping in (Grouping.CORNER, Grouping.TRIANGLE) or not layout.left_over):
                    yield layout


def plain_layouts(stream: Stream) -> Iterator[Layout]:
    """The layouts in the usual order that untagged rows spell out by their widths, after any count line.

    These are rows of 3, 6 or 8 numbers for each corner, and blocks that have a row for each vector.
    """
    if stream.row_tags.any():
        return
    counted = int(stream.row_widths[0] == 1)
    header, widths = Header(counted, stands_apart=bool(counted)), stream.row_widths[counted:]
    narrowest, widest = int(widths.min()), int(widths.max())
    corners = {3: (_POSITION,), 6: (_POSITION, _NORMAL), 8: (_POSITION, _NORMAL, _UV)}
    found: list[tuple[tuple[Field, ...], Grouping]] = []
    if narrowest == widest == 3 and counted:
        found += [((_POSITION, _NORMAL, *uvs), Grouping.BLOCKS) for uvs in ([_PADDED_UV], [])]
    if narrowest == widest and widest in corners:
        found.append((corners[widest], Grouping.CORNER))
    elif (widths[: len(widths) * 3 // 4] == 3).all() and (widths[len(widths) * 3 // 4 :] == 2).all():
        found.append((corners[8], Grouping.BLOCKS))
    for fields, grouping in found:
        layout = Layout(header, fields, grouping, len(stream.numbers))
        if layout.triangles and not layout.left_over and (not counted or stream.numbers[0] in layout.counts()):
            yield layout


def _headers(stream: Stream) -> Iterator[Header]:
    """The possible headers. They hold sizes and counts, so a number there is negative only if it has a label."""
    yield Header(0, stands_apart=False)
    rows = list(
        zip(stream.row_widths[:_ROWS_COMPARED].tolist(), stream.row_tags[:_ROWS_COMPARED].tolist(), strict=True)
    )
    for length in range(1, min(_LONGEST_HEADER + 1, len(rows))):
        if not (stream.numbers[length - 1] >= 0 or stream.row_tags[length - 1]):
            return
        yield Header(length, stream.starts_row(length) and set(rows[:length]).isdisjoint(rows[length:]))
