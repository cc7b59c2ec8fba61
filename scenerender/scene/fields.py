"""What the scene's models are made of: value types, and marks that say how XML writes a field."""

import math
import re
from dataclasses import dataclass
from typing import Annotated, Any, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    InstanceOf,
    SerializationInfo,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)
from pydantic.json_schema import SkipJsonSchema

from scenerender.core import limits
from scenerender.scene.diagnostics import NOWHERE, Origin, suggestion

# Leaving a field out can differ from writing its default: a material's diffuse colour then follows its `color`, and a
# camera's near plane is fitted. What `model_dump` gives holds every field, so under this key it lists those written.
WRITTEN = "written"


class Entity(BaseModel):
    """Anything a scene declares. A field's docstring is its help text in the schemas and the manual."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    origin: SkipJsonSchema[InstanceOf[Origin]] = Field(default=NOWHERE, exclude=True, repr=False)

    @model_validator(mode="before")
    @classmethod
    def _from_dump(cls, table: Any) -> Any:
        return as_written(cls, table) if type(table) is dict and WRITTEN in table else table

    # A return type would take the place of the fields in the schema of a dump.
    @model_serializer(mode="wrap")
    def _dump(self, dump_fields: SerializerFunctionWrapHandler, info: SerializationInfo):  # type: ignore[no-untyped-def]
        extras = self._dumped_extras(info)
        wanted = {name for name in extras if name not in (info.exclude or ()) and name in (info.include or extras)}
        return _with_written(self, dump_fields(self)) | {name: extras[name] for name in wanted}

    def _dumped_extras(self, info: SerializationInfo) -> dict[str, Any]:
        """The entries that no scene file can hold, but that a dump needs to give the same picture."""
        return {}


def _with_written(entity: BaseModel, dump: dict[str, Any]) -> dict[str, Any]:
    """The dump with a list of the fields that were written, unless they all were."""
    written = entity.model_fields_set
    return dump if dump.keys() <= written else dump | {WRITTEN: [name for name in dump if name in written]}


def as_written(kind: type[BaseModel], table: Any) -> Any:
    """A dump without the defaults that were never written. A value that was changed in the dump counts as written."""
    if not isinstance(table, dict) or not isinstance(table.get(WRITTEN), list | tuple):
        return table
    fields = kind.model_fields
    return {
        name: value
        for name, value in table.items()
        if name != WRITTEN
        and (
            name in table[WRITTEN]
            or name not in fields
            or not _is_default(value, fields[name].get_default(call_default_factory=True))
        )
    }


def _is_default(value: Any, default: Any) -> bool:
    if isinstance(default, BaseModel):
        return isinstance(value, dict) and not as_written(type(default), value)
    if isinstance(value, list | tuple):
        return isinstance(default, tuple) and tuple(value) == default
    return isinstance(value, str | int | float | dict | None) and bool(value == default)


@dataclass(frozen=True)
class Attributes:
    """XML writes this field as attributes: one, or one per component. An unmarked field is one, in camelCase."""

    names: str = ""  # separated by spaces
    on: str = ""  # the child element that carries them, if not the entity's own
    fill: tuple[float, ...] | None = None  # for components left out, if not the field's default
    aliases: str = ""  # other names for `names`, in the same order: read, but never written
    is_fill_neutral: bool = False  # a component left out changes nothing, so it needs no note


@dataclass(frozen=True)
class Elements:
    """XML writes this field as child elements."""

    tag: str = ""  # empty: each alternative has a tag of its own
    inside: str = ""  # the element that wraps them, if any


@dataclass(frozen=True)
class Inline:
    """XML writes this field as an attribute that names an entity, or as an element that holds one."""

    tag: str


@dataclass(frozen=True)
class Finish:
    """Marks a material's field that can adjust a mesh file's own material, where any other field replaces it."""


def fold(word: str) -> str:
    """The word without case or separators, which is how names and keywords are compared."""
    return word.strip().lower().replace("_", "").replace("-", "")


def camel_case(name: str) -> str:
    return re.sub(r"_(.)", lambda match: match[1].upper(), name)


KEYWORD_ALIASES = {"spot": "spotlight"}


def keyword(choices: object) -> BeforeValidator:
    """A validator that accepts any spelling of a Literal's values."""
    spellings = {fold(choice): choice for choice in get_args(choices)} | KEYWORD_ALIASES
    return BeforeValidator(lambda word: spellings.get(fold(word), word) if isinstance(word, str) else word)


# Numbers that are all at most 1 may be a colour that runs from 0 to 1, but text always runs to 255. So the 1 in a
# colour as dark as "#010101" is held as the next float up. It draws the same, and keeps its meaning in dumps and files.
_JUST_OVER_ONE = math.nextafter(1, 2)


def _from_text(color: object) -> object:
    if not isinstance(color, str):
        return color
    from scenerender.core.css_colors import FORMS, color_names, parse_color

    if (channels := parse_color(color)) is None:
        hint = suggestion(color, color_names()) or f"; write [r, g, b], or as text {FORMS}"
        raise ValueError(f'"{color[:60]}" is not a colour{hint}')
    return channels if max(channels) > 1 else tuple(channel * _JUST_OVER_ONE for channel in channels)


def dark_text(color: tuple[float, ...]) -> str | None:
    """The text of a colour so dark that whole numbers would be taken to run from 0 to 1; None for any other."""
    return f"#{bytes(map(int, color)).hex()}" if set(color) - {0} == {_JUST_OVER_ONE} else None


def shorthand(field: str, short: Any, entity: type[Entity]) -> BeforeValidator:
    """Lets a bare value of type `short` stand for a table that holds it under `field`."""
    return BeforeValidator(
        lambda value: value if isinstance(value, dict | Entity) else {field: value},
        json_schema_input_type=short | entity,
    )


def _fit_to_divide_by(number: float) -> float:
    if 0 < abs(number) < 1 / limits.MAGNITUDE:
        raise ValueError(f"{number:g} is too near zero; the limit is {1 / limits.MAGNITUDE:g}")
    return number


_DIVISOR = AfterValidator(_fit_to_divide_by)

Number = Annotated[float, Field(ge=-limits.MAGNITUDE, le=limits.MAGNITUDE)]
Positive = Annotated[float, Field(gt=0, le=limits.MAGNITUDE), _DIVISOR]
Period = Annotated[Number, _DIVISOR]
FieldOfView = Annotated[float, Field(gt=0, lt=180), _DIVISOR]
NonNegative = Annotated[float, Field(ge=0, le=limits.MAGNITUDE)]
Fraction = Annotated[float, Field(ge=0, le=1)]
FileName = Annotated[str, Field(min_length=1)]
Vector = tuple[Number, Number, Number]
Channels = tuple[NonNegative, NonNegative, NonNegative]  # 255 is full strength; more draws with a warning
COLOR_FORMAT = "color"  # marks a colour's text in the JSON Schema
_ColorText = Annotated[str, Field(json_schema_extra={"format": COLOR_FORMAT})]
Color = Annotated[Channels, BeforeValidator(_from_text, json_schema_input_type=Channels | _ColorText)]

XYZ = "x y z"
RGB = "R G B"
ZERO = (0.0, 0.0, 0.0)


def saturated(color: Channels) -> Channels:
    """The nearest colour that an image can hold."""
    red, green, blue = (min(channel, 255) for channel in color)
    return red, green, blue
