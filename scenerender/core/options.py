"""The picture options, each declared once for the command line, `Renderer` and `Settings`. Quick to import."""

import inspect
import os
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import partial
from typing import Annotated, Any, Concatenate, Literal, NamedTuple, ParamSpec, TypeVar, get_args, get_origin

from scenerender.core import limits
from scenerender.core.choices import Overlay, RendererName, Safeguard, Technique, UpAxis, in_words, one_of
from scenerender.core.css_colors import FORMS, parse_color
from scenerender.core.errors import UsageError

Rgb = tuple[int, int, int]
Floor = Literal["mirror", "shadow", "none"]

# Degrees round from the front towards the right, and up from the floor.
VIEWS: dict[str, tuple[float, float]] = {
    "front": (0, 0),
    "back": (180, 0),
    "left": (-90, 0),
    "right": (90, 0),
    "top": (0, 90),
    "bottom": (0, -90),
    "iso": (45, 35.264),
}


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


def whole_number(name: str, number: float) -> int:
    if not (isinstance(number, int) or float(number).is_integer()):
        raise UsageError(f"{name} must be a whole number, not {number}")
    return int(number)


def _samples(count: int) -> int:
    if count < 0:
        raise UsageError(f"samples must be at least 0, not {count}")
    return whole_number("samples", count)


def _parse_technique(text: str) -> Technique:
    technique: Technique = one_of(text, Technique)
    return technique


def _technique(word: str) -> Technique | None:
    return _parse_technique(word) if word else None


def _rounds(count: int) -> int:
    if not (1 <= count <= limits.ROUNDS and count % 1 == 0):
        raise UsageError(f"refine must be a whole number from 1 to {limits.ROUNDS:,}, not {count}")
    return int(count)


def _pass_number(number: int) -> int:
    if not (number >= 1 and number % 1 == 0):
        raise UsageError(f"until must be a pass's number, from 1, as `explain` lists them; not {number}")
    return int(number)


def _some_of(choices: object, words: Iterable[str]) -> frozenset[Any]:
    return frozenset(one_of(str(word), choices) for word in ([words] if isinstance(words, str) else words))


def _color(color: str | Sequence[int], name: str = "background") -> Rgb:
    try:
        channels = [float(channel) for channel in ((parse_color(color) or ()) if isinstance(color, str) else color)]
    except (TypeError, ValueError):
        channels = []
    if len(channels) != 3 or not all(0 <= channel <= 255 and channel % 1 == 0 for channel in channels):
        raise UsageError(f"{name} must be {FORMS}, not {color!r}")
    return int(channels[0]), int(channels[1]), int(channels[2])


def _view(view: str | Sequence[float], name: str = "view") -> tuple[float, float]:
    try:
        angles = VIEWS.get(view.strip().lower()) or view.split(",") if isinstance(view, str) else view
        azimuth, elevation = map(float, angles)
    except (TypeError, ValueError):
        raise UsageError(f"{name} must be {', '.join(VIEWS)} or AZIMUTH,ELEVATION in degrees, not {view!r}") from None
    if not (abs(azimuth) <= 360 and abs(elevation) <= 90):
        raise UsageError(f"a view's azimuth must be within 360 degrees of 0, and its elevation within 90, not {view!r}")
    return azimuth, elevation


