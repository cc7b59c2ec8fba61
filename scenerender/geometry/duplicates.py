"""Finding equal rows by hashing, which on millions of vertices is several times faster than sorting them."""

import numpy as np

from scenerender.core.arrays import Floats, Ints

_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # odd, and with no pattern in its bits


def first_equal(*arrays: Floats | Ints) -> Ints:
    """For each row of the arrays side by side, the first row that equals it."""
    # Adding zero turns -0 into 0, so that equal numbers have equal bits.
    columns = [
        np.add(column, 0.0, dtype=float).view(np.uint64) for array in arrays for column in np.atleast_2d(array.T)
    ]
    firsts = np.arange(len(arrays[0]))
    pending, seed = firsts.copy(), 0
    # Each pass settles the rows that equal the first in their slot, and hashes the rest afresh.
    while count := len(pending):
        hashes = np.full(count, seed := seed + 1, np.uint64)
        for column in columns:
            hashes ^= column
            hashes ^= hashes >> np.uint64(32)
            hashes *= _MULTIPLIER
        bits = count.bit_length()
        slots = (hashes >> np.uint64(64 - bits)).view(np.int64)
        table = np.full(1 << bits, count)
        np.minimum.at(table, slots, np.arange(count))
        candidates = table[slots]
        firsts[pending] = pending[candidates]
        differs = np.logical_or.reduce([column != column[candidates] for column in columns])
        pending, columns = pending[differs], [column[differs] for column in columns]
    return firsts


def numbered(firsts: Ints) -> tuple[Ints, Ints]:
    """From what `first_equal` gives: the rows to keep, and each row's place among those."""
    is_first = firsts == np.arange(len(firsts))
    return np.flatnonzero(is_first), (np.cumsum(is_first) - 1)[firsts]
