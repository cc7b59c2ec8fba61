"""A mesh file's animations: keys for its nodes' translations, rotations, scales and morph weights."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, dot, unit

# Below this sine, two rotations are so alike that a straight line between them is as good as the arc.
_LEAST_SINE = 1e-6


@dataclass(frozen=True, eq=False)
class Channel:
    """One property over time. It holds its first and last values outside its keys."""

    times: Floats
    values: Floats  # a row for each key
    interpolation: str = "step"  # step, linear, slerp or cubic
    period: float = 0  # the length of its animation
    slopes: Floats | None = None  # if it is cubic: for each key, the rates of change into it and out of it


class FileAnimation(NamedTuple):
    name: str
    seconds: float
    channels: dict[tuple[int, str], Channel]  # by node, then translation, rotation, scale or weights


def constant(value: Floats) -> Channel:
    return Channel(np.zeros(1), value[None])


class ChannelSampler:
    """Samples channels of one width all at once. Each loops over its own period."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        counts = np.array([len(one.times) for one in channels])
        self._lasts = np.cumsum(counts) - 1
        self._firsts = self._lasts - counts + 1
        self._numbers = np.arange(len(channels))
        # Complex numbers sort by their real part first, so one search finds every channel's key.
        self._keys = self._numbers.repeat(counts) + 1j * np.concatenate([one.times for one in channels])
        self._values = np.vstack([one.values for one in channels])
        self._periods = np.array([one.period or 1 for one in channels])
        kinds = np.array([one.interpolation for one in channels])
        self._blended = kinds != "step"
        self._spherical, self._cubic = np.flatnonzero(kinds == "slerp"), np.flatnonzero(kinds == "cubic")
        self._slopes = np.zeros((len(self._keys) if len(self._cubic) else 0, 2, self._values.shape[1]))
        for number in self._cubic.tolist():
            self._slopes[self._firsts[number] : self._lasts[number] + 1] = channels[number].slopes

    def at(self, time: float) -> Floats:
        """A row for each channel."""
        # Rounded as the keys' times were, so that a step written for 0.1 s is taken at 0.1 s.
        times = (time % self._periods).astype(np.float32).astype(float)
        following = np.searchsorted(self._keys, self._numbers + 1j * times, side="right")
        before, after = np.maximum(following - 1, self._firsts), np.minimum(following, self._lasts)
        start = self._keys.imag[before]
        spans = self._keys.imag[after] - start
        shares = np.divide(times - start, spans, out=np.zeros_like(spans), where=self._blended & (spans > 0))[:, None]
        first, second = self._values[before], self._values[after]
        values: Floats = first + shares * (second - first)
        if len(rows := self._spherical):
            values[rows] = _slerp(first[rows], second[rows], shares[rows])
        if len(rows := self._cubic):
            t, leaving, arriving = shares[rows], self._slopes[before[rows], 1], self._slopes[after[rows], 0]
            eased = first[rows] + t * t * (3 - 2 * t) * (second[rows] - first[rows])
            values[rows] = eased + spans[rows, None] * t * (1 - t) * ((1 - t) * leaving - t * arriving)
        return values


def compose(translations: Floats, rotations: Floats, scales: Floats) -> Floats:
    """Matrices that scale, then turn by the quaternions (x, y, z, w), then move."""
    quaternions = unit(rotations, (0, 0, 0, 1))
    skew = np.cross(np.eye(3), quaternions[:, None, :3])
    turns = np.eye(3) + 2 * quaternions[:, 3, None, None] * skew + 2 * skew @ skew
    matrices = np.tile(np.eye(4), (len(turns), 1, 1))
    matrices[:, :3, :3] = turns * scales[:, None]
    matrices[:, :3, 3] = translations
    return matrices


def _slerp(first: Floats, second: Floats, shares: Floats) -> Floats:
    """Between unit quaternions, at a steady rate and the short way round."""
    cosines = dot(first, second)[:, None]
    angles = np.maximum(np.arccos(np.minimum(np.abs(cosines), 1)), _LEAST_SINE)
    second = np.where(cosines < 0, -second, second)
    return np.asarray((np.sin((1 - shares) * angles) * first + np.sin(shares * angles) * second) / np.sin(angles))
