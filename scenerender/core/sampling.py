"""Well-spread points, the same in every process, and the shapes that they are mapped onto."""

import math
import zlib

import numpy as np

from scenerender.core.arrays import Floats

_BITS = 32
_MASK = 2**_BITS - 1


def _sobol_columns() -> list[list[int]]:
    """The first three dimensions of Sobol's sequence, from the polynomials 1, x + 1 and x² + x + 1."""
    second, third = [1 << 31], [1 << 31, 3 << 30]
    while len(second) < _BITS:
        second.append(second[-1] ^ second[-1] >> 1)
    while len(third) < _BITS:
        third.append(third[-1] ^ third[-2] ^ third[-2] >> 2)
    return [[1 << 31 - bit for bit in range(_BITS)], second, third]


_COLUMNS = _sobol_columns()


def _scrambled(value: int, seed: int) -> int:
    """Owen's scramble, which flips each bit by a hash of those above it, and so keeps every stratum filled."""
    mixed = int(f"{value:032b}"[::-1], 2) + seed & _MASK
    for even_multiplier in (0x6C50B47C, 0xB82F1E52, 0xC7AFE638, 0x8D22F6E6):  # Laine and Karras, 2011
        mixed ^= mixed * even_multiplier & _MASK
    return int(f"{mixed:032b}"[::-1], 2)


def sample(index: int, purpose: str) -> Floats:
    """A point of the unit cube. The first 2ⁿ of one purpose are evenly spread, and unrelated to another's.

    This is Burley's shuffled, scrambled Sobol sequence (2020).
    """
    seeds = [zlib.crc32(f"{part}{purpose}".encode()) for part in range(4)]
    shuffled = _scrambled(index, seeds.pop())
    point = []
    for columns, seed in zip(_COLUMNS, seeds, strict=True):
        value = 0
        for bit, column in enumerate(columns):
            value ^= column * (shuffled >> bit & 1)
        point.append(_scrambled(value, seed))
    return np.array([value / 2**_BITS for value in point])


def in_disc(point: Floats) -> Floats:
    return np.asarray(math.sqrt(point[0]) * _on_circle(point[1]))


def in_ball(point: Floats) -> Floats:
    height = 1 - 2 * point[0]
    return np.asarray(np.append(math.sqrt(1 - height**2) * _on_circle(point[1]), height) * point[2] ** (1 / 3))


def in_bell(point: Floats) -> Floats:
    """Two normal deviates, by Box and Muller's method."""
    return np.asarray(math.sqrt(-2 * math.log1p(-point[0])) * _on_circle(point[1]))


def _on_circle(turns: float) -> Floats:
    return np.array([math.cos(2 * math.pi * turns), math.sin(2 * math.pi * turns)])
