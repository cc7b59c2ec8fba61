"""Closed uniform Catmull-Rom curves, all evaluated at once."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from scenerender.core.arrays import Floats, Ints, cross_columns, dot, perpendicular, unit
from scenerender.scene.transforms import Translate

_BASIS = np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2
# A curve that climbs more steeply than this sine would spin round +Y, so it carries its own up along instead.
_STEEP = 0.9
_SAMPLES = 32
_SEGMENTS_AT_ONCE = 2000  # so that temporaries stay in the cache


class Curves:
    """An animator that carries each of its nodes along a curve."""

    rigid = True

    def __init__(self, nodes: Ints, steps: Sequence[Translate]) -> None:
        self.nodes = nodes
        self.peak_times: Floats = np.empty(0)
        self.periods: Floats = np.array([step.time or np.inf for step in steps])
        self.aligned = np.array([step.align for step in steps], bool)
        self.counts = np.array([len(step.points) for step in steps], int)
        self.starts = np.cumsum(self.counts) - self.counts
        numbers = chain.from_iterable(chain.from_iterable(step.points for step in steps))
        points = np.fromiter(numbers, float, 3 * self.counts.sum()).reshape(-1, 3)
        self._owner = np.arange(len(steps)).repeat(self.counts)
        self._cubics = np.empty((len(points), 4, 3))  # each segment's coefficients of 1, t, t² and t³
        is_steep = np.zeros(len(steps), bool)
        for segments in np.array_split(np.arange(len(points)), 1 + len(points) // _SEGMENTS_AT_ONCE):
            owner = self._owner[segments, None]
            first, count = self.starts[owner], self.counts[owner]
            around = first + (segments[:, None] - first + np.arange(-1, 3)) % count
            self._cubics[segments] = _BASIS @ points.take(around, 0)
            is_steep[self._owner[self._steep_among(segments)]] = True
        self._steep = np.flatnonzero(is_steep)
        self._ups = self._carry_ups()

    def matrices(self, time: float) -> Floats:
        along = time / self.periods % 1 * self.counts
        index = np.minimum(along.astype(int), self.counts - 1)
        cubics, t = self._cubics_of(self.starts + index), along - index
        # Built with the curves along the last axis, where numpy's loops are long and fast.
        matrices = np.zeros((4, 4, len(t)))
        matrices[(0, 1, 2, 3), (0, 1, 2, 3)] = 1
        matrices[:3, 3] = _points(cubics, t)
        if self.aligned.any():
            ahead = _headings(cubics, t) * np.sign(self.periods)
            side = _normalised(cross_columns(ahead, self._up(along)), 2)
            for column, axis in enumerate((ahead, cross_columns(side, ahead), side)):
                matrices[:3, column] = axis
            matrices[:3, :3, ~self.aligned] = np.eye(3)[..., None]
        return matrices.transpose(2, 0, 1)

    def points(self, segments: Ints, t: Floats) -> Floats:
        return _points(self._cubics_of(segments), t).T

    def _cubics_of(self, segments: Ints) -> Floats:
        return np.ascontiguousarray(self._cubics.take(segments, 0).transpose(1, 2, 0))

    def _sample(self, segments: Ints) -> Floats:
        """Headings at even steps along each segment."""
        t = np.tile(np.arange(_SAMPLES) / _SAMPLES, len(segments))
        return _headings(self._cubics_of(segments.repeat(_SAMPLES)), t).T

    def _steep_among(self, segments: Ints) -> Ints:
        changes = np.abs(self._cubics_of(segments)[1:]).max(0)
        sloping: Ints = segments[self.aligned[self._owner[segments]] & (changes[1] > 1e-9 * changes.max(0))]
        climbs = np.abs(self._sample(sloping)[:, 1]).reshape(-1, _SAMPLES).max(1)
        steep: Ints = sloping[climbs > _STEEP]
        return steep

    def _carry_ups(self) -> Floats:
        """Samples of an up that twists as little as it can along each steep curve, and meets itself after a lap."""
        ahead = self._sample(np.flatnonzero(np.isin(self._owner, self._steep)))
        counts = self.counts[self._steep] * _SAMPLES
        first, count = (np.cumsum(counts) - counts).repeat(counts), counts.repeat(counts)
        place = np.arange(len(ahead)) - first
        after = first + (place + 1) % count
        up = perpendicular(ahead)
        side = np.cross(ahead, up)
        halfway = unit(ahead + ahead[after])
        carried = up - 2 * dot(up, halfway)[:, None] * halfway
        turn = np.arctan2(dot(carried, side[after]), dot(carried, up[after]))
        total = np.cumsum(turn)
        so_far = total - turn - (total - turn)[first]
        lap = (so_far + turn)[first + count - 1]
        angle = (so_far - ((lap + np.pi) % (2 * np.pi) - np.pi) * place / count)[:, None]
        ups: Floats = np.cos(angle) * up + np.sin(angle) * side
        return ups

    def _up(self, along: Floats) -> Floats:
        ups = np.zeros((3, len(along)))
        ups[1] = 1
        if not len(self._steep):
            return ups
        counts = self.counts[self._steep] * _SAMPLES
        sample, blend = np.divmod(along[self._steep] * _SAMPLES, 1)
        before, after = (np.cumsum(counts) - counts + (sample.astype(int) + step) % counts for step in (0, 1))
        ups[:, self._steep] = self._ups[before].T * (1 - blend) + self._ups[after].T * blend
        return ups


def _points(cubics: Floats, t: Floats) -> Floats:
    a, b, c, d = cubics
    points: Floats = a + t * (b + t * (c + t * d))
    return points


def _headings(cubics: Floats, t: Floats) -> Floats:
    _, b, c, d = cubics
    acceleration = c + 3 * t * d
    velocity = b + t * (c + acceleration)
    # Where the curve stops for an instant, it is about to move along its acceleration.
    return _normalised(np.where(velocity.any(0), velocity, acceleration), 0)


def _normalised(columns: Floats, spare_axis: int) -> Floats:
    lengths = np.sqrt((columns * columns).sum(0))
    columns[spare_axis, lengths == 0] = 1
    normalised: Floats = columns / np.where(lengths > 0, lengths, 1)
    return normalised
