"""The picture options, each declared once for the command line, `Renderer` and `Settings`. Free to import."""

import inspect
import re
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass, fields
from typing import Annotated, Any, Concatenate, NamedTuple, ParamSpec, get_args, get_origin

from scenerender.core import limits
from scenerender.core.choices import Safeguard, Technique, one_of
from scenerender.core.errors import UsageError


class Option(NamedTuple):
    """What an option has besides its type and default."""

    help: str
    metavar: str | None = None
    check: Callable[[Any], Any] | None = None  # gives the value in its normal form, or raises UsageError
    parse: Callable[[str], Any] | None = None  # for a value that the command line takes as text
    export_only: bool = False  # among the commands


def _parse_size(text: str) -> tuple[int, int]:
    if not (sides := re.fullmatch(r"(\d{1,9})[xX](\d{1,9})", text.strip())):
        raise UsageError(f"--size must be a width and a height, such as 1280x720, not {text!r}")
    return int(sides[1]), int(sides[2])


def checked_size(size: tuple[int, int]) -> tuple[int, int]:
    width, height = size
    if not all(1 <= side <= limits.PIXELS_A_SIDE and side % 1 == 0 for side in (width, height)):
        raise UsageError(f"each side must be 1 to {limits.PIXELS_A_SIDE:,} whole pixels, not {width}x{height}")
    return int(width), int(height)


def _samples(count: int) -> int:
    if count < 0:
        raise UsageError(f"samples must be at least 0, not {count}")
    return count


def _parse_technique(text: str) -> Technique:
    technique: Technique = one_of(text, Technique)
    return technique


def _technique(word: str) -> Technique | None:
    return _parse_technique(word) if word else None


def _rounds(count: int) -> int:
    if not (1 <= count <= limits.ROUNDS and count % 1 == 0):
        raise UsageError(f"refine must be a whole number from 1 to {limits.ROUNDS:,}, not {count}")
    return int(count)


def _safeguards(words: Iterable[str]) -> frozenset[Safeguard]:
    return frozenset(one_of(word, Safeguard) for word in ([words] if isinstance(words, str) else words))


@dataclass(frozen=True)
class PictureOptions:
    """None stands for the scene's own setting. An option whose default is () is a list on the command line."""

    size: Annotated[tuple[int, int] | None, Option("Pixels, such as 1280x720.", "WxH", checked_size, _parse_size)] = (
        None
    )
    _: KW_ONLY
    samples: Annotated[int | None, Option("Samples per pixel; 1 is fastest.", "N", _samples)] = None
    refine: Annotated[
        int | None, Option("Average N pictures, for soft shadows, focus and motion blur.", "N", _rounds)
    ] = None
    shadows: Annotated[
        Technique | None, Option("none, planar, volume or map.", "TECHNIQUE", _technique, _parse_technique)
    ] = None
    wireframe: Annotated[bool, Option("Draw front faces as white lines.")] = False
    axes: Annotated[bool, Option("Draw X red, Y green and Z blue.")] = False
    disable: Annotated[
        Iterable[Safeguard],
        Option("Safeguards to take out, to see what they prevent: stencil,clip,offset,caps,bias.", "LIST", _safeguards),
    ] = ()
    lod: Annotated[bool, Option("Simplify meshes that are small in the picture.")] = True
    transparent: Annotated[bool, Option("Leave the background clear.", export_only=True)] = False

    def __post_init__(self) -> None:
        for name, option in OPTIONS.items():
            if option.check:
                value, default = getattr(self, name), getattr(PictureOptions, name)
                object.__setattr__(self, name, default if value is None else option.check(value))


def _parameters(record: Callable[..., object]) -> list[inspect.Parameter]:
    """A dataclass's fields as a function's parameters, with plain types."""
    return [
        each.replace(annotation=get_args(each.annotation)[0]) if get_origin(each.annotation) is Annotated else each
        for each in inspect.signature(record).parameters.values()
    ]


OPTIONS: dict[str, Option] = {field.name: get_args(field.type)[1] for field in fields(PictureOptions)}
PARAMETERS = _parameters(PictureOptions)

P = ParamSpec("P")


def takes_fields_of(
    record: Callable[P, object],
) -> Callable[[Callable[..., None]], Callable[Concatenate[Any, P], None]]:
    """Declares, for callers and type checkers alike, that a method passes its arguments on to a dataclass.

    It adds no wrapper, whose stack frame would take the place of the caller's in a warning.
    """

    def declare(method: Callable[..., None]) -> Callable[Concatenate[Any, P], None]:
        owner, *_ = inspect.signature(method).parameters.values()
        parameters = _parameters(record)
        method.__signature__ = inspect.Signature([owner, *parameters], return_annotation=None)  # type: ignore[attr-defined]
        method.__annotations__ = {each.name: each.annotation for each in parameters} | {"return": None}
        vars(record)["__init__"].__qualname__ = method.__qualname__  # the name in a TypeError
        return method

    return declare
