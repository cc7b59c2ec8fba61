"""A mesh file's animations: keys for its nodes' translations, rotations, scales and morph weights."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, unit
from scenerender.core.keyframes import KeyframeSampler, interpolation_codes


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
        counts = [len(channel.times) for channel in channels]
        slopes = None
        if any(channel.slopes is not None for channel in channels):
            slopes = np.concatenate([_slopes(channel) for channel in channels])
        self._keys = KeyframeSampler(
            counts,
            np.concatenate([channel.times for channel in channels]),
            np.vstack([channel.values for channel in channels]),
            interpolation_codes(channel.interpolation for channel in channels).repeat(counts),
            slopes,
        )
        self._periods = np.array([channel.period or 1 for channel in channels])

    def at(self, time: float) -> Floats:
        """A row for each channel."""
        # Rounded as the keys' times were, so that a step written for 0.1 s is taken at 0.1 s.
        return self._keys.at((time % self._periods).astype(np.float32).astype(float))


def _slopes(channel: Channel) -> Floats:
    keys, width = channel.values.shape
    return np.zeros((keys, 2, width)) if channel.slopes is None else channel.slopes


def compose(translations: Floats, rotations: Floats, scales: Floats) -> Floats:
    """Matrices that scale, then turn by the quaternions (x, y, z, w), then move."""
    quaternions = unit(rotations, (0, 0, 0, 1))
    skew = np.cross(np.eye(3), quaternions[:, None, :3])
    turns = np.eye(3) + 2 * quaternions[:, 3, None, None] * skew + 2 * skew @ skew
    matrices = np.tile(np.eye(4), (len(turns), 1, 1))
    matrices[:, :3, :3] = turns * scales[:, None]
    matrices[:, :3, 3] = translations
    return matrices
