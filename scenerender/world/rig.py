"""The moving parts of the scene's tree.

Fixed steps are multiplied out once. Each timed step becomes a *joint*, and all joints at one depth are posed together.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from scenerender.arrays import Floats, unit
from scenerender.scene.transforms import Rotate, Step, Translate
from scenerender.world.curves import Curves
from scenerender.world.matrices import IDENTITY, rotation, scaling, translation

_LONGEST_LOOP = 60


class Mount(NamedTuple):
    """A place in the tree: a fixed matrix after a joint."""

    joint: int = 0
    matrix: Floats = IDENTITY


ROOT = Mount()
PLAYER = Mount(1)  # moved by a third-person camera


class RigBuilder:
    def __init__(self) -> None:
        self.mounts = [ROOT, ROOT]
        self.depths = [0, 1]
        self.spins: dict[int, Rotate] = {}
        self.paths: dict[int, Translate] = {}

    def follow(self, mount: Mount, steps: tuple[Step, ...]) -> Mount:
        for step in steps:
            move, turn = step.translate, step.rotate
            if step.scale:
                mount = _fixed(mount, scaling(step.scale.factors))
            elif move:
                mount = _fixed(mount, translation(move.offset)) if any(move.offset) else mount
                if len(move.points) >= 4:
                    self.paths[len(self.mounts)] = move
                    mount = self._joint(mount)
            elif turn and any(turn.axis):
                mount = _fixed(mount, rotation(unit(turn.axis), math.radians(turn.angle))) if turn.angle else mount
                if turn.time:
                    self.spins[len(self.mounts)] = turn
                    mount = self._joint(mount)
        return mount

    def _joint(self, mount: Mount) -> Mount:
        self.mounts.append(mount)
        self.depths.append(self.depths[mount.joint] + 1)
        return Mount(len(self.mounts) - 1)


def _fixed(mount: Mount, matrix: Floats) -> Mount:
    return Mount(mount.joint, matrix if mount.matrix is IDENTITY else mount.matrix @ matrix)


class Rig:
    def __init__(self, built: RigBuilder) -> None:
        self.parents = np.array([mount.joint for mount in built.mounts])
        self.prefixes = np.array([mount.matrix for mount in built.mounts])
        self._prefixed = np.flatnonzero([mount.matrix is not IDENTITY for mount in built.mounts])
        depths = np.array(built.depths)
        self.levels = np.split(np.argsort(depths, kind="stable"), np.cumsum(np.bincount(depths))[:-1])[1:]
        self.curves = Curves(list(built.paths.values()))
        self.curve_joints = np.array(list(built.paths), int)
        spins = built.spins.values()
        self._spin_joints = np.array(list(built.spins), int)
        self._axes = unit(np.reshape([spin.axis for spin in spins], (-1, 3)))
        self._spin_periods = np.array([(spin.time or 0) * (-1 if spin.clockwise else 1) for spin in spins], float)
        self.periods = {abs(float(time)) for time in (*self._spin_periods, *self.curves.periods) if time != np.inf}

    def pose(self, time: float, player: Floats = IDENTITY) -> Floats:
        """Every joint's matrix."""
        joints = np.empty_like(self.prefixes)
        joints[:2] = IDENTITY, player
        if len(self._spin_joints):
            joints[self._spin_joints] = rotation(self._axes, 2 * np.pi * (time / self._spin_periods % 1))
        if len(self.curve_joints):
            joints[self.curve_joints] = self.curves.matrices(time)
        joints[self._prefixed] = self.prefixes[self._prefixed] @ joints[self._prefixed]
        for level in self.levels[1:]:
            joints[level] = joints[self.parents[level]] @ joints[level]
        return joints

    def accumulate(self, factors: Floats) -> Floats:
        """The product of one factor for each joint, from the root down."""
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
