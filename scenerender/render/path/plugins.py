"""A Mitsuba scene as plain values, which needs no Mitsuba. Equal values are loaded once, and kept between frames."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


class Plugin:
    """A Mitsuba object: its type, and its properties, among which are other Plugins."""

    __slots__ = ("_hash", "properties", "type")

    def __init__(self, type: str, /, **properties: Hashable) -> None:
        """A property that is None is left out. One whose name starts with `_` only tells Plugins apart."""
        self.type = type
        self.properties = {name: value for name, value in properties.items() if value is not None}
        self._hash = hash((type, *self.properties.values()))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plugin) and (self.type, self.properties) == (other.type, other.properties)

    def with_properties(self, **properties: Hashable) -> "Plugin":
        return Plugin(self.type, **self.properties | properties)

    @property
    def children(self) -> list["Plugin"]:
        return [value for value in self.properties.values() if isinstance(value, Plugin)]


class Deferred(tuple[Any, ...]):
    """A large property, as a function and its arguments. It is worked out only if its Plugin is not loaded yet."""

    def __new__(cls, function: Callable[..., object], *arguments: Hashable) -> "Deferred":
        return super().__new__(cls, (function, *arguments))

    def value(self) -> object:
        function, *arguments = self
        return function(*arguments)


def numbers(values: ArrayLike) -> tuple[float, ...]:
    """A vector, or a matrix row by row, as a property."""
    return tuple(np.ravel(values).astype(float).tolist())


def rgb(color: ArrayLike) -> Plugin:
    """A colour in linear light, or one number for a grey. It may be over 1."""
    return Plugin("srgb", color=numbers(np.broadcast_to(color, 3)), unbounded=True)


def scene_of(name: str, shapes: Iterable[Plugin], emitters: Iterable[Plugin] = ()) -> Plugin:
    """Scenes may share shapes. An emitter takes its reach from its scene, so each scene has its own."""
    shapes = list(shapes)
    groups = dict.fromkeys(group for shape in shapes if shape.type == "instance" for group in shape.children)
    # Told apart by number too, since a scene may hold the same thing twice.
    members = [*groups, *shapes, *(each.with_properties(_in=(name, number)) for number, each in enumerate(emitters))]
    return Plugin("scene", **{f"member{number}": member for number, member in enumerate(dict.fromkeys(members))})
