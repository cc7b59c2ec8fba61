"""Recognising an indexed file, whose numbers would otherwise pass for corners."""

from itertools import product

import numpy as np

from scenerender.core.arrays import Floats, distinct

_VERTEX_WIDTHS = (3, 5, 6, 8, 9)
_MOST_COUNTS = 4  # in the header, and between the two lists
_MOST_USES = 12  # of a vertex, on average: six triangles meet at one, on each side of a surface


def is_indexed(numbers: Floats) -> bool:
    """Whether the numbers start or end with a list that names each of as many vertices as the rest could hold."""
    whole = (numbers >= 0) & (numbers <= len(numbers)) & (numbers == np.round(numbers))
    return _ends_in_indices(numbers, int(np.append(whole[::-1], False).argmin())) or _ends_in_indices(
        numbers[::-1], int(np.append(whole, False).argmin())
    )


def _ends_in_indices(numbers: Floats, whole: int) -> bool:
    """The last `whole` numbers could be indices, but counts and coordinates may be among them."""
    start = len(numbers) - whole
    tail = numbers[start:].astype(np.int64)
    highest = int(np.append(np.bincount(tail, minlength=1)[1:], 0).argmin())  # of the unbroken run 1, 2, 3...
    for vertices, width in product((highest, highest + 1), _VERTEX_WIDTHS):
        if vertices < 4:
            continue
        for before, after in product(range(_MOST_COUNTS + 1), repeat=2):
            first = vertices * width + before - start
            indices = tail[first : whole - after]
            fits = first >= 0 and vertices < len(indices) <= _MOST_USES * vertices and len(indices) % 3 == 0
            if not fits or np.ptp(indices) != vertices - 1:
                continue
            triples = indices.reshape(-1, 3)
            if (triples != np.roll(triples, 1, 1)).all(1).mean() > 0.5 and len(distinct(indices)) == vertices:
                return True
    return False
