"""Reading a stage's attributes at one time, and collecting what is lost. Only the child process imports this."""

from typing import Any

import numpy as np

from scenerender.assets.formats.usd.records import Numbers
from scenerender.core.arrays import Ints


class Attributes:
    def __init__(self, time: Any) -> None:
        self.time = time
        self.warnings: dict[str, None] = {}
        self.notes: dict[str, None] = {}
        self.ignored_types: dict[str, None] = {}

    def warn(self, message: str) -> None:
        self.warnings[message] = None

    def warn_of_animation(self) -> None:
        self.warn("its animation is not played; the first frame is drawn")

    def value(self, attribute: Any, default: Any = None) -> Any:
        if not attribute:
            return default
        if attribute.ValueMightBeTimeVarying():
            self.warn_of_animation()
        value = attribute.Get(self.time)
        return default if value is None else value

    def of(self, prim: Any, name: str, default: Any = None) -> Any:
        return self.value(prim.GetAttribute(name), default)

    def integers(self, prim: Any, name: str) -> Ints:
        return np.array(self.of(prim, name, ()), np.int32).ravel()


def numbers(value: Any, count: int) -> Numbers | None:
    """A scalar or vector as this many finite numbers, or None if it is something else."""
    try:
        array = np.array(value, float).ravel()
    except (TypeError, ValueError):
        return None
    return tuple(np.resize(array, count).tolist()) if len(array) and np.isfinite(array).all() else None
