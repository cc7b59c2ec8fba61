"""The picture options, each declared once for the command line, `Renderer` and `Settings`. Free to import."""

import inspect
import re
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass, fields
from functools import partial, wraps
from typing import Annotated, Any, Concatenate, NamedTuple, ParamSpec, TypeVar, get_args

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
    shadows: Annotated[
        Technique | None, Option("none, planar, volume or map.", "TECHNIQUE", partial(one_of, choices=Technique), str)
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
            if option.check and (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, option.check(value))


OPTIONS: dict[str, Option] = {field.name: get_args(field.type)[1] for field in fields(PictureOptions)}
# The options as a function's parameters, with plain types.
PARAMETERS = [
    parameter.replace(annotation=get_args(parameter.annotation)[0])
    for parameter in inspect.signature(PictureOptions).parameters.values()
]

P = ParamSpec("P")
Owner = TypeVar("Owner")
Subject = TypeVar("Subject")


def spreading(
    options: Callable[P, PictureOptions],
) -> Callable[[Callable[[Owner, Subject, PictureOptions], None]], Callable[Concatenate[Owner, Subject, P], None]]:
    """Makes a method that ends in a PictureOptions take its fields instead, for callers and type checkers alike."""

    def decorate(method: Callable[..., None]) -> Callable[..., None]:
        own = list(inspect.signature(method).parameters.values())[:-1]
        signature = inspect.Signature([*own, *PARAMETERS], return_annotation=None)

        @wraps(method)
        def call(*arguments: Any, **keywords: Any) -> None:
            given = signature.bind(*arguments, **keywords).arguments
            leading = [given.pop(parameter.name) for parameter in own]
            make: Callable[..., PictureOptions] = options
            method(*leading, make(**given))

        call.__signature__ = signature  # type: ignore[attr-defined]
        call.__annotations__ = {each.name: each.annotation for each in signature.parameters.values()}
        call.__annotations__.pop(own[0].name)
        return call

    return decorate
