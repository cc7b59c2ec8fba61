"""The animators of transform steps that have keys."""

from collections.abc import Sequence

import numpy as np

from scenerender.core.arrays import Floats, Ints, unit
from scenerender.scene.keys import Keyed
from scenerender.world.channels import Channels
from scenerender.world.matrices import IDENTITY, rotation


class KeyedSteps:
    """Each step has a channel for every number in `fields`."""

    fields: tuple[str, ...]
    rigid = True

    def __init__(self, nodes: Ints, steps: Sequence[Keyed]) -> None:
        self.nodes = nodes
        # The copies of a part share their steps, which are worked out once.
        distinct = {id(step): step for step in steps}
        rows = {key: row for row, key in enumerate(distinct)}
        self._rows = np.array([rows[id(step)] for step in steps])
        self._count = len(distinct)
        self.channels = Channels([one for step in distinct.values() for one in step.channels(self.fields).values()])
        self.periods, self.peak_times = self.channels.periods, self.channels.peak_times

    def matrices(self, time: float) -> Floats:
        return np.asarray(self._matrices(self.channels.at(time).reshape(self._count, -1))[self._rows])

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


class KeyedScalings(KeyedSteps):
    fields = ("factors",)
    rigid = False

    def _matrices(self, numbers: Floats) -> Floats:
        matrices = np.tile(IDENTITY, (len(numbers), 1, 1))
        matrices[:, (0, 1, 2), (0, 1, 2)] = numbers
        return matrices
