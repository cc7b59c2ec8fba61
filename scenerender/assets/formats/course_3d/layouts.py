"""The orders in which a generator may have written its triangles."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from itertools import permutations
from typing import NamedTuple

import numpy as np

from scenerender.assets.formats.course_3d.stream import Stream
from scenerender.core.arrays import Ints

_LONGEST_HEADER = 16  # numbers
_ROWS_COMPARED = 4096  # numbers after a header, among whose rows its own must not recur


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
        """Numbers to a triangle."""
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
        return {self.triangles * each for each in (1, 3, vectors, self.stride, *sizes)}

    def __str__(self) -> str:
        names = ", ".join("face " * (field == _FACE_NORMAL) + field.attribute.value for field in self.fields)
        order = f"{names} {self.grouping.value}" if len(self.fields) > 1 else f"{names} alone"
        return order + f" after a header of {self.header.length}" * bool(self.header.length)


def candidates(stream: Stream) -> Iterator[Layout]:
    """Interleaved layouts may leave numbers over, so that a file cut short is known for what it is."""
    for header in _headers(stream):
        for fields in (order for others in _BESIDE_POSITIONS for order in permutations((_POSITION, *others))):
            for grouping in Grouping if len(fields) > 1 else [Grouping.CORNER]:
                if grouping is Grouping.CORNER and _FACE_NORMAL in fields:
                    continue
                layout = Layout(header, fields, grouping, len(stream.numbers))
                if layout.triangles > 0 and (grouping in (Grouping.CORNER, Grouping.TRIANGLE) or not layout.left_over):
                    yield layout


def _headers(stream: Stream) -> Iterator[Header]:
    """A header holds sizes and counts, so none of its numbers is negative unless it has a label."""
    yield Header(0, stands_apart=False)
    rows = list(
        zip(stream.row_widths[:_ROWS_COMPARED].tolist(), stream.row_tags[:_ROWS_COMPARED].tolist(), strict=True)
    )
    for length in range(1, min(_LONGEST_HEADER + 1, len(rows))):
        if not (stream.numbers[length - 1] >= 0 or stream.row_tags[length - 1]):
            return
        yield Header(length, stream.starts_row(length) and set(rows[:length]).isdisjoint(rows[length:]))
