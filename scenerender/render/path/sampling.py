"""Tracing a TracePlan, and sorting each sample into the channels that a picture is made from."""

import numpy as np

from scenerender.core.arrays import Floats, Mask
from scenerender.core.color import to_linear
from scenerender.render.path.plan import Catchers, TracePlan
from scenerender.render.path.plugins import Plugin
from scenerender.render.path.sensors import Film
from scenerender.render.path.tracer import Trace, Tracer

# The channels of a pixel's sums.
LIT = slice(0, 3)  # radiance from the models
BACKDROP = slice(3, 6)  # radiance from the backdrop, seen directly or through mirrors and glass
OPEN = 6  # the share of the backdrop that shows
UNLIT = 7  # the share that is shown as written
EXACT = 8  # the share that has no noise
# These are there only if there are shadow catchers.
REFLECTED, REFLECTING = slice(9, 12), 12  # what a catcher reflects of the models, and how much that hides
SHADOWED, UNSHADOWED, STRENGTH = 13, 14, 15  # the light on a catcher, with the models and without them

_EMITTED = Plugin("path", max_depth=1)
_STRENGTHS = Plugin("aov", aovs="albedo:albedo,depth:depth")
# In units of white. A rare path that is brighter would stay as a speck.
_BRIGHTEST = 64


def channel_count(has_catchers: bool) -> int:
    return (STRENGTH if has_catchers else EXACT) + 1


class Batch:
    """A grid of samples in each pixel. Every scene is traced with the same camera rays.

    Samples keep their fourth channel until they are summed, since numpy is much faster on whole rows.
    """

    def __init__(self, tracer: Tracer, plan: TracePlan, film: Film, seed: int) -> None:
        self._tracer, self._plan, self._film, self._seed = tracer, plan, film, seed
        self._sensor = film.sensor()

    def add_to(self, total: Floats) -> None:
        plan, sums = self._plan, self._film.sums
        traced = self._trace(plan.lit)
        lit = traced if plan.shows_environment else self._without_backdrop(traced, total)
        if plan.unlit:
            self._mark_unlit(plan.unlit, lit, total)
        if plan.bulbs:
            lit = self._with_bulbs(plan.bulbs, lit, total)
        total[..., LIT] += sums(self._without_specks(lit))[..., :3]
        if plan.catchers:
            self._add_catchers(plan.catchers, total)

    def _mark_unlit(self, unlit: Plugin, lit: Floats, total: Floats) -> None:
        is_dark = ~self._trace(unlit, _EMITTED)[..., :3].any(2, keepdims=True)
        is_hole = is_dark & lit[..., :3].any(2, keepdims=True)
        total[..., [UNLIT, EXACT]] += self._film.sums(
            (self._is_nearest(unlit, self._plan.lit) & ~is_hole).astype(np.float32)
        )

    def _with_bulbs(self, bulbs: Plugin, lit: Floats, total: Floats) -> Floats:
        """To the camera, a bulb hides what is behind it."""
        is_seen = self._is_nearest(bulbs, self._plan.lit)
        total[..., EXACT] += self._film.sums(is_seen.astype(np.float32))[..., 0]
        return np.where(is_seen, self._trace(bulbs, _EMITTED), lit)

    def _without_backdrop(self, traced: Floats, total: Floats) -> Floats:
        """The light that the models send, without the environment that shows past or through them."""
        plan, sums, lit = self._plan, self._film.sums, traced
        misses = self._misses(traced, self._sensor)
        missed = sums(misses.astype(np.float32))
        total[..., EXACT] += missed[..., 0]
        through = missed
        if plan.clear_to_backdrop:
            through = sums(self._trace(plan.clear_to_backdrop))[..., :3]
        if plan.clear_to_environment:
            lit = lit - self._trace(plan.clear_to_environment)
        total[..., BACKDROP] += through if plan.has_sky else through * to_linear(self._film.frame.backdrop.color)
        total[..., OPEN] += missed[..., 0] if plan.has_sky else through.mean(2)
        return np.asarray(lit * ~misses) if plan.environment else lit

    def _add_catchers(self, catchers: Catchers, total: Floats) -> None:
        sums, strengths = self._film.sums, self._trace(catchers.strengths, _STRENGTHS)
        depths = strengths[..., -1:]
        is_seen = _is_same_surface(depths, self._depths(catchers.among_models, self._sensor))
        for channel, scene in (SHADOWED, catchers.among_models), (UNSHADOWED, catchers.alone):
            total[..., channel] += sums(self._without_specks(self._trace(scene)) * is_seen)[..., :3].mean(2)
        total[..., STRENGTH] += sums(strengths[..., -2:-1])[..., 0]
        if catchers.mirror is not None:
            sensor = self._film.sensor(catchers.mirror)
            mirrored = self._trace(self._plan.lit, sensor=sensor)
            share = ((depths > 0) & ~self._misses(mirrored, sensor)) * np.float32(catchers.reflectivity)
            total[..., REFLECTED] += sums(self._without_specks(mirrored) * share)[..., :3]
            total[..., REFLECTING] += sums(share)[..., 0]

    def _trace(self, scene: Plugin, integrator: Plugin | None = None, sensor: Plugin | None = None) -> Floats:
        return self._tracer.render(
            Trace(scene, integrator or self._plan.integrator, sensor or self._sensor), self._seed
        )

    def _depths(self, scene: Plugin, sensor: Plugin) -> Floats:
        return self._tracer.distances(scene, sensor, self._seed)[..., None]

    def _misses(self, traced: Floats, sensor: Plugin) -> Mask:
        """Which rays meet no model. The film's alpha says so, unless they may meet an environment or pass a model."""
        plan = self._plan
        return np.asarray(
            (self._depths(plan.lit, sensor) if plan.environment or plan.clear_to_backdrop else traced[..., 3:]) == 0
        )

    def _is_nearest(self, some: Plugin, whole: Plugin) -> Mask:
        return _is_same_surface(self._depths(some, self._sensor), self._depths(whole, self._sensor))

    def _without_specks(self, radiance: Floats) -> Floats:
        limit = _BRIGHTEST / max(self._film.frame.settings.shading.exposure, 1e-12)
        rows, columns = np.unravel_index(np.flatnonzero(~(radiance <= limit)) // 4, radiance.shape[:2])
        colors = np.nan_to_num(radiance[rows, columns, :3], posinf=0)
        radiance[rows, columns, :3] = colors * limit / colors.max(1, keepdims=True, initial=limit)
        return radiance


def _is_same_surface(depths: Floats, nearest: Floats) -> Mask:
    return np.asarray((depths > 0) & (depths <= nearest * (1 + 1e-5)))
