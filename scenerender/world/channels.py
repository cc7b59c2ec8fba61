"""Keyed numbers at any time, many at once."""

from collections.abc import Sequence

import numpy as np

from scenerender.core.arrays import Floats
from scenerender.scene.keys import Channel, Ease

# The coefficients of u, u² and u³.
_EASES: dict[Ease, tuple[int, int, int]] = {
    "linear": (1, 0, 0),
    "in": (0, 1, 0),
    "out": (2, -1, 0),
    "smooth": (0, 3, -2),
    "step": (0, 0, 0),
}
# A time this near a key, as a share of the channel's length, is that key's: i / fps is seldom exact.
_ROUNDING = 1e-12
_EVEN_SAMPLES, _MOST_PEAKS = 25, 96


class Channels:
    """The keys of all the channels lie end to end in flat arrays."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        counts = np.array([len(one.times) for one in channels], int)
        self._last = np.cumsum(counts) - 1
        self._first = self._last + 1 - counts
        self._times = np.array([time for one in channels for time in one.times], float)
        self._values = np.array([value for one in channels for value in one.values], float)
        self._eases = np.reshape([_EASES[ease] for one in channels for ease in one.eases], (-1, 3))
        # Complex numbers sort by their real part first, so one search finds every channel's key.
        self._numbers = np.arange(len(channels))
        self._sorted = self._numbers.repeat(counts) + 1j * self._times
        self._start, self._stop = self._times[self._first], self._times[self._last]
        self._length = self._stop - self._start
        laps = np.array([{"hold": 0, "loop": 1, "reverse": 2}[one.after] for one in channels], int)
        self._repeats = (laps > 0) & (self._length > 0)
        self.periods: Floats = np.where(self._repeats, laps * self._length, np.inf)
        # One that waits before it starts to repeat does not join up with itself at time 0.
        happens_once = (self._length > 0) & (~self._repeats | (self._start > 0))
        self.end = float(self._stop[happens_once].max(initial=0))  # the last key of what does not simply loop

    @property
    def peak_times(self) -> Floats:
        """The keys, where each number is at its extremes, and times between them, where a turn may reach farther."""
        keys = np.unique(self._times)
        chosen = np.linspace(0, len(keys) - 1, min(len(keys), _MOST_PEAKS)).round().astype(int)
        return np.concatenate([keys[chosen], np.linspace(keys[0], keys[-1], _EVEN_SAMPLES)])

    def at(self, time: float) -> Floats:
        """Each channel's value."""
        slack = _ROUNDING * self._length
        times = np.clip(time, self._start, self._stop)
        if len(again := np.flatnonzero(self._repeats & (time > self._stop + slack))):
            start, length = self._start[again], self._length[again]
            phase = (time - start + slack[again]) % self.periods[again] - slack[again]
            times[again] = start + np.where(phase > length, 2 * length - phase, np.maximum(phase, 0))
        before = np.searchsorted(self._sorted, self._numbers + 1j * (times + slack), "right") - 1
        after = np.minimum(before + 1, self._last)
        gap = self._times[after] - self._times[before]
        u = ((times - self._times[before]) / np.where(gap > 0, gap, 1)).clip(0, 1)
        linear, square, cube = self._eases[before].T
        share = u * (linear + u * (square + u * cube))
        return np.asarray(self._values[before] + share * (self._values[after] - self._values[before]))
