"""Cameras and lights as their keys have them at one time."""

from collections.abc import Sequence
from typing import Any, Generic, TypeVar

from scenerender.scene.keys import Keyed
from scenerender.world.channels import Channels

E = TypeVar("E", bound=Keyed)


class KeyedEntities(Generic[E]):
    def __init__(self, entities: Sequence[E]) -> None:
        self._entities = list(entities)
        found = {index: one.channels(sorted(one.keyed_fields)) for index, one in enumerate(entities) if one.keys}
        self._targets = {index: list(channels) for index, channels in found.items()}
        self.channels = Channels([one for channels in found.values() for one in channels.values()])

    def at(self, time: float) -> list[E]:
        if not self._targets:
            return self._entities
        posed, numbers = self._entities.copy(), iter(self.channels.at(time).tolist())
        for index, targets in self._targets.items():
            values: dict[str, Any] = {"keys": ()}
            for (field, component), number in zip(targets, numbers, strict=False):
                values[field] = number if component is None else (*values.get(field, ()), number)
            posed[index] = posed[index].model_copy(update=values)
        return posed
