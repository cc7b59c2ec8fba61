"""The moving parts of the scene's tree.

Fixed steps are multiplied out once. Each timed step becomes a *node*, and all nodes at one depth are posed together.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, unit
from scenerender.scene.transforms import Rotate, Step, Translate
from scenerender.world.curves import Curves
from scenerender.world.matrices import IDENTITY, rotation, scaling, translation

_LONGEST_LOOP = 60


class Attachment(NamedTuple):
    """A place in the tree: a fixed matrix after a node."""

    node: int = 0
    matrix: Floats = IDENTITY


ROOT = Attachment()
PLAYER = Attachment(1)  # moved by a third-person camera


class NodeTreeBuilder:
    def __init__(self) -> None:
        self.mounts = [ROOT, ROOT]
        self.depths = [0, 1]
        self.spins: dict[int, Rotate] = {}
        self.paths: dict[int, Translate] = {}

    def follow(self, attachment: Attachment, steps: tuple[Step, ...]) -> Attachment:
        for step in steps:
            move, turn = step.translate, step.rotate
            if step.scale:
                attachment = _fixed(attachment, scaling(step.scale.factors))
            elif move:
                attachment = _fixed(attachment, translation(move.offset)) if any(move.offset) else attachment
                if len(move.points) >= 4:
                    self.paths[len(self.mounts)] = move
                    attachment = self._joint(attachment)
            elif turn and any(turn.axis):
                attachment = (
                    _fixed(attachment, rotation(unit(turn.axis), math.radians(turn.angle)))
                    if turn.angle
                    else attachment
                )
                if turn.time:
                    self.spins[len(self.mounts)] = turn
                    attachment = self._joint(attachment)
        return attachment

    def _joint(self, attachment: Attachment) -> Attachment:
        self.mounts.append(attachment)
        self.depths.append(self.depths[attachment.node] + 1)
        return Attachment(len(self.mounts) - 1)


def _fixed(attachment: Attachment, matrix: Floats) -> Attachment:
    return Attachment(attachment.node, matrix if attachment.matrix is IDENTITY else attachment.matrix @ matrix)


class NodeTree:
    def __init__(self, built: NodeTreeBuilder) -> None:
        self.parents = np.array([attachment.node for attachment in built.mounts])
        self.prefixes = np.array([attachment.matrix for attachment in built.mounts])
        self._prefixed = np.flatnonzero([attachment.matrix is not IDENTITY for attachment in built.mounts])
        depths = np.array(built.depths)
        self.levels = np.split(np.argsort(depths, kind="stable"), np.cumsum(np.bincount(depths))[:-1])[1:]
        self.curves = Curves(list(built.paths.values()))
        self.curve_nodes = np.array(list(built.paths), int)
        spins = built.spins.values()
        self._spin_joints = np.array(list(built.spins), int)
        self._axes = unit(np.reshape([spin.axis for spin in spins], (-1, 3)))
        self._spin_periods = np.array([(spin.time or 0) * (-1 if spin.clockwise else 1) for spin in spins], float)
        self.periods = {abs(float(time)) for time in (*self._spin_periods, *self.curves.periods) if time != np.inf}

    def pose(self, time: float, player: Floats = IDENTITY) -> Floats:
        """Every node's matrix."""
        node_matrices = np.empty_like(self.prefixes)
        node_matrices[:2] = IDENTITY, player
        if len(self._spin_joints):
            node_matrices[self._spin_joints] = rotation(self._axes, 2 * np.pi * (time / self._spin_periods % 1))
        if len(self.curve_nodes):
            node_matrices[self.curve_nodes] = self.curves.matrices(time)
        node_matrices[self._prefixed] = self.prefixes[self._prefixed] @ node_matrices[self._prefixed]
        for level in self.levels[1:]:
            node_matrices[level] = node_matrices[self.parents[level]] @ node_matrices[level]
        return node_matrices

    def accumulate(self, factors: Floats) -> Floats:
        """The product of one factor for each node, from the root down."""
        for level in self.levels:
            factors[level] *= factors[self.parents[level]]
        return factors

    @property
    def loop(self) -> float | None:
        """Seconds until everything is back where it began, if anything moves and that is soon."""
        loop = Fraction(0)
        for period in self.periods:
            exact = Fraction(period).limit_denominator(1000)
            if not math.isclose(exact, period, rel_tol=1e-4):
                return None
            numerator = math.lcm(loop.numerator or exact.numerator, exact.numerator)
            loop = Fraction(numerator, math.gcd(loop.denominator if loop else 0, exact.denominator))
            if loop > _LONGEST_LOOP:
                return None
        return float(loop) or None
