"""Everything in a World that changes with time, and how long that takes."""

import math
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from scenerender.world.keyed_entities import KeyedEntities
from scenerender.world.keyed_materials import KeyedMaterials
from scenerender.world.keyed_steps import KeyedSteps
from scenerender.world.nodes import common_period

if TYPE_CHECKING:
    from scenerender.world.world import World


class Timeline:
    def __init__(self, world: "World") -> None:
        self.cameras = KeyedEntities([world.camera] if world.camera else [])
        self.lights = KeyedEntities([light.declared for light in world.lights])
        self.materials = KeyedMaterials(world.instances, world.models, world.scene.is_physical)
        steps = [animator for animator in world.nodes.animators if isinstance(animator, KeyedSteps)]
        keyed = [self.cameras.channels, self.lights.channels, self.materials.channels, *(s.channels for s in steps)]
        self.periods = world.nodes.periods | {t for one in keyed for t in one.periods.tolist() if math.isfinite(t)}
        self.end = max(one.end for one in keyed)  # the last key of what happens once, or 0
        self.cycle = common_period(self.periods)  # of what repeats

    @property
    def moves(self) -> bool:
        return bool(self.periods or self.end)

    @property
    def loop(self) -> float | None:
        """Seconds until the whole scene is back where it began, if it ever is and that is soon."""
        return None if self.end else self.cycle

    @property
    def span(self) -> float:
        """Seconds that show every motion through."""
        return max(self.end, self.cycle or max(self.periods, default=0))


_TIMELINES: "WeakKeyDictionary[World, Timeline]" = WeakKeyDictionary()


def timeline_of(world: "World") -> Timeline:
    if world not in _TIMELINES:
        _TIMELINES[world] = Timeline(world)
    return _TIMELINES[world]
