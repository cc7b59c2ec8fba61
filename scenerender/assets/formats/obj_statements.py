"""The syntax of Wavefront OBJ: statements sorted by keyword, and the indices in their corners."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from scenerender.assets.formats.text_numbers import table
from scenerender.core.arrays import Floats, Ints
from scenerender.core.errors import BadFileError

_CORNER = re.compile(r"([-+]?\d{1,15})(?:/([-+]?\d{1,15})?(?:/([-+]?\d{1,15})?)?)?", re.A)
_ABSENT = 2**62


@dataclass
class Statements:
    """All those of one keyword."""

    words: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def numbers(self, columns: int, least: int) -> Floats:
        padding = ["0"] * (columns - least)
        return table([(row + padding)[:columns] for row in self.words], self.lines, columns)

    def sizes(self) -> Ints:
        return np.fromiter(map(len, self.words), np.int64, len(self.words))

    def at_least(self, size: int) -> "Statements":
        """Those with this many words or more."""
        return self.only(np.flatnonzero(self.sizes() >= size))

    def only(self, rows: Ints) -> "Statements":
        kept = rows.tolist()
        return Statements([self.words[row] for row in kept], [self.lines[row] for row in kept])

    def in_force(self, lines: Ints) -> Ints:
        """For each line, the last of these before it, counted from 1; or 0."""
        return np.searchsorted(self.lines, lines)


ByKeyword = defaultdict[str, Statements]


def sort_statements(text: str) -> ByKeyword:
    found: ByKeyword = defaultdict(Statements)
    carried = ""
    for line, row in enumerate([*text.split("\n"), ""], 1):
        if "#" in row:
            row = re.split(r"(?<![\w.])#" if "mtl" in row else r"(?<!\.)#", row, maxsplit=1)[0]
        if "\\" in row and row.rstrip().endswith("\\"):
            carried += row.rstrip()[:-1] + " "
            continue
        words, carried = (carried + row).split(), ""
        if words:
            statements = found[words[0]]
            statements.words.append(words[1:])
            statements.lines.append(line)
    return found


def read_corners(elements: Statements, found: ByKeyword) -> tuple[Ints, Ints]:
    """Each corner's position, uv and normal, counted from 0 and with -1 for none; and its line."""
    lines = np.repeat(elements.lines, elements.sizes())
    written = _parse_corners([corner for element in elements.words for corner in element], lines)
    columns = [_resolve(written[:, i], lines, kind, found[kind]) for i, kind in enumerate(("v", "vt", "vn"))]
    return np.stack(columns, 1), lines


def _parse_corners(corners: list[str], lines: Ints) -> Ints:
    """Each corner's position, uv and normal index, as written."""
    indices = np.full((len(corners), 3), _ABSENT)
    joined = " ".join(corners) + " "
    form, columns = {0: ("N", [0]), 1: ("N/N", [0, 1])}.get(corners[0].count("/"), ("N/N/N", [0, 1, 2]))
    if "//" in corners[0]:
        form, columns = "N//N", [0, 2]
    if re.fullmatch(f"(?:{form} )*+".replace("N", r"-?\d{1,15}"), joined, re.A):
        indices[:, columns] = np.fromstring(joined.replace("/", " "), np.int64, sep=" ").reshape(len(corners), -1)
        return indices
    for row, corner in enumerate(corners):
        match = _CORNER.fullmatch(corner)
        if not match:
            raise BadFileError(f"expected a corner such as 1, 1/2, 1//3 or 1/2/3, not {corner[:40]!r}", int(lines[row]))
        indices[row] = [_ABSENT if index is None else int(index) for index in match.groups()]
    return indices


def _resolve(written: Ints, lines: Ints, keyword: str, statements: Statements) -> Ints:
    """Zero-based, or -1 for none. A negative index counts back from the line it is on."""
    count = len(statements.lines)
    indices = np.where(written < 0, written + np.searchsorted(statements.lines, lines), written - 1)
    absent = (written == _ABSENT) | (keyword != "v" and count == 0)
    wrong = np.flatnonzero(~absent & ((indices < 0) | (indices >= count)))
    if len(wrong):
        message = f'index {written[wrong[0]]} is out of range; the file has {count} "{keyword}" lines'
        raise BadFileError(message, int(lines[wrong[0]]))
    return np.where(absent, -1, indices)
