"""What gives nodes their local matrices as time passes."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from scenerender.core.arrays import Floats, Ints, unit
from scenerender.scene.transforms import Rotate
from scenerender.world.matrices import rotation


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
