"""Drawing a picture in tiles, when it is too large for the renderer or for memory."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenerender.core.arrays import Rectangle

# A picture with more samples than this, about 270 MB of them, is drawn in tiles.
MOST_SAMPLES_AT_ONCE = 2**25
TILE = 2048


class Capacity(NamedTuple):
    """The most that a renderer can draw at once."""

    largest_side: int
    most_samples: int  # in a pixel
    overlap: int = 4  # of tiles, so that a line which is clipped at one's edge is whole in the picture


class Tiling:
    """A picture that fits is one tile, with no overlap. Arrays have their top row first."""

    def __init__(self, size: tuple[int, int], samples: int, capacity: Capacity) -> None:
        self._size, self._overlap = size, capacity.overlap
        in_all = math.prod(size) * max(min(samples, capacity.most_samples), 1)
        self._fits = max(size) <= capacity.largest_side and in_all <= MOST_SAMPLES_AT_ONCE
        self._step = min(TILE, capacity.largest_side) - 2 * capacity.overlap

    @property
    def count(self) -> int:
        return 1 if self._fits else math.prod(math.ceil(side / self._step) for side in self._size)

    def holding(self, x: int, y: int) -> Rectangle:
        """The tile of a pixel, which is counted from the bottom left."""
        (width, height), step, overlap = self._size, self._step, self._overlap
        if self._fits:
            return 0, 0, width, height
        left, bottom = x - x % step - overlap, y - y % step - overlap
        return left, bottom, min(step, width) + 2 * overlap, min(step, height) + 2 * overlap

    def assemble(self, draw: Callable[[Rectangle], NDArray[Any]]) -> NDArray[Any]:
        """The whole picture, from what `draw` gives for each tile."""
        return self.assemble_each(lambda tile: [draw(tile)])[0]

    def assemble_each(self, draw: Callable[[Rectangle], list[NDArray[Any]]]) -> list[NDArray[Any]]:
        """Several whole buffers, whose tiles are drawn together."""
        if self._fits:
            return draw(self.holding(0, 0))
        (width, height), step = self._size, self._step
        wholes: list[NDArray[Any]] = []
        for bottom in range(0, height, step):
            for left in range(0, width, step):
                parts = draw(self.holding(left, bottom))
                wholes = wholes or [np.empty((height, width, *part.shape[2:]), part.dtype) for part in parts]
                for whole, part in zip(wholes, parts, strict=True):
                    place = whole[::-1][bottom : bottom + step, left : left + step]
                    place[:] = part[::-1][self._overlap :, self._overlap :][: place.shape[0], : place.shape[1]]
        return wholes

    @staticmethod
    def part_of(whole: NDArray[Any], tile: Rectangle) -> NDArray[Any]:
        """Where the tile reaches past the picture, the edge is repeated."""
        left, bottom, width, height = tile
        rows, columns = np.arange(bottom, bottom + height), np.arange(left, left + width)
        return whole[::-1].take(rows, 0, mode="clip").take(columns, 1, mode="clip")[::-1]
