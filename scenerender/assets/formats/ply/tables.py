"""What follows a PLY header, as a table for each element with a column for each property.

Text and binary are read alike: find where each row starts, then take one property from every row at once. An offset
counts bytes in binary, and numbers in text.
"""

from array import array
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from scenerender.assets.formats.ply.header import Element, Header
from scenerender.assets.formats.reading import refuse_too_many
from scenerender.assets.formats.tokens import parse_numbers, split_words
from scenerender.core.arrays import Floats, Ints, Mask, places_in_runs
from scenerender.core.errors import BadFileError

CORNER_LISTS = ("vertex_indices", "vertex_index")


class Column(NamedTuple):
    values: NDArray[Any]  # of a list property, every row's one after another
    type: np.dtype[Any]  # as declared; text is read as floats whatever it says
    sizes: Ints | None = None  # of each row's list


@dataclass
class Table:
    """One element's values. It notes which columns are asked for, so that the rest can be named in a warning."""

    name: str
    rows: int = 0
    lines: Ints | None = None  # of each row, in a text file
    columns: dict[str, Column] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)

    def scalars(self, *spellings: str) -> list[Column]:
        """The columns of the first spelling, such as "x y z", that the element has in full."""
        for names in map(str.split, spellings):
            if all(name in self.columns and self.columns[name].sizes is None for name in names):
                self.used.update(names)
                return [self.columns[name] for name in names]
        return []

    def vectors(self, *spellings: str) -> Floats | None:
        columns = self.scalars(*spellings)
        return np.stack([column.values for column in columns], 1, dtype=float) if columns else None

    def lists(self, *names: str) -> tuple[NDArray[Any], Ints] | None:
        """The values and the sizes of the first of these list properties that the element has."""
        for name in names:
            if (column := self.columns.get(name)) and column.sizes is not None:
                self.used.add(name)
                return column.values, column.sizes
        return None

    def require(self, valid: Mask, complaint: str, sizes: Ints | None = None) -> None:
        """Refuses the first faulty row. `valid` is for each row, or for each item of lists of these `sizes`."""
        if not valid.all():
            first = int(valid.argmin())
            row = first if sizes is None else int(np.searchsorted(np.cumsum(sizes), first, "right"))
            raise BadFileError(f"{self.name} {row} {complaint}", 0 if self.lines is None else int(self.lines[row]))

    def unused(self) -> list[str]:
        if not self.used:
            return [f"element {self.name}"]
        return [f"{self.name} {name}" for name in self.columns if name not in self.used]


class _Body(Protocol):
    size: int

    def width(self, kind: np.dtype[Any]) -> int: ...
    def values(self, kind: np.dtype[Any]) -> NDArray[Any]:
        """The value of this type that starts at each offset."""

    def lines_at(self, offsets: Ints) -> Ints | None: ...


class _Binary:
    def __init__(self, data: bytes, byte_order: str) -> None:
        self.data, self.byte_order, self.size = data, byte_order, len(data)

    def width(self, kind: np.dtype[Any]) -> int:
        return kind.itemsize

    def values(self, kind: np.dtype[Any]) -> NDArray[Any]:
        ordered = np.dtype(self.byte_order + kind.char)
        return np.ndarray(max(self.size - kind.itemsize + 1, 0), ordered, self.data, strides=(1,))

    def lines_at(self, offsets: Ints) -> None:
        return None


class _Text:
    def __init__(self, text: bytes, line: int) -> None:
        values: list[Floats] = [np.empty(0)]
        lines = [np.empty(0, np.int32)]
        for block in split_words(text, line):
            values.append(parse_numbers(*block))
            lines.append(block.lines.astype(np.int32))
        self.numbers, self.lines = np.concatenate(values), np.concatenate(lines)
        self.size = len(self.numbers)

    def width(self, kind: np.dtype[Any]) -> int:
        return 1

    def values(self, kind: np.dtype[Any]) -> NDArray[Any]:
        return self.numbers

    def lines_at(self, offsets: Ints) -> Ints:
        return self.lines[offsets]


def read_tables(header: Header, data: bytes, warn: Callable[[str], None]) -> list[Table]:
    """A table for each element that holds anything."""
    elements = [element for element in header.elements if element.rows and element.properties]
    if header.byte_order:
        tables, end = _read_stream(_Binary(data, header.byte_order), elements)
        if data[end:].strip(b"\0\r\n\x1a "):
            warn(f"{len(data) - end:,} bytes after the last element are ignored")
        return tables
    text = _Text(data, header.lines + 1)
    bounds = np.append(np.flatnonzero(np.diff(text.lines, prepend=0)), text.size)
    if len(bounds) - 1 != sum(element.rows for element in elements):
        # Line breaks may fall anywhere, provided that the numbers come out even.
        try:
            tables, end = _read_stream(text, elements)
            if end == text.size:
                return tables
        except BadFileError:
            pass  # reading by lines says better where the fault is
    return _read_lines(text, elements, bounds, warn)


