"""Interpolation between keyframes, for many channels in one call. A scene's keys and a mesh file's both use it."""

from collections.abc import Iterable, Sequence

import numpy as np

from scenerender.core.arrays import Floats, Ints, dot

# For each way from one key to the next, the coefficients of u, u² and u³ in the share of the change that is made.
_EASES = {
    "step": (0, 0, 0),
    "linear": (1, 0, 0),
    "in": (0, 1, 0),
    "out": (2, -1, 0),
    "smooth": (0, 3, -2),
    "slerp": (1, 0, 0),  # along the arc between two unit quaternions
    "cubic": (1, 0, 0),  # along a Hermite spline
}
_CODES = {name: code for code, name in enumerate(_EASES)}
_COEFFICIENTS = np.array(list(_EASES.values()), float)
# Below this angle, two rotations are so alike that a straight line between them is as good as the arc.
_LEAST_ANGLE = 1e-6


def interpolation_codes(names: Iterable[str]) -> Ints:
    """Numbers step, linear, in, out, smooth, slerp and cubic as a KeyframeSampler takes them."""
    return np.array([_CODES[name] for name in names], np.int8)


class KeyframeSampler:
    """The keys of many channels, laid end to end. A channel holds its first and last values outside its keys."""

    def __init__(
        self, counts: Sequence[int], times: Floats, values: Floats, interpolations: Ints, slopes: Floats | None = None
    ) -> None:
        """`counts` has each channel's number of keys, and the other arrays have a row for each key.

        A key's interpolation leads to the next key. Cubic keys need `slopes`: the rates of change into and out of them.
        """
        sizes = np.array(counts, int)
        self._lasts = np.cumsum(sizes) - 1
        self._firsts = self._lasts + 1 - sizes
        self._channels = np.arange(len(sizes))
        # Complex numbers sort by their real part first, so one search finds every channel's key.
        self._keys = self._channels.repeat(sizes) + 1j * times
        self._values, self._interpolations, self._slopes = values, interpolations, slopes
        self._has_rotations = bool((interpolations == _CODES["slerp"]).any())
        self.times: Floats = self._keys.imag
        self.starts: Floats = self.times[self._firsts]  # the time of each channel's first key
        self.stops: Floats = self.times[self._lasts]

    def at(self, times: Floats, slack: Floats | float = 0) -> Floats:
        """A row for each channel, at that channel's own time. A key up to `slack` ahead counts as reached."""
        following = np.searchsorted(self._keys, self._channels + 1j * (times + slack), "right")
        before, after = np.maximum(following - 1, self._firsts), np.minimum(following, self._lasts)
        start = self.times[before]
        spans = self.times[after] - start
        u = np.divide(times - start, spans, out=np.zeros(len(spans)), where=spans > 0).clip(0, 1)
        interpolations = self._interpolations[before]
        linear, square, cube = _COEFFICIENTS[interpolations].T
        shares = (u * (linear + u * (square + u * cube)))[:, None]
        first, second = self._values[before], self._values[after]
        values: Floats = first + shares * (second - first)
        if self._has_rotations:
            rows = np.flatnonzero(interpolations == _CODES["slerp"])
            values[rows] = _slerp(first[rows], second[rows], shares[rows])
        if self._slopes is not None:
            rows = np.flatnonzero(interpolations == _CODES["cubic"])
            leaving, arriving = self._slopes[before[rows], 1], self._slopes[after[rows], 0]
            values[rows] = _hermite(first[rows], second[rows], leaving, arriving, spans[rows, None], shares[rows])
        return values


def _slerp(first: Floats, second: Floats, shares: Floats) -> Floats:
    """Turns between unit quaternions at a steady rate, the short way round (Shoemake 1985)."""
    cosines = dot(first, second)[:, None]
    angles = np.maximum(np.arccos(np.minimum(np.abs(cosines), 1)), _LEAST_ANGLE)
    second = np.where(cosines < 0, -second, second)
    return np.asarray((np.sin((1 - shares) * angles) * first + np.sin(shares * angles) * second) / np.sin(angles))


def _hermite(first: Floats, second: Floats, leaving: Floats, arriving: Floats, spans: Floats, t: Floats) -> Floats:
    """The cubic spline of glTF 2.0, whose slopes are per second and so are scaled by the time between the keys."""
    eased = first + t * t * (3 - 2 * t) * (second - first)
    return np.asarray(eased + spans * t * (1 - t) * ((1 - t) * leaving - t * arriving))
