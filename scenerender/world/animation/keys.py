"""A scene's keyed numbers at any time, many at once. After its last key, each holds, loops or reverses."""

from collections.abc import Sequence
from typing import Any, Generic, TypeVar

import numpy as np

from scenerender.core.arrays import Floats, distinct
from scenerender.core.keyframes import KeyframeSampler, interpolation_codes
from scenerender.scene.keys import Channel, Keyed

# How many times a channel runs through its keys in one period.
_LAPS = {"hold": 0, "loop": 1, "reverse": 2}
# A time this near a key, as a share of the channel's length, is that key's: i / fps is seldom exact.
_ROUNDING = 1e-12
_EVEN_SAMPLES, _MOST_PEAKS = 25, 96

E = TypeVar("E", bound=Keyed)


class Channels:
    def __init__(self, channels: Sequence[Channel]) -> None:
        self._keys = KeyframeSampler(
            [len(channel.times) for channel in channels],
            np.array([time for channel in channels for time in channel.times], float),
            np.array([value for channel in channels for value in channel.values], float)[:, None],
            interpolation_codes(ease for channel in channels for ease in channel.eases),
        )
        self._length = self._keys.stops - self._keys.starts
        laps = np.array([_LAPS[channel.after] for channel in channels], int)
        self._repeats = (laps > 0) & (self._length > 0)
        self.periods: Floats = np.where(self._repeats, laps * self._length, np.inf)
        # One that waits before it starts to repeat does not join up with itself at time 0.
        happens_once = (self._length > 0) & (~self._repeats | (self._keys.starts > 0))
        self.end = float(self._keys.stops[happens_once].max(initial=0))  # the last key of what does not simply loop

    @property
    def peak_times(self) -> Floats:
        """The keys, where each number is at its extremes, and times between them, where a turn may reach farther."""
        keys = distinct(self._keys.times)
        thinned = np.linspace(0, len(keys) - 1, min(len(keys), _MOST_PEAKS)).round().astype(int)
        return np.concatenate([keys[thinned], np.linspace(keys[0], keys[-1], _EVEN_SAMPLES)])

    def at(self, time: float) -> Floats:
        """Each channel's value."""
        starts, stops, slack = self._keys.starts, self._keys.stops, _ROUNDING * self._length
        times = np.clip(time, starts, stops)
        if len(again := np.flatnonzero(self._repeats & (time > stops + slack))):
            start, length = starts[again], self._length[again]
            phase = (time - start + slack[again]) % self.periods[again] - slack[again]
            times[again] = start + np.where(phase > length, 2 * length - phase, np.maximum(phase, 0))
        return self._keys.at(times, slack)[:, 0]


class KeyedEntities(Generic[E]):
    """Cameras or lights, as their keys have them at any time."""

    def __init__(self, entities: Sequence[E]) -> None:
        self._entities = list(entities)
        found = {
            index: entity.channels(sorted(entity.keyed_fields)) for index, entity in enumerate(entities) if entity.keys
        }
        self._targets = {index: list(channels) for index, channels in found.items()}
        self.channels = Channels([channel for channels in found.values() for channel in channels.values()])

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
