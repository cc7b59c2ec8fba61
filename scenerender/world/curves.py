"""Closed uniform Catmull-Rom curves, all evaluated at once."""

from collections.abc import Sequence

import numpy as np

from scenerender.arrays import Floats, Ints, dot, perpendicular, unit
from scenerender.scene.transforms import Translate

_BASIS = np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2
# A curve that climbs more steeply than this sine would spin round +Y, so it carries its own up along instead.
_STEEP = 0.9
_SAMPLES = 32


class Curves:
    def __init__(self, steps: Sequence[Translate]) -> None:
        self.periods = np.array([step.time or np.inf for step in steps])
        self.aligned = np.array([step.align for step in steps], bool)
        self.counts = np.array([len(step.points) for step in steps], int)
        self.starts = np.cumsum(self.counts) - self.counts
        points = np.array([point for step in steps for point in step.points], float).reshape(-1, 3)
        self._owner = np.arange(len(steps)).repeat(self.counts)
        first, count = self.starts[self._owner, None], self.counts[self._owner, None]
        around = first + (np.arange(len(points))[:, None] - first + np.arange(-1, 3)) % count
        self._cubics = _BASIS @ points[around]  # each segment's coefficients of 1, t, t² and t³
        self._steep = self._find_steep()
        self._ups = self._carry_ups()

    def matrices(self, time: float) -> Floats:
        along = time / self.periods % 1 * self.counts
        index = np.minimum(along.astype(int), self.counts - 1)
        segment, t = self.starts + index, along - index
        matrices = np.zeros((len(segment), 4, 4))
        matrices[:, (0, 1, 2, 3), (0, 1, 2, 3)] = 1
        matrices[:, :3, 3] = self.points(segment, t)
        turning = np.flatnonzero(self.aligned)
        if len(turning):
            ahead = self._headings(segment[turning], t[turning]) * np.sign(self.periods[turning, None])
            side = np.cross(ahead, self._up(turning, along[turning]))
            side = unit(side, (0, 0, 1))
            matrices[turning, :3, :3] = np.stack([ahead, np.cross(side, ahead), side], 2)
        return matrices

    def points(self, segment: Ints, t: Floats) -> Floats:
        a, b, c, d = self._cubics[segment].transpose(1, 0, 2)
        t = t[:, None]
        points: Floats = a + t * (b + t * (c + t * d))
        return points

    def _headings(self, segment: Ints, t: Floats) -> Floats:
        _, b, c, d = self._cubics[segment].transpose(1, 0, 2)
        t = t[:, None]
        velocity = b + t * (2 * c + 3 * t * d)
        # Where the curve stops for an instant, it is about to move along its acceleration.
        return unit(np.where(velocity.any(1, keepdims=True), velocity, c + 3 * t * d), (1, 0, 0))

    def _sample(self, segments: Ints) -> Floats:
        return self._headings(segments.repeat(_SAMPLES), np.tile(np.arange(_SAMPLES) / _SAMPLES, len(segments)))

    def _find_steep(self) -> Ints:
        sloping = np.flatnonzero(self.aligned[self._owner] & (np.abs(self._cubics[:, 1:, 1]) > 0).any(1))
        climbs = np.abs(self._sample(sloping)[:, 1]).reshape(-1, _SAMPLES).max(1, initial=0)
        return np.unique(self._owner[sloping[climbs > _STEEP]])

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

    def _up(self, curves: Ints, along: Floats) -> Floats:
        ups = np.tile((0.0, 1.0, 0.0), (len(curves), 1))
        if len(self._steep):
            steep = np.isin(curves, self._steep)
            counts = self.counts[self._steep] * _SAMPLES
            sample, blend = np.divmod(along[steep] * _SAMPLES, 1)
            before, after = (np.cumsum(counts) - counts + (sample.astype(int) + step) % counts for step in (0, 1))
            ups[steep] = self._ups[before] + blend[:, None] * (self._ups[after] - self._ups[before])
        return ups
