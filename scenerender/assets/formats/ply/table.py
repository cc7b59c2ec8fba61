"""The values of one PLY element, a column for each property."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenerender.core.arrays import Floats, Ints, Mask
from scenerender.core.errors import BadFileError


class Column(NamedTuple):
    values: NDArray[Any]  # of a list property, every row's one after another
    type: np.dtype[Any]  # as declared; text is read as floats whatever it says
    sizes: Ints | None = None  # of each row's list


@dataclass
class Table:
    """It notes which columns are asked for, so that the rest can be named in a warning."""

    name: str
    rows: int = 0
    lines: Ints | None = None  # of each row, in a text file
    columns: dict[str, Column] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)

    def scalars(self, *spellings: str) -> list[Column]:
        """The columns of the first spelling, such as "x y z", that the element has in full."""
        for names in map(str.split, spellings):
            if all(name in self.columns and self.columns[name].sizes is None for name in names):
                self.used.update(names)
                return [self.columns[name] for name in names]
        return []

    def vectors(self, *spellings: str) -> Floats | None:
        columns = self.scalars(*spellings)
        return np.stack([column.values for column in columns], 1, dtype=float) if columns else None

    def lists(self, *names: str) -> tuple[NDArray[Any], Ints] | None:
        """The values and the sizes of the first of these list properties that the element has."""
        for name in names:
            if (column := self.columns.get(name)) and column.sizes is not None:
                self.used.add(name)
                return column.values, column.sizes
        return None

    def require(self, valid: Mask, complaint: str, sizes: Ints | None = None) -> None:
        """`valid` is for each row, or for each item of lists of these `sizes`."""
        if not valid.all():
            first = int(valid.argmin())
            row = first if sizes is None else int(np.searchsorted(np.cumsum(sizes), first, "right"))
            raise BadFileError(f"{self.name} {row} {complaint}", 0 if self.lines is None else int(self.lines[row]))

    def unused(self) -> list[str]:
        if not self.used:
            return [f"element {self.name}"]
        return [f"{self.name} {name}" for name in self.columns if name not in self.used]
