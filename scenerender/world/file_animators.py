"""The animators that play mesh files' animations."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from scenerender.assets.animation import Channel, ChannelSampler, compose
from scenerender.core.arrays import Floats, Ints
from scenerender.world.matrices import IDENTITY

_SAMPLES_PER_PERIOD = 16
_MOST_PEAKS = 64


class NodeChannels(NamedTuple):
    translation: Channel
    rotation: Channel
    scale: Channel


class FileNodes:
    """The animated nodes of every model. Copies of a model share their channels, which are sampled once."""

    rigid = False

    def __init__(self, nodes: Ints, tracks: Sequence[NodeChannels]) -> None:
        self.nodes = nodes
        numbers: dict[NodeChannels, int] = {}
        self._track_of = np.array([numbers.setdefault(track, len(numbers)) for track in tracks])
        self._samplers = [ChannelSampler(channels) for channels in zip(*numbers, strict=True)]
        self.periods, self.peak_times = _timing([channel for track in numbers for channel in track])

    def matrices(self, time: float) -> Floats:
        return np.asarray(compose(*(sampler.at(time) for sampler in self._samplers))[self._track_of])


class Deformations:
    """Nodes with nothing under them, through which the timing of skins and morph targets reaches the scene's tree."""

    rigid = False

    def __init__(self, nodes: Ints, tracks: Sequence[Collection[Channel]]) -> None:
        self.nodes = nodes
        self.periods, self.peak_times = _timing([channel for track in tracks for channel in track])

    def matrices(self, time: float) -> Floats:
        return np.broadcast_to(IDENTITY, (len(self.nodes), 4, 4))


def _timing(channels: Sequence[Channel]) -> tuple[Floats, Floats]:
    """The periods, and the times to look at: the keys, and even samples of each period, thinned if they are many."""
    moving = [one for one in channels if one.period and len(one.times) > 1]
    periods = np.array(sorted({one.period for one in moving}))
    even = np.outer(periods, np.arange(_SAMPLES_PER_PERIOD) / _SAMPLES_PER_PERIOD).ravel()
    # At its period an animation has begun again, so its last key is looked at just before.
    keys = [one.times.clip(0, one.period * (1 - 1e-6)) for one in moving]
    times = np.unique(np.concatenate([even, *keys]))
    return periods, times[np.linspace(0, len(times) - 1, min(len(times), _MOST_PEAKS)).astype(int)]
