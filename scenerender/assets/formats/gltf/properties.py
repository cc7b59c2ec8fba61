"""What the models of a glTF document are made of, and how one object refers to another."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any, TypeVar

from pydantic import AliasPath, BaseModel, BeforeValidator, ConfigDict, Field, NonNegativeInt
from pydantic.alias_generators import to_camel

from scenerender.core.errors import BadFileError

_Item = TypeVar("_Item")

Index = NonNegativeInt
# Some exporters write -1 where they should leave the property out.
OptionalIndex = Annotated[Index | None, BeforeValidator(lambda index: None if index == -1 else index)]
Vec2 = tuple[float, float]
Vec3 = tuple[float, float, float]
Vec4 = tuple[float, float, float, float]


class Property(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, frozen=True, allow_inf_nan=False)


class Named(Property):
    name: Annotated[str, BeforeValidator(str)] = ""


def extension(*path: str, default: object = None) -> Any:
    """A field that the file keeps under its object's "extensions"."""
    return Field(default, validation_alias=AliasPath("extensions", *path))


def item(items: Sequence[_Item], index: int, array: str) -> _Item:
    if index >= len(items):
        raise BadFileError(f"there is no {array}[{index}]")
    return items[index]


@contextmanager
def within(path: str) -> Iterator[None]:
    """Names the object that was being read in any refusal."""
    try:
        yield
    except BadFileError as error:
        raise BadFileError(f"{path}: {error}") from None
