"""What a missing model would have held, going by the command that makes it.

Course scenes name files that a generator writes, and that are seldom kept. The command survives in the file's name, as
in `cone_1_2_4_3.3d`, or in a comment, as in `generator sphere 1 10 10 sphere.3d`.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from scenerender.core.errors import BadFileError
from scenerender.scene.diagnostics import Origin, Report, Source
from scenerender.scene.fields import camel_case, fold
from scenerender.scene.io.validation import validate
from scenerender.scene.shapes import SHAPES, Shape, parameters, shape_name

_NAME = re.compile(r"(?<![a-z])([a-z]+)((?:_[\d.]+)*)\.(?:3d|obj)$", re.I)
_ENDINGS = (".3d", ".obj")
_XML_COMMENT = re.compile(r"<!--(.*?)(?:-->|\Z)", re.S)
_TOML_COMMENT = re.compile(r"""  "(?:[^"\\\n]|\\.)*"  |  '[^'\n]*'  |  \#(.*)  """, re.X)  # strings may hold a #
_WORD = re.compile(r'"([^"]*)"|([^\s"`]+)')
_SYNONYMS = {"bezier": "patch", "cube": "box"}


class Command(NamedTuple):
    kind: str  # a key of SHAPES
    arguments: tuple[str, ...]
    line: int = 0  # of the comment that gives it; 0 if a file's name does

    def __str__(self) -> str:
        return " ".join((self.kind, *self.arguments))

    @property
    def source(self) -> str:
        return f"the comment on line {self.line}" if self.line else "its name"

    def shape(self, origin: Origin) -> Shape:
        """The command's shape, checked like one in a scene. Arguments left off the end take their defaults."""
        fields = parameters(SHAPES[self.kind])
        if len(self.arguments) > len(fields):
            raise BadFileError(f"{self.kind} takes {' '.join(map(camel_case, fields))}")
        # A flag is given by its name, as in `box 2 3 multi-textured`.
        given = {field: fold(word) == fold(field) or word for field, word in zip(fields, self.arguments, strict=False)}
        report, spelt = Report(), Origin(origin.source, origin.line, {field: camel_case(field) for field in fields})
        shape, _ = validate(SHAPES[self.kind], {"origin": spelt, **given}, report)
        if shape is None or report.failed:
            raise BadFileError("; ".join(diagnostic.message for diagnostic in report.diagnostics))
        return shape


class GeneratorCommands:
    """The commands that one scene file gives."""

    def __init__(self, source: Source) -> None:
        self._in_comments: dict[str, list[Command]] = {}
        for line, text in _comment_lines(source):
            for output, command in _commands(text, line):
                self._in_comments.setdefault(output, []).append(command)

    def making(self, name: str, line: int) -> list[Command]:
        """The commands that make the file named on this line, likeliest first."""
        comments = sorted(self._in_comments.get(_base_name(name), []), key=lambda found: abs(found.line - line))
        named = _from_name(name)
        if not named or not named.arguments:
            return comments[:1]
        # A name with too few numbers may only be numbered, as in sphere_2.3d.
        is_whole = len(named.arguments) >= len(_defaults(named.kind))
        return [named, *comments[:1]] if is_whole else comments[:1] or [named]


def advice(name: str) -> str:
    """The tail of a message that says how to make a file named for a shape."""
    named = _from_name(name)
    if not named:
        return ""
    return (
        f"; make it with: scenerender generate {named.kind} {' '.join(named.arguments or _defaults(named.kind))} {name}"
    )


def _defaults(kind: str) -> list[str]:
    values = (SHAPES[kind].model_fields[field].default for field in parameters(SHAPES[kind]))
    return [f"{value:g}" for value in values if not isinstance(value, bool)]


def _kind(word: str) -> str | None:
    name = shape_name(_SYNONYMS.get(word.lower(), word))
    return name if name in SHAPES else None


def _base_name(path: str) -> str:
    return path.strip().replace("\\", "/").rpartition("/")[2].casefold()


def _from_name(name: str) -> Command | None:
    match = _NAME.search(name.strip())
    kind = match and _kind(match[1])
    return Command(kind, tuple(match[2].split("_")[1:])) if match and kind and kind != "patch" else None


def _comment_lines(source: Source) -> Iterator[tuple[int, str]]:
    pattern = _TOML_COMMENT if source.name.lower().endswith(".toml") else _XML_COMMENT
    line, counted = 1, 0
    for match in pattern.finditer(source.text):
        line, counted = line + source.text.count("\n", counted, match.start()), match.start()
        yield from enumerate((match[1] or "").split("\n"), line)


def _commands(text: str, line: int) -> Iterator[tuple[str, Command]]:
    """Each shape that is followed by arguments and then a file, with that file. The program's name is free."""
    words = [quoted or plain for quoted, plain in _WORD.findall(text)]
    start, kind = 0, None
    for index, word in enumerate(words):
        if found := _kind(word):
            start, kind = index + 1, found
        elif kind and (output := _base_name(word).rstrip(".,;)")).endswith(_ENDINGS):
            # Prose, such as "the sphere is in ball.3d", has no number in it.
            if any(re.match(r"-?\.?\d", argument) for argument in words[start:index]):
                yield output, Command(kind, tuple(words[start:index]), line)
            kind = None
