"""A buffer's history as the rectangles that changed in it. web/buffers.js decodes them."""

import zlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint32]

# Added to each word, so that a small negative difference in one byte does not borrow from the next.
_BIAS = np.uint32(0x80808080)


class Patch(NamedTuple):
    rectangle: tuple[int, int, int, int]  # left, top, width and height
    pixels_changed: int
    data: bytes


class History:
    """One word for each pixel. A patch holds differences, so it can be taken away as well as added."""

    def __init__(self, size: tuple[int, int], longest_side: int, blank: int = 0) -> None:
        # Skipping pixels keeps every value one that the buffer really held, which averaging would not.
        self.stride = -(-max(size) // longest_side)
        self.blank = blank
        self.words: Words = np.full([-(-side // self.stride) for side in size[::-1]], blank, np.uint32)

    def record(self, words: Words) -> Patch | None:
        """Gives the patch from the buffer's last state to this one, or None if nothing changed."""
        words = words[:: self.stride, :: self.stride]
        change, self.words = words - self.words, words
        rows, columns = np.flatnonzero(change.any(1)), np.flatnonzero(change.any(0))
        if not len(rows):
            return None
        change = change[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        height, width = change.shape
        return Patch((int(columns[0]), int(rows[0]), width, height), int(np.count_nonzero(change)), _compressed(change))


def _compressed(words: Words) -> bytes:
    """Differencing down and across leaves little of a smooth surface. Each byte of the words gets its own plane."""
    zero = np.uint32(0)
    residuals = np.diff(np.diff(words, axis=0, prepend=zero), axis=1, prepend=zero) + _BIAS
    return zlib.compress(residuals.astype("<u4", order="C").view(np.uint8).reshape(-1, 4).T.tobytes())
