"""How long a scene's motion takes, and when it repeats."""

import math
from collections.abc import Iterable

from scenerender.world.animation.animators import Joints, KeyedSteps
from scenerender.world.animation.keys import Channels
from scenerender.world.animation.nodes import NodeTree, common_period


class Timeline:
    def __init__(self, nodes: NodeTree, keys: Iterable[Channels]) -> None:
        """`keys` are those of everything but the transforms, which the nodes hold."""
        keyed = [
            *keys,
            *(animator.channels for animator in nodes.animators if isinstance(animator, KeyedSteps | Joints)),
        ]
        periods = {period for channels in keyed for period in channels.periods.tolist() if math.isfinite(period)}
        self.periods = nodes.periods | periods
        self.end = max(channels.end for channels in keyed)  # the last key of what happens once, or 0
        self.cycle = common_period(self.periods)  # of what repeats

    @property
    def moves(self) -> bool:
        return bool(self.periods or self.end)

    @property
    def loop(self) -> float | None:
        """Seconds until the whole scene is back where it began, if it ever is and that is soon."""
        return None if self.end else self.cycle

    @property
    def span(self) -> float:
        """Seconds that show every motion through."""
        return max(self.end, self.cycle or max(self.periods, default=0))
