"""Where each part of a scene was written, and the faults found there."""

import difflib
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from scenerender.core.errors import Diagnostic, SceneError, SceneWarning
from scenerender.scene.characters import revealed, with_characters_named

# A field, or one item of a field that holds several.
Part = str | tuple[str, int]

_EXCERPT_WIDTH = 160


@dataclass(frozen=True)
class Source:
    """A file, named as the user named it."""

    name: str
    text: str = field(default="", repr=False)

    @cached_property
    def _lines(self) -> list[str]:
        return self.text.split("\n")

    def excerpt(self, line: int) -> str:
        text = self._lines[line - 1].strip(" \t") if 0 < line <= len(self._lines) else ""
        shown = "".join(letter if letter.isprintable() else " " for letter in revealed(text[:_EXCERPT_WIDTH]))
        return shown + " ..." * (len(text) > _EXCERPT_WIDTH)


class Origin:
    """The file and line of an entity, with the line and spelling of each of its fields."""

    __slots__ = ("line", "lines", "source", "spellings")

    def __init__(self, source: Source, line: int = 0, spellings: Mapping[Part, str] | None = None) -> None:
        self.source = source
        self.line = line
        self.lines: dict[Part, int] = {}
        self.spellings = spellings

    def line_of(self, name: str, index: int = -1) -> int:
        return self.lines.get((name, index)) or self.lines.get(name, self.line)

    def spell(self, name: str, index: int = -1) -> str:
        """The field as this file's format writes it."""
        spellings = self.spellings or {}
        return spellings.get((name, index)) or spellings.get(name, name)

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}" if self.line else self.source.name

    def __eq__(self, other: object) -> bool:
        # Entities that say the same thing are equal, wherever they were written.
        return isinstance(other, Origin)

    def __hash__(self) -> int:
        return 0


NOWHERE = Origin(Source("scene"))


class Report:
    """Collects faults, so that one run can show them all."""

    def __init__(self) -> None:
        self._found: dict[Diagnostic, None] = {}

    def error(self, origin: Origin, message: str, about: str = "", index: int = -1) -> None:
        self._add("error", origin, message, about, index)

    def warn(self, origin: Origin, message: str, about: str = "", index: int = -1) -> None:
        self._add("warning", origin, message, about, index)

    def _add(self, severity: Literal["error", "warning"], origin: Origin, message: str, about: str, index: int) -> None:
        line, message = origin.line_of(about, index), with_characters_named(message)
        self._found[Diagnostic(severity, origin.source.name, line, message, origin.source.excerpt(line))] = None

    @property
    def diagnostics(self) -> list[Diagnostic]:
        return sorted(self._found, key=lambda found: (found.file, found.line))

    @property
    def failed(self) -> bool:
        return any(found.severity == "error" for found in self._found)


@contextmanager
def reporting() -> Iterator[Report]:
    """A report that ends as a SceneError if it holds an error, and as SceneWarnings otherwise."""
    report = Report()
    yield report
    if report.failed:
        raise SceneError(report.diagnostics)
    for diagnostic in report.diagnostics:
        warnings.warn(SceneWarning(diagnostic), stacklevel=4)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The tail of a message that offers the nearest known word, if any is near."""
    spellings = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower()[:100], spellings, n=1)
    return f"; did you mean {spellings[nearest[0]]}?" if nearest else ""