def _read_lines(text: _Text, elements: list[Element], bounds: Ints, warn: Callable[[str], None]) -> list[Table]:
    """Reads a row from each line, the lines starting at `bounds`."""
    tables = []
    for element in elements:
        if (held := len(bounds) - 1) < element.rows:
            if element.name == "vertex" or (element.name == "face" and not held):
                raise _cut_short(text, element)
            warn(f'the file ends after {held:,} of the {element.rows:,} "{element.name}" elements that it declares')
            if not held:
                continue
            element = element._replace(rows=held)
        starts, ends, bounds = bounds[: element.rows], bounds[1 : element.rows + 1], bounds[element.rows :]
        *others, last = element.properties
        if last.size_type is not None and (ends - starts == len(others)).all():
            warn(f"no {element.name} has the {last.name} that the header declares")
            element = element._replace(properties=others)
        table, reached = _read_rows(text, element, starts, ends)
        if len(spare := reached[reached < ends]):
            warn(f"numbers that the header does not declare are ignored, first on line {text.lines[spare[0]]}")
        tables.append(table)
    if len(bounds) > 1:
        warn(f"the lines after the last element are ignored, from line {text.lines[bounds[0]]}")
    return tables


def _read_stream(body: _Body, elements: list[Element]) -> tuple[list[Table], int]:
    """Reads each row straight after the last. Also gives the offset at which they end."""
    tables, offset = [], 0
    for element in elements:
        bounds = _row_bounds(body, element, offset)
        if isinstance(bounds, range):
            tables.append(_read_even_rows(body, element, bounds))
        else:
            tables.append(_read_rows(body, element, bounds[:-1], bounds[1:])[0])
        offset = int(bounds[-1])
    return tables, offset


def _row_bounds(body: _Body, element: Element, start: int) -> Ints | range:
    """Where each row starts, and then where the last ends. It is a range if all the rows are laid out alike."""
    lists, gap = [], 0  # a gap is the room that scalars take before a list, or after the last
    for _, kind, size_type in element.properties:
        if size_type is None:
            gap += body.width(kind)
        else:
            lists.append((gap, body.values(size_type), body.width(size_type), body.width(kind)))
            gap = 0

    def walk(rows: int) -> Ints:
        bounds, offset = array("q", [start]), start
        try:
            for _ in range(rows):
                for before, sizes, size_width, item_width in lists:
                    size = int(sizes.item(offset + before))
                    if size < 0:
                        raise ValueError
                    offset += before + size_width + size * item_width
                offset += gap
                bounds.append(offset)
        except (IndexError, OverflowError):
            raise _cut_short(body, element) from None
        except ValueError:
            raise BadFileError(f"{element.name} {len(bounds) - 1} has a list whose size is not a count") from None
        if offset > body.size:
            raise _cut_short(body, element)
        return np.asarray(bounds)

    # Usually every row is as long as the first, which saves walking them.
    stride = int(walk(1)[1]) - start
    end, offset = start + stride * element.rows, start
    if end <= body.size:
        for before, sizes, size_width, item_width in lists:
            found = sizes[offset + before : end : stride]
            if (found != found[0]).any():
                return walk(element.rows)
            offset += before + size_width + int(found[0]) * item_width
        return range(start, end + 1, stride)
    if not lists:
        raise _cut_short(body, element)
    return walk(element.rows)


def _read_even_rows(body: _Body, element: Element, bounds: range) -> Table:
    """Each property is at the same place in every row, so a slice finds it, and checking one row checks them all."""
    _read_rows(body, element, np.array(bounds[:1]), np.array(bounds[1:2]))
    table = Table(element.name, element.rows, body.lines_at(np.arange(bounds[0], bounds[-1], bounds.step)))
    offset = bounds.start
    for name, kind, size_type in element.properties:
        size, sizes = 1, None
        if size_type is not None:
            size = int(body.values(size_type)[offset])
            sizes = np.broadcast_to(size, element.rows)
            offset += body.width(size_type)
            if name in CORNER_LISTS:
                refuse_too_many(max(size - 2, 0) * element.rows)
        values, width = body.values(kind)[offset:], body.width(kind)
        strides = bounds.step * values.strides[0], width * values.strides[0]
        items = np.lib.stride_tricks.as_strided(values, (element.rows, size), strides)  # within `bounds`
        table.columns[name] = Column(items.flatten(), kind, sizes)
        offset += size * width
    return table


def _read_rows(body: _Body, element: Element, offsets: Ints, ends: Ints) -> tuple[Table, Ints]:
    """Reads the rows that start at `offsets`. Also gives the offset at which each row's properties end."""
    table = Table(element.name, element.rows, body.lines_at(offsets))
    for name, kind, size_type in element.properties:
        table.require(offsets < ends, f"ends before its {name}")
        width = body.width(kind)
        if size_type is None:
            table.columns[name] = Column(body.values(kind)[offsets], kind)
            offsets = offsets + width
            continue
        counts = body.values(size_type)[offsets].astype(float)
        offsets = offsets + body.width(size_type)
        table.require((counts >= 0) & (counts == np.floor(counts)), f"has a list of {name} whose size is not a count")
        table.require(counts * width <= ends - offsets, f"has fewer {name} than it says")
        sizes = counts.astype(np.int64)
        if name in CORNER_LISTS:
            refuse_too_many(int(np.maximum(sizes - 2, 0).sum()))
        if (sizes == sizes[0]).all():
            items = (offsets[:, None] + width * np.arange(sizes[0])).ravel()
        else:
            items = offsets.repeat(sizes) + width * places_in_runs(sizes)
        table.columns[name] = Column(body.values(kind)[items], kind, sizes)
        offsets = offsets + width * sizes
    return table, offsets


def _cut_short(body: _Body, element: Element) -> BadFileError:
    lines = body.lines_at(np.array([-1])) if body.size else None
    return BadFileError(
        f'the file ends before the last of the {element.rows:,} "{element.name}" elements that its header declares',
        0 if lines is None else int(lines[0]),
    )