def _normalise(record: object, options: dict[str, Option]) -> None:
    for name, option in options.items():
        if option.check:
            value, default = getattr(record, name), getattr(type(record), name)
            object.__setattr__(record, name, default if value is None else option.check(value))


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
        Technique | None, Option(f"{in_words(get_args(Technique))}.", "TECHNIQUE", _technique, _parse_technique)
    ] = None
    wireframe: Annotated[bool, Option("Draw front faces as white lines.")] = False
    axes: Annotated[bool, Option("Draw X red, Y green and Z blue.")] = False
    disable: Annotated[
        Iterable[Safeguard],
        Option(
            "Safeguards to take out, to see what they prevent: stencil,clip,offset,caps,bias.",
            "LIST",
            partial(_some_of, Safeguard),
        ),
    ] = ()
    lod: Annotated[bool, Option("Simplify meshes that are small in the picture.")] = True
    transparent: Annotated[bool, Option("Leave the background clear.", export_only=True)] = False
    background: Annotated[
        str | Rgb | None,
        Option("#rrggbb, #rgb, r,g,b or a CSS name, in place of the background or sky.", "COLOUR", _color, _color),
    ] = None
    renderer: Annotated[
        RendererName | None,
        Option("raster, or path for light that bounces.", "NAME", partial(one_of, choices=RendererName), str),
    ] = None
    until: Annotated[int | None, Option("Stop the picture after pass N of `explain`.", "N", _pass_number)] = None
    show: Annotated[
        Iterable[Overlay],
        Option(f"Overlays to draw: {','.join(get_args(Overlay))}.", "LIST", partial(_some_of, Overlay)),
    ] = ()
    outside: Annotated[
        str | tuple[float, float] | None,
        Option(
            "Look on from there at the camera, its frustum, and what it and each mirror draw.",
            "AZIMUTH,ELEVATION",
            partial(_view, name="outside"),
            str,
        ),
    ] = None

    def __post_init__(self) -> None:
        _normalise(self, OPTIONS)
        if self.transparent and self.background:
            raise UsageError("a picture is transparent or has a background colour, not both")


@dataclass(frozen=True, kw_only=True)
class StageOptions:
    """How a bare mesh is shown. None stands for the stage's own choice."""

    floor: Annotated[
        Floor | None, Option("For a bare mesh: mirror, shadow or none.", "KIND", partial(one_of, choices=Floor), str)
    ] = None
    up: Annotated[
        UpAxis | None,
        Option("For a bare mesh: the axis that is up, y or z.", "AXIS", partial(one_of, choices=UpAxis), str),
    ] = None
    view: Annotated[
        str | tuple[float, float] | None,
        Option(f"For a bare mesh: {', '.join(VIEWS)}, or AZIMUTH,ELEVATION in degrees.", "SIDE", _view, str),
    ] = None
    # These are shorthand for assignments to the stage's fields.
    color: Annotated[
        str | Rgb | None,
        Option("For a bare mesh: its colour, in place of its own.", "COLOUR", partial(_color, name="color"), str),
    ] = None
    environment: Annotated[
        str | os.PathLike[str] | None,
        Option("For a bare mesh: studio, sky, sunset, overcast, or a panorama's file.", "NAME", os.fspath, str),
    ] = None
    exposure: Annotated[float | None, Option("For a bare mesh: multiplies all light.", "X", float)] = None
    animation: Annotated[
        str | int | None, Option("For a bare mesh: an animation's name or number, all or none.", "NAME", str, str)
    ] = None
    variant: Annotated[
        str | int | None, Option("For a bare mesh: the name or number of a set of its materials.", "NAME", str, str)
    ] = None
    turntable: bool = False  # whether the model must stay in the picture from all the way round

    def __post_init__(self) -> None:
        _normalise(self, STAGE_OPTIONS)

    @property
    def angles(self) -> tuple[float, float] | None:
        """The view's azimuth and elevation."""
        return _view(self.view) if self.view else None


def _parameters(record: Callable[..., object]) -> list[inspect.Parameter]:
    """A dataclass's fields as a function's parameters, with plain types."""
    return [
        each.replace(annotation=get_args(each.annotation)[0]) if get_origin(each.annotation) is Annotated else each
        for each in inspect.signature(record).parameters.values()
    ]


def _options(record: type) -> dict[str, Option]:
    return {field.name: get_args(field.type)[1] for field in fields(record) if get_origin(field.type) is Annotated}


OPTIONS, STAGE_OPTIONS = _options(PictureOptions), _options(StageOptions)
PARAMETERS = _parameters(PictureOptions)
STAGE_PARAMETERS = [each for each in _parameters(StageOptions) if each.name in STAGE_OPTIONS]

P = ParamSpec("P")
Options = TypeVar("Options", PictureOptions, StageOptions)


def with_option(options: Options, name: str, value: object) -> Options:
    """One of them changed. A `value` that is a word is read as its flag would be."""
    parse, is_switch = (OPTIONS | STAGE_OPTIONS)[name].parse, isinstance(getattr(type(options), name), bool)
    if is_switch != isinstance(value, bool):
        raise UsageError(f"{name} must be true or false" if is_switch else f"{name} cannot be {str(value).lower()}")
    changes: dict[str, Any] = {name: parse(value) if parse and isinstance(value, str) else value}
    return replace(options, **changes)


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
