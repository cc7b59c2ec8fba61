"""One of the pictures that refinement averages."""

from typing import NamedTuple

from scenerender.core.arrays import Floats
from scenerender.core.sampling import sample


class Round(NamedTuple):
    number: int = 0  # from 0
    of: int = 1

    @property
    def is_refining(self) -> bool:
        """A lone round takes the middle of everything, and is not averaged."""
        return self.of > 1

    def sample(self, purpose: str) -> Floats:
        return sample(self.number, purpose)
