"""What gives nodes their matrices as time passes: steady turns, keyed steps, joints, and mesh files' animations."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from scenerender.assets.animation import Channel, ChannelSampler, compose
from scenerender.assets.mesh_file import FileJoint
from scenerender.core.arrays import Floats, Ints, distinct, unit
from scenerender.core.keyframes import KeyframeSampler, interpolation_codes
from scenerender.geometry.matrices import IDENTITY, rotation
from scenerender.scene.keys import Channel as KeyedNumber
from scenerender.scene.keys import Keyed
from scenerender.scene.transforms import Rotate
from scenerender.world.animation.keys import Channels

_SAMPLES_PER_PERIOD = 16
_MOST_PEAKS = 64


class Animator(Protocol):
    """Drives every node of one kind at once. It is made from those nodes and one *track* for each."""

    nodes: Ints
    periods: Floats  # seconds until each motion repeats; the sign is ignored, and infinity stands still
    peak_times: Floats  # a few times when its nodes reach farthest, if even samples of a period could miss them
    rigid: bool  # whether it only turns and moves, and never scales, shears or mirrors

    def matrices(self, time: float) -> Floats:
        """An affine matrix for each of its nodes."""


class Spins:
    """Steady turns about fixed axes."""

    rigid = True

    def __init__(self, nodes: Ints, steps: Sequence[Rotate]) -> None:
        self.nodes = nodes
        self.periods: Floats = np.array([(step.time or np.inf) * (-1 if step.clockwise else 1) for step in steps])
        self.peak_times: Floats = np.empty(0)
        self._axes = unit([step.axis for step in steps])

    def matrices(self, time: float) -> Floats:
        return rotation(self._axes, 2 * np.pi * (time / self.periods % 1))


class KeyedSteps:
    """Transform steps that have keys. Each step has a channel for every number in `fields`."""

    fields: tuple[str, ...]
    rigid = True

    def __init__(self, nodes: Ints, steps: Sequence[Keyed]) -> None:
        self.nodes = nodes
        # The copies of a part share their steps, which are worked out once.
        distinct = {id(step): step for step in steps}
        rows = {key: row for row, key in enumerate(distinct)}
        self._rows = np.array([rows[id(step)] for step in steps])
        self._count = len(distinct)
        self.channels = Channels(self._channels_of(list(distinct.values())))
        self.periods, self.peak_times = self.channels.periods, self.channels.peak_times

    def matrices(self, time: float) -> Floats:
        return np.asarray(self._matrices(self.channels.at(time).reshape(self._count, -1))[self._rows])

    def _channels_of(self, steps: Sequence[Keyed]) -> list[KeyedNumber]:
        return [channel for step in steps for channel in step.channels(self.fields).values()]

    def _matrices(self, numbers: Floats) -> Floats:
        raise NotImplementedError


class KeyedTranslations(KeyedSteps):
    fields = ("offset",)

    def _matrices(self, numbers: Floats) -> Floats:
        matrices = np.tile(IDENTITY, (len(numbers), 1, 1))
        matrices[:, :3, 3] = numbers
        return matrices


class KeyedRotations(KeyedSteps):
    fields = ("angle", "axis")

    def _matrices(self, numbers: Floats) -> Floats:
        return rotation(unit(numbers[:, 1:]), np.radians(numbers[:, 0] % 360))


class KeyedQuaternions(KeyedSteps):
    """A step's one channel counts its keys, with their easing. Between two, the turn takes the shorter arc."""

    def _channels_of(self, steps: Sequence[Any]) -> list[KeyedNumber]:
        counts = [len(step.keys) for step in steps]
        turns = unit(np.array([pose.quaternion or (0, 0, 0, 1) for step in steps for pose in step.at_keys()], float))
        numbers = np.concatenate([np.arange(count, dtype=float) for count in counts])
        self._arcs = KeyframeSampler(counts, numbers, turns, interpolation_codes(["slerp"] * len(turns)))
        counting = (step.channels_through({"key": list(range(len(step.keys)))}) for step in steps)
        return [channel for channels in counting for channel in channels.values()]

    def _matrices(self, numbers: Floats) -> Floats:
        return turned_by(self._arcs.at(numbers[:, 0]))


def turned_by(quaternions: Floats) -> Floats:
    return compose(np.zeros((len(quaternions), 3)), quaternions, np.ones((len(quaternions), 3)))


class Handles:
    """Nodes that do nothing, until a program holds them in some pose."""

    rigid = False

    def __init__(self, nodes: Ints, _: Sequence[None]) -> None:
        self.nodes = nodes
        self.periods: Floats = np.empty(0)
        self.peak_times: Floats = np.empty(0)

    def matrices(self, time: float) -> Floats:
        return np.broadcast_to(IDENTITY, (len(self.nodes), 4, 4))


class KeyedScalings(KeyedSteps):
    fields = ("factors",)
    rigid = False

    def _matrices(self, numbers: Floats) -> Floats:
        matrices = np.tile(IDENTITY, (len(numbers), 1, 1))
        matrices[:, (0, 1, 2), (0, 1, 2)] = numbers
        return matrices


class JointTrack(NamedTuple):
    joint: FileJoint
    values: KeyedNumber  # its own, or those of the joint that it mimics


class Joints:
    """The joints of every robot."""

    rigid = True

    def __init__(self, nodes: Ints, tracks: Sequence[JointTrack]) -> None:
        self.nodes, self.channels = nodes, Channels([track.values for track in tracks])
        self.periods, self.peak_times = self.channels.periods, self.channels.peak_times
        self._axes = np.array([track.joint.axis for track in tracks])
        self._slides, self._multipliers, self._offsets = np.transpose(
            [(joint.slides, joint.multiplier, joint.offset) for joint, _ in tracks]
        )

    def matrices(self, time: float) -> Floats:
        values = self.channels.at(time) * self._multipliers + self._offsets
        matrices = rotation(self._axes, values * (1 - self._slides))
        matrices[:, :3, 3] = self._axes * (values * self._slides)[:, None]
        return matrices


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
    moving = [channel for channel in channels if channel.period and len(channel.times) > 1]
    periods = np.array(sorted({channel.period for channel in moving}))
    even = np.outer(periods, np.arange(_SAMPLES_PER_PERIOD) / _SAMPLES_PER_PERIOD).ravel()
    # At its period an animation has begun again, so its last key is looked at just before.
    keys = [channel.times.clip(0, channel.period * (1 - 1e-6)) for channel in moving]
    times = distinct(np.concatenate([even, *keys]))
    return periods, times[np.linspace(0, len(times) - 1, min(len(times), _MOST_PEAKS)).astype(int)]
