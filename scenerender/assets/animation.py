"""How a mesh file moves: keys for its nodes and morph weights, and the morph targets and skins that they drive."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, Ints, dot, label_rows, unit
from scenerender.core.keyframes import KeyframeSampler, interpolation_codes
from scenerender.geometry.mesh import cofactors, weld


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
        """The value of each channel at a time, as a row."""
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


class Morphable(NamedTuple):
    """A vertex attribute. Targets change only its first three columns, so a tangent keeps its sign."""

    base: Floats
    targets: Floats | None = None  # offsets, by target and vertex

    def at(self, weights: Floats) -> Floats:
        if self.targets is None or not len(active := np.flatnonzero(weights)):
            return self.base
        values = self.base.copy()
        values[:, :3] += np.einsum("t,tvi->vi", weights[active], self.targets[active])
        return values


class Influences(NamedTuple):
    """The joints that move each vertex, and their weights, which sum to one."""

    joints: Ints
    weights: Floats

    def blend(self, matrices: Floats) -> Floats:
        """The weighted sum of the joints' matrices, as three rows of four for each vertex."""
        rows, blended = matrices[:, :3].reshape(-1, 12), np.zeros((len(self.joints), 12))
        for joints, weights in zip(self.joints.T, self.weights.T, strict=True):
            blended += rows.take(joints, 0) * weights[:, None]
        return blended.reshape(-1, 3, 4)


class Deformed(NamedTuple):
    positions: Floats
    normals: Floats | None
    tangents: Floats | None
    mirrored: bool = False  # by most of its joints


@dataclass(frozen=True, eq=False)
class Deformer:
    """Morphs and skins vertices from their bind pose. `joints` has a matrix for each joint of any skin."""

    positions: Morphable
    normals: Morphable | None
    tangents: Morphable | None
    influences: Influences | None

    def positions_at(self, weights: Floats, joints: Floats | None) -> Floats:
        return Deformer(self.positions, None, None, self.influences).at(weights, joints).positions

    def at(self, weights: Floats, joints: Floats | None) -> Deformed:
        positions = self.positions.at(weights)
        normals = None if self.normals is None else self.normals.at(weights)
        tangents = None if self.tangents is None else self.tangents.at(weights)
        if self.influences is None or joints is None:
            return Deformed(positions, normals, tangents)
        matrices = self.influences.blend(joints)
        linear = matrices[..., :3]
        determinants = dot(linear[:, 0], np.cross(linear[:, 1], linear[:, 2]))
        handedness = np.where(determinants < 0, -1.0, 1.0)[:, None]
        if normals is not None:
            normals = _applied(cofactors(linear), normals) * handedness
        if tangents is not None:
            tangents = np.hstack([_applied(linear, tangents[:, :3]), tangents[:, 3:] * handedness])
        return Deformed(_applied(linear, positions) + matrices[..., 3], normals, tangents, bool(handedness.mean() < 0))

    def places(self) -> Ints:
        """A label for each vertex, equal for those that stay together in every pose."""
        columns: list[Floats | Ints] = [weld(self.positions.base)]
        if self.influences:
            columns += self.influences
        if (targets := self.positions.targets) is not None:
            # One blend in unrelated proportions tells vertices apart as well as all the targets would.
            columns.append(np.einsum("t,tvi->vi", 2 + np.cos(np.arange(len(targets))), targets))
        return label_rows(np.column_stack(columns))[0]


class Skin(NamedTuple):
    joints: tuple[int, ...]  # nodes
    inverse_binds: Floats


@dataclass(frozen=True, eq=False)
class Rig:
    """The skin and morph targets through which an animation deforms a part."""

    deformer: Deformer
    sources: Ints  # for each vertex of the part's mesh, the deformer's vertex
    skin: Skin | None
    weights: Floats  # of its morph targets, at rest
    morph_node: int | None  # the node whose weights are animated, if any is
    origin: Floats | float = 0  # of the part's mesh, in the space of the deformed vertices


def unit_tangents(stored: Floats) -> Floats:
    finite = np.where(np.isfinite(stored), stored, 0)
    return np.column_stack([unit(finite[:, :3]), np.where((finite[:, 3:] < 0).any(1), -1.0, 1.0)])


def _applied(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray(np.einsum("nij,nj->ni", matrices, vectors))
