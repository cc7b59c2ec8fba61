"""Where each part of a scene was written, the faults found there, and the hints that their messages end with."""

import difflib
import re
import unicodedata
import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

from scenerender.core.errors import Diagnostic, SceneError, SceneWarning, Severity

# A field, or one item of a field that holds several.
Part = str | tuple[str, int]

_EXCERPT_WIDTH = 160
_MOST_COMPARISONS = 10_000

# Text pasted from a page or a slide brings characters that the eye misses, or takes for others.
_INVISIBLE_CATEGORIES = {"Cc", "Cf", "Zl", "Zp", "Zs"}  # controls, format marks and separators
# Blank, though Unicode files them as marks or letters: a grapheme joiner, Hangul fillers and variation selectors.
_BLANK = re.compile("[\u034f\u115f\u1160\u3164\uffa0\ufe00-\ufe0f]")
_UNUSUAL = re.compile(r"[^\t\n -~]")
# What a word processor turns the keyboard's quotes and minus sign into.
_PLAIN_FORMS = {
    **dict.fromkeys("\u201c\u201d\u201e\u2033", '"'),
    **dict.fromkeys("\u2018\u2019\u201a\u2032", "'"),
    **dict.fromkeys("\u2010\u2011\u2013\u2014\u2212", "-"),
}
# In the middle of a name, an apostrophe or a dash is most likely meant.
_AT_EDGE_OF_VALUE = re.compile(rf'(?<=")[{"".join(_PLAIN_FORMS)}]|[{"".join(_PLAIN_FORMS)}](?=")')


@dataclass(frozen=True)
class Source:
    """A file's text, and its name as the user gave it."""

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
        """A field's name as this file's syntax writes it."""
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

    def __init__(self, *, is_of_edit: bool = False) -> None:
        self._found: dict[Diagnostic, None] = {}
        self._is_of_edit = is_of_edit  # an edited value comes from Python, but keeps the origin of the one it replaces
        self.failed = False

    def error(self, origin: Origin, message: str, about: str = "", index: int = -1) -> None:
        self._add("error", origin, message, about, index)

    def warn(self, origin: Origin, message: str, about: str = "", index: int = -1) -> None:
        self._add("warning", origin, message, about, index)

    def note(self, origin: Origin, message: str, about: str = "", index: int = -1) -> None:
        self._add("note", origin, message, about, index)

    def doubt(self, origin: Origin, message: str, about: str = "") -> None:
        """A likely slip: a note in a file, and a warning in a value from Python, which is never shown notes."""
        self._add("note" if origin.line and not self._is_of_edit else "warning", origin, message, about, -1)

    def extend(self, other: "Report") -> None:
        self._found |= other._found
        self.failed |= other.failed

    def add(self, diagnostic: Diagnostic) -> None:
        self._found[diagnostic] = None
        self.failed |= diagnostic.severity == "error"

    def withdraw(self, warnings: Iterable[Diagnostic]) -> None:
        """For what no longer holds, once the scene has been changed."""
        for warning in warnings:
            self._found.pop(warning, None)

    def _add(self, severity: Severity, origin: Origin, message: str, about: str, index: int) -> None:
        line, message = origin.line_of(about, index), with_characters_named(message)
        self.add(Diagnostic(severity, origin.source.name, line, message, origin.source.excerpt(line)))

    @property
    def diagnostics(self) -> list[Diagnostic]:
        return sorted(self._found, key=lambda found: (found.file, found.line))

    @property
    def warnings(self) -> list[Diagnostic]:
        return [found for found in self.diagnostics if found.severity == "warning"]


@contextmanager
def reporting(tell: Callable[[Diagnostic], None] | None = None) -> Iterator[Report]:
    """A report that ends as a SceneError if it holds an error, and as SceneWarnings otherwise. `tell` gets notes."""
    report = Report()
    yield report
    if report.failed:
        raise SceneError(report.diagnostics)
    for diagnostic in report.diagnostics:
        if diagnostic.severity == "warning":
            warnings.warn(SceneWarning(diagnostic), stacklevel=4)
        elif tell:
            tell(diagnostic)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The tail of a message that offers the nearest known word, if any is near."""
    spellings = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower()[:100], spellings, n=1)
    return f"; did you mean {spellings[nearest[0]]}?" if nearest else ""


class Suggester:
    """Gives suggestions from among a scene's own names, which may be as many as its faults.

    Comparing each with each would take quadratic time, so once a budget is spent, further faults get no suggestion.
    """

    def __init__(self) -> None:
        self._spare = _MOST_COMPARISONS
        self._given: dict[Hashable, str] = {}

    def __call__(self, word: str, known: Callable[[], Iterable[str]], among: Hashable = None) -> str:
        """`among` tells one list of known names from another."""
        if (word, among) not in self._given and self._spare > 0:
            names = list(known())
            self._spare -= len(names)
            self._given[word, among] = suggestion(word, names)
        return self._given.get((word, among), "")


def _is_invisible(character: str) -> bool:
    return unicodedata.category(character) in _INVISIBLE_CATEGORIES or bool(_BLANK.match(character))


def _code(character: str) -> str:
    return f"U+{ord(character):04X}"


def _described(character: str) -> str:
    name = "byte order mark" if character == "\ufeff" else unicodedata.name(character, "control character").lower()
    if plain := _PLAIN_FORMS.get(character):
        return f"{character} ({_code(character)}, {name}) in place of a plain {plain}"
    return f"an invisible character ({_code(character)}, {name})"


def revealed(text: str) -> str:
    """The text with each invisible character written as its code, as in <U+200B>."""
    return _UNUSUAL.sub(lambda found: f"<{_code(found[0])}>" if _is_invisible(found[0]) else found[0], text)


def with_characters_named(message: str) -> str:
    """A message that quotes a name or a value, with a note on any deceptive character in it."""
    if not _UNUSUAL.search(message):
        return message
    suspects = [*filter(_is_invisible, _UNUSUAL.findall(message)), *_AT_EDGE_OF_VALUE.findall(message)]
    unnamed = [_described(character) for character in dict.fromkeys(suspects) if f"({_code(character)}," not in message]
    note = f" (the text has {' and '.join(unnamed[:3])})" if unnamed else ""
    return revealed(message) + note


def syntax_hint(text: str, line: int, column: int) -> str:
    """The tail of a syntax error, which names the deceptive character nearest to where the parser stopped."""
    lines = text.split("\n", line)[:line]
    suspects = [found for found in _UNUSUAL.finditer(lines[-1]) if found[0] in _PLAIN_FORMS or _is_invisible(found[0])]
    if suspects:
        nearest = min(suspects, key=lambda found: abs(found.end() - column))
        return f"; column {nearest.end()} has {_described(nearest[0])}"
    # A value that a typographic quote fails to close runs on, and the parser stops on a later line.
    for number in range(len(lines) - 1, 0, -1):
        if earlier := lines[number - 1].strip():
            quotes = [character for character in _UNUSUAL.findall(earlier) if _PLAIN_FORMS.get(character, "-") != "-"]
            is_open = earlier.count('"') % 2 or earlier.count("'") % 2
            return f"; line {number} has {_described(quotes[-1])}" if quotes and is_open else ""
    return ""
