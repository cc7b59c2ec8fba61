"""Keys: the numbers that a transform step, a camera, a light or a material has at given times.

Each kind of key takes its fields from its parent's, so a number added to the parent can be keyed at once.
A key holds one field for each number. A whole vector, which TOML may give, is split into its components.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self, TypeVar, get_args, get_origin

from pydantic import GetJsonSchemaHandler, TypeAdapter, ValidationError, model_validator
from pydantic.fields import FieldInfo
from pydantic_core import CoreSchema, InitErrorDetails, core_schema

from scenerender.core import limits
from scenerender.scene.fields import Attributes, Elements, Entity, Finish, Number, keyword
from scenerender.scene.structure import mentioned
from scenerender.shading.parameters import Parameter

Ease = Literal["linear", "in", "out", "smooth", "step"]
After = Literal["hold", "loop", "reverse"]


class Target(NamedTuple):
    """The number of its parent that a key's field sets."""

    field: str
    component: int | None = None


class Channel(NamedTuple):
    """One number through time: its value and its ease at each key."""

    times: tuple[float, ...]
    values: tuple[float, ...]
    eases: tuple[Ease, ...]
    after: After


class Key(Entity):
    time: Number
    """When its numbers hold, in seconds."""
    ease: Annotated[Ease, keyword(Ease)] = "linear"
    """The way to the next key: steady, starting slowly (in), ending slowly (out), both (smooth), or in one step."""

    targets: ClassVar[dict[str, Target]] = {}
    vectors: ClassVar[dict[str, list[str]]] = {}  # the fields that each whole vector is split into

    @model_validator(mode="after")
    def _split_vectors(self) -> Self:
        for vector in self.model_fields_set & self.vectors.keys():
            self.model_fields_set.remove(vector)
            for name, number in zip(self.vectors[vector], getattr(self, vector) or (), strict=False):
                if name in self.model_fields_set:
                    raise ValueError(f"this key gives both {vector} and {name}")
                self.model_fields_set.add(name)
                vars(self)[name] = number
            vars(self)[vector] = None
        return self

    @property
    def numbers(self) -> dict[Target, float]:
        """The numbers that this key sets, by their place in its parent."""
        written = sorted(self.model_fields_set & self.targets.keys())
        return {self.targets[name]: number for name in written if (number := getattr(self, name)) is not None}

    @classmethod
    def __get_pydantic_json_schema__(cls, core: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        """Adds the help text of the derived fields, which have no docstrings to supply it."""
        schema = handler(core)
        for name, field in handler.resolve_ref_schema(schema)["properties"].items():
            field["description"] = cls.model_fields[name].description or field.get("description", "")
        return schema


class Keyed(Entity):
    after: Annotated[After, keyword(After)] = "hold"
    """After the last key: stay there, start again from the first, or go back and forth."""
    keys: Annotated[tuple[Key, ...], Elements("key")] = ()
    """Its numbers at given times, in order. A number that a key leaves out is the one written here."""

    @property
    def keyed_fields(self) -> set[str]:
        return {target.field for key in self.keys for target in key.numbers}

    @property
    def written_fields(self) -> set[str]:
        """The fields that the entity or any of its keys sets."""
        written = self.model_fields_set - {"keys", "after", "origin"}
        return written | self.keyed_fields if self.keys else written

    def own(self, field: str) -> Any:
        """The value that a field has at a key that leaves it out."""
        return getattr(self, field)

    def at_keys(self, own: Callable[[str], Any] | None = None) -> list[Self]:
        """A copy of the entity as it is at each key, with no keys. `own` stands in for the method of that name."""
        if not self.keys:
            return []
        defaults = {field: (own or self.own)(field) for field in self.keyed_fields}
        poses = []
        for key in self.keys:
            values = dict(defaults)
            for (field, at), number in key.numbers.items():
                values[field] = number if at is None else (*values[field][:at], number, *values[field][at + 1 :])
            poses.append(self.model_copy(update=values | {"keys": ()}))
        return poses

    def channels(self, fields: Iterable[str]) -> dict[Target, Channel]:
        """A channel for every number of these fields, in order."""
        poses = self.at_keys()
        return self.channels_through({field: [getattr(pose, field) for pose in poses] for field in fields})

    def channels_through(self, values: Mapping[str, list[Any]]) -> dict[Target, Channel]:
        """The channels that take each field through these numbers or vectors, of which there is one for each key."""
        times, eases = tuple(key.time for key in self.keys), tuple(key.ease for key in self.keys)
        numbers: dict[Target, tuple[float, ...]] = {}
        for field, series in values.items():
            if isinstance(series[0], tuple):
                numbers |= {Target(field, index): track for index, track in enumerate(zip(*series, strict=True))}
            else:
                numbers[Target(field)] = tuple(series)
        return {target: Channel(times, track, eases, self.after) for target, track in numbers.items()}

    def key_fault(self, key: Key, pose: Self) -> str | None:
        """Why a key makes no sense, given the pose that it leads to; None if it is sound."""
        return None

    @model_validator(mode="after")
    def _sound_keys(self) -> Self:
        if self.keys and (faults := dict(self._key_faults())):
            # Unlike a ValueError, this points at the key and not at its parent.
            details = [
                InitErrorDetails(type="value_error", loc=("keys", index), input=None, ctx={"error": ValueError(fault)})
                for index, fault in faults.items()
            ]
            raise ValidationError.from_exception_data(type(self).__name__, details)
        return self

    def _key_faults(self) -> Iterator[tuple[int, str]]:
        for index, (key, pose) in enumerate(zip(self.keys, self.at_keys(), strict=True)):
            if fault := self.key_fault(key, pose):
                yield index, fault
        for index, (before, key) in enumerate(pairwise(self.keys), 1):
            if key.time < before.time:
                yield index, f"keys must be in order of time, but {key.time:g} comes after {before.time:g}"
            elif key.time - before.time < 1 / limits.MAGNITUDE:
                yield index, f"two keys have the time {key.time:g}; for a jump, give the key before it the ease step"


class _BuiltOnUse:
    """Marks a tuple of keys. Their validators are slow to build, and most scenes have no keys."""

    def __init__(self, key: type[Key]) -> None:
        self.key = key

    @cached_property
    def adapter(self) -> TypeAdapter[Any]:
        self.key.model_rebuild()
        return TypeAdapter(tuple[self.key, ...])  # type: ignore[name-defined]

    def __get_pydantic_core_schema__(self, source: object, handler: object) -> CoreSchema:
        serializer = core_schema.plain_serializer_function_ser_schema(self._serializable)
        return core_schema.no_info_plain_validator_function(self._validated, serialization=serializer)

    def __get_pydantic_json_schema__(self, core: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return handler(self.adapter.core_schema)

    def _validated(self, keys: object) -> object:
        return self.adapter.validate_python(keys)

    def _serializable(self, keys: tuple[Key, ...]) -> tuple[Key, ...]:
        if keys:  # they may have been validated in another process
            self.key.model_rebuild()
        return keys


K = TypeVar("K", bound=Key)


def key_of(parent: type[Keyed], also: Mapping[str, Attributes] | None = None) -> Callable[[type[K]], type[K]]:
    """Gives a kind of key the numbers of `parent`, and `parent` that kind. `also` has second ways to write vectors.

    Entities are built when they are first used, so until then their fields can be changed.
    """

    def derive(key: type[K]) -> type[K]:
        key.targets, key.vectors = {}, {}
        for name, info in parent.model_fields.items():
            is_elements = any(isinstance(mark, Elements) for mark in info.metadata)
            if float in mentioned(info.annotation) and not is_elements and name not in Key.model_fields:
                _add_numbers(key, name, info, (also or {}).get(name))
        fields = parent.model_fields
        fields["after"] = fields.pop("after")  # these two are written last
        del fields["keys"]
        fields["keys"] = _field(Annotated[tuple[key, ...], Elements("key"), _BuiltOnUse(key)], ())  # type: ignore[valid-type]
        return key

    return derive


def _field(annotation: Any, default: Any, description: str | None = None) -> FieldInfo:
    info = FieldInfo.from_annotated_attribute(annotation, default)
    info.description = description
    return info


def _add_numbers(key: type[Key], name: str, info: FieldInfo, second_mark: Attributes | None) -> None:
    def add(field: str, kind: Any, marks: list[Attributes], description: str) -> None:
        key.model_fields[field] = _field(Annotated[(kind | None, *marks)], None, description)

    mark = next((extra for extra in info.metadata if isinstance(extra, Attributes)), Attributes())
    rules = [extra for extra in info.metadata if not isinstance(extra, Attributes | Finish | Parameter)]
    whole = Annotated[(info.annotation, *rules)] if rules else info.annotation
    ways = [mark, second_mark] if second_mark else [mark]
    add(name, whole, ways, f"The {name} at this time.")
    if len(mark.names.split()) < 2:
        key.targets[name] = Target(name)
        return
    # In XML the components take over the whole vector's attributes.
    kinds = get_args(next(part for part in mentioned(info.annotation) if get_origin(part) is tuple))
    for way in ways:
        words, aliases = way.names.split(), way.aliases.split()
        fields = [f"{name}_" * bool(way.on) + re.sub(r"(?<=.)([A-Z])", r"_\1", word).lower() for word in words]
        key.vectors.setdefault(name, fields)
        for index, (field, word) in enumerate(zip(fields, words, strict=True)):
            single = Attributes(word, way.on, aliases="".join(aliases[index : index + 1]))
            add(field, kinds[index], [single], f"The {word} of the {name} alone.")
            key.targets[field] = Target(name, index)
