"""The moving parts of the scene's tree.

Fixed steps are multiplied out once. Each timed or keyed step becomes a *node*, whose local matrix comes from an
animator. All nodes at one depth are posed together.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

import numpy as np

from scenerender.core.arrays import Floats, Ints, distinct, unit
from scenerender.geometry.matrices import IDENTITY, rotation, scaling, stretches, translation
from scenerender.scene.transforms import Step
from scenerender.world.animation.animators import (
    Animator,
    Joints,
    KeyedQuaternions,
    KeyedRotations,
    KeyedScalings,
    KeyedTranslations,
    Spins,
    turned_by,
)
from scenerender.world.animation.curves import Curves

Track = TypeVar("Track")

_LONGEST_LOOP = 60
_SAMPLES = 24


class Attachment(NamedTuple):
    """A place in the tree: a fixed matrix after a node."""

    node: int = 0
    matrix: Floats = IDENTITY

    def then(self, matrix: Floats) -> "Attachment":
        """The place one fixed step further down."""
        return Attachment(self.node, matrix if self.matrix is IDENTITY else self.matrix @ matrix)


ROOT = Attachment()
PLAYER = Attachment(1)  # moved by a third-person camera


class Held(NamedTuple):
    """Nodes that a program has placed for one picture: each has this parent, and this matrix into its space."""

    nodes: Ints
    parents: Ints
    matrices: Floats


class NodeTreeBuilder:
    def __init__(self) -> None:
        self.attachments = [ROOT, ROOT]  # of each node, to its parent
        self.depths = [0, 1]
        self.tracks: dict[Callable[[Ints, Sequence[Any]], Animator], dict[int, Any]] = {}

    def add_node(
        self, parent: Attachment, animator: Callable[[Ints, Sequence[Track]], Animator], track: Track
    ) -> Attachment:
        """A node that follows `track`. The class `animator` is made once, with all the nodes and tracks given to it."""
        node = len(self.attachments)
        self.attachments.append(parent)
        self.depths.append(self.depths[parent.node] + 1)
        self.tracks.setdefault(animator, {})[node] = track
        return Attachment(node)

    def scale_at(self, attachment: Attachment) -> float:
        """The most that the fixed steps down to a place stretch anything."""
        node, matrix = attachment
        while node:
            node, above = self.attachments[node]
            matrix = above @ matrix
        return float(stretches(matrix[None])[0])

    def follow(self, attachment: Attachment, steps: tuple[Step, ...]) -> Attachment:
        for step in steps:
            move, turn = step.translate, step.rotate
            if move and move.keys:
                attachment = self.add_node(attachment, KeyedTranslations, move)
            elif turn and turn.keys:
                attachment = self.add_node(attachment, KeyedQuaternions if turn.is_quaternion else KeyedRotations, turn)
            elif turn and turn.quaternion:
                attachment = attachment.then(turned_by(np.array([turn.quaternion]))[0])
            elif step.matrix:
                attachment = attachment.then(np.array([*step.matrix.values[:3], (0, 0, 0, 1)], float))
            elif step.scale and step.scale.keys:
                attachment = self.add_node(attachment, KeyedScalings, step.scale)
            elif step.scale:
                attachment = attachment.then(scaling(step.scale.factors))
            elif move:
                if any(move.offset):
                    attachment = attachment.then(translation(move.offset))
                if len(move.points) >= 4:
                    attachment = self.add_node(attachment, Curves, move)
            elif turn and any(turn.axis):
                if turn.angle:
                    attachment = attachment.then(rotation(unit(turn.axis), math.radians(turn.angle)))
                if turn.time:
                    attachment = self.add_node(attachment, Spins, turn)
        return attachment


class NodeTree:
    _held: Held | None = None

    def __init__(self, built: NodeTreeBuilder) -> None:
        self.parents = np.array([attachment.node for attachment in built.attachments])
        self.prefixes = np.array([attachment.matrix for attachment in built.attachments])
        self._prefixed = np.flatnonzero([attachment.matrix is not IDENTITY for attachment in built.attachments])
        depths = np.array(built.depths)
        self.levels = np.split(np.argsort(depths, kind="stable"), np.cumsum(np.bincount(depths))[:-1])[1:]
        self.animators = [make(np.array(list(tracks)), list(tracks.values())) for make, tracks in built.tracks.items()]
        self._tracks = built.tracks
        self.periods = {abs(float(time)) for each in self.animators for time in each.periods if math.isfinite(time)}
        rigid = np.ones(len(depths))
        for animator in self.animators:
            rigid[animator.nodes] = animator.rigid
        self.rigid = self.accumulate(rigid) > 0  # for each node, whether it and all above it only turn and move

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, NodeTree)
            and np.array_equal(self.parents, other.parents)
            and np.array_equal(self.prefixes, other.prefixes)
            and self._tracks == other._tracks
        )

    def pose(self, time: float, player: Floats = IDENTITY) -> Floats:
        """Every node's matrix."""
        node_matrices = np.empty_like(self.prefixes)
        node_matrices[:2] = IDENTITY, player
        for animator in self.animators:
            node_matrices[animator.nodes] = animator.matrices(time)
        node_matrices[self._prefixed] = self.prefixes[self._prefixed] @ node_matrices[self._prefixed]
        if self._held:
            node_matrices[self._held.nodes] = self._held.matrices
        for level in self.levels[1:]:
            node_matrices[level] = node_matrices[self.parents[level]] @ node_matrices[level]
        return node_matrices

    def holding(self, held: Held) -> "NodeTree":
        """A node's new parent must be above it already."""
        tree = copy(self)
        tree.parents, tree._held = self.parents.copy(), held
        tree.parents[held.nodes] = held.parents
        return tree

    def jointed(self, nodes: range, values: Mapping[str, float]) -> Held:
        """Those of a robot's nodes whose joints have these values."""
        tracks = self._tracks.get(Joints, {})
        joints = {node: tracks[node].joint for node in nodes if node in tracks}
        placed = {node: joint.matrix(values[joint.name]) for node, joint in joints.items() if joint.name in values}
        moved = np.array(list(placed), int)
        return Held(moved, self.parents[moved], self.prefixes[moved] @ np.reshape(list(placed.values()), (-1, 4, 4)))

    def accumulate(self, factors: Floats) -> Floats:
        """The product of one factor for each node, from the root down."""
        for level in self.levels:
            factors[level] *= factors[self.parents[level]]
        return factors

    @property
    def sample_times(self) -> Floats:
        """Times that between them show how far the scene reaches as it moves."""
        span = self.loop or max(self.periods, default=0)
        even = np.arange(_SAMPLES) * span / _SAMPLES
        return distinct(np.concatenate([even, *(animator.peak_times for animator in self.animators)]))

    @property
    def loop(self) -> float | None:
        """Seconds until everything is back where it began, if anything moves and that is soon."""
        return common_period(self.periods)


def common_period(periods: Iterable[float]) -> float | None:
    """The least multiple of them all, if there are any and it is short."""
    loop = Fraction(0)
    for period in periods:
        exact = Fraction(period).limit_denominator(1000)
        if not math.isclose(exact, period, rel_tol=1e-4):
            return None
        numerator = math.lcm(loop.numerator or exact.numerator, exact.numerator)
        loop = Fraction(numerator, math.gcd(loop.denominator if loop else 0, exact.denominator))
        if loop > _LONGEST_LOOP:
            return None
    return float(loop) or None
