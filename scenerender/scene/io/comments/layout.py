"""A scene file's comments, each tied to a key path, which is the same in XML and in TOML."""

import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Literal

from scenerender.scene.structure import KeyPath

Place = Literal["above", "beside", "below"]

# What either syntax forbids in a comment. Control characters are shown by their Unicode pictures.
_PRINTABLE = {code: 0x2400 + code for code in range(32) if chr(code) not in "\t\n"}
_PRINTABLE |= {0x7F: 0x2421, 0xFFFE: 0xFFFD, 0xFFFF: 0xFFFD}
_CLOSER = re.compile(r" *(</|])")


@dataclass(frozen=True)
class Comment:
    """One paragraph of a comment. With an empty path it is above or below the whole scene."""

    text: str
    path: KeyPath = ()
    place: Place = "above"


def paragraphs(text: str) -> list[str]:
    """A comment's text split at its blank lines, without the indentation that the lines share."""
    first, _, rest = text.replace("\r\n", "\n").translate(_PRINTABLE).partition("\n")
    lines = [line.rstrip() for line in (first, *textwrap.dedent(rest).split("\n"))]
    runs = (list(run) for has_text, run in groupby(lines, bool) if has_text)
    return ["\n".join([head.lstrip(), *textwrap.dedent("\n".join(tail)).split("\n")]).rstrip() for head, *tail in runs]


def path_lines(value: Any, path: KeyPath = ()) -> Iterator[tuple[KeyPath, int]]:
    """The line of everything in a reader's tables whose line is known, outermost first."""
    if isinstance(value, list):
        for index, item in enumerate(value):
            yield from path_lines(item, (*path, index))
    if not isinstance(value, dict):
        return
    origin = value.get("origin")
    if origin is None or isinstance(origin, dict):  # a table of names, of which "origin" may be one
        for name, item in value.items():
            yield from path_lines(item, (*path, name))
        return
    if path:
        yield path, origin.line
    for name, field in value.items():
        inner = list(path_lines(field, (*path, name)))
        if not inner and isinstance(field, list):
            known = (index for index in range(len(field)) if (name, index) in origin.lines)
            inner = [((*path, name, index), origin.lines[name, index]) for index in known]
        # A line that starts a list and also holds its first item stands for the item.
        if name in origin.lines and not (inner and inner[0][1] == origin.lines[name]):
            yield (*path, name), origin.lines[name]
        yield from inner


def outermost(lines: Iterable[tuple[KeyPath, int]]) -> dict[int, KeyPath]:
    """For each line, the path of the outermost thing that starts on it."""
    return {line: path for path, line in reversed(list(lines))}


class Layout:
    """Where comments go in the writer's text, which has one indented element or item to a line."""

    def __init__(self, text: str, lines: Iterable[tuple[KeyPath, int]], comments: Iterable[Comment]) -> None:
        self.rows = text.removesuffix("\n").split("\n")
        self.top: list[str] = []
        self.end: list[str] = []
        self.above: dict[int, list[str]] = defaultdict(list)
        self.beside: dict[int, str] = {}
        self.below: dict[int, list[tuple[str, str]]] = defaultdict(list)  # with the indentation of each
        self._spans: dict[KeyPath, tuple[int, int]] = {}
        for path, line in lines:
            for length in range(1, len(path) + 1):
                first, last = self._spans.get(path[:length], (line - 1, line - 1))
                self._spans[path[:length]] = min(first, line - 1), max(last, line - 1)
        for comment in comments:
            self._add(comment)

    def indent(self, row: int) -> str:
        return self.rows[row].removesuffix(self.rows[row].lstrip(" "))

    def _add(self, comment: Comment) -> None:
        path = comment.path
        while path and path not in self._spans:
            path = path[:-1]
        if not path:
            (self.end if comment.place == "below" else self.top).append(comment.text)
            return
        first, last = self._spans[path]
        if comment.place == "below" and (path == comment.path or first == last):
            closing = self._closing_row(first, last)
            if not self.rows[closing].endswith("["):  # or it would seem to be about that array's first item
                self.below[closing].append((self.indent(first), comment.text))
                return
        # A line has room for one comment. Earlier ones move above it, which keeps their order.
        if first in self.beside:
            self.above[first].append(self.beside.pop(first))
        if comment.place == "beside" and "\n" not in comment.text:
            self.beside[first] = comment.text
        else:
            self.above[first].append(comment.text)

    def _closing_row(self, first: int, last: int) -> int:
        while last + 1 < len(self.rows) and _CLOSER.match(self.rows[last + 1]):
            if len(self.indent(last + 1)) < len(self.indent(first)):
                break
            last += 1
        return last
