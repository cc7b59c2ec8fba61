"""What the models' fields hold, for the code that walks them: readers, writers and schemas."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from scenerender.scene.fields import RGB, Attributes, Entity

Arity = Literal["one", "many", "named"]
# The keys and indices that lead from a scene's table to a value, such as ("groups", 0, "name").
KeyPath = tuple[str | int, ...]


@dataclass(frozen=True)
class WrapperOptional:
    """XML also reads this field's elements without the one that wraps them."""


@dataclass(frozen=True)
class Slot:
    """A field that scene files can set."""

    name: str
    info: FieldInfo
    entities: tuple[type[Entity], ...]  # the kinds of entity it may hold; none for a plain value
    arity: Arity
    is_flag: bool


def mentioned(annotation: Any) -> Iterator[Any]:
    """An annotation and everything nested in it, outermost first."""
    yield annotation
    for argument in get_args(annotation):
        yield from mentioned(argument)


@cache
def slots(entity: type[Entity]) -> dict[str, Slot]:
    found = {}
    for name, info in entity.model_fields.items():
        if info.exclude:
            continue
        types = [part for part in mentioned(info.annotation) if isinstance(part, type)]
        arity: Arity = "one"
        if get_origin(info.annotation) is dict:
            arity = "named"
        elif ... in get_args(info.annotation):
            arity = "many"
        found[name] = Slot(name, info, tuple(part for part in types if issubclass(part, Entity)), arity, bool in types)
    return found


@cache
def color_fields(entity: type[Entity]) -> frozenset[str]:
    return frozenset(
        name
        for name, slot in slots(entity).items()
        if any(isinstance(mark, Attributes) and mark.names == RGB for mark in slot.info.metadata)
    )
