"""Mirrors: the same scene again from a reflected camera, kept to the mirror's pixels by the stencil."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from scenerender import limits
from scenerender.arrays import Floats, Ints, Mask, distinct
from scenerender.pipeline.job import Job
from scenerender.pipeline.plan import NO_COLOR, Models, Paint, Pass, Rgba, Screen, Shade
from scenerender.pipeline.state import NEAREST, OVER, OVERWRITE, UNHIDDEN, Operations, State, Stencil
from scenerender.pipeline.view import WHOLE, View


@dataclass(eq=False)
class Sight:
    """A view, and the mirrors in it that are followed."""

    view: View
    glass: Ints  # the mirror that it is seen in: one or more instances in one plane
    inner: list["Sight"] = field(default_factory=list)


def follow_mirrors(job: Job, view: View) -> tuple[list[Sight], int]:
    """Every view to draw, most visible first, and how many more were left out for the limit."""
    mirrors = np.flatnonzero(job.instances.flat & (job.instances.reflectivity > 0))
    sights = [Sight(view, mirrors[:0])]
    if not len(mirrors):
        return sights, 0
    finder, order = _Finder(job, mirrors), count()
    waiting: list[tuple[float, int, Sight, Ints, Floats]] = []
    while True:
        if sights[-1].view.bounces < job.settings.mirror_depth:
            for visibility, glass, window in finder.seen_from(sights[-1].view):
                heapq.heappush(waiting, (-visibility, next(order), sights[-1], glass, window))
        if not waiting or len(sights) > limits.MIRROR_VIEWS:
            return sights, len(waiting)
        *_, outer, glass, window = heapq.heappop(waiting)
        sights.append(Sight(_view_in(job, outer.view, glass, window), glass))
        outer.inner.append(sights[-1])


class _Finder:
    def __init__(self, job: Job, mirrors: Ints) -> None:
        self.job = job
        groups = [members for _, members in job.frame.by_plane(mirrors)]
        self.mirrors = np.concatenate(groups)
        self.group = np.arange(len(groups)).repeat([len(members) for members in groups])
        self.corners = np.pad(job.frame.corners(self.mirrors), ((0, 0), (0, 0), (0, 1)), constant_values=1)

    def seen_from(self, view: View) -> Iterator[tuple[float, Ints, Floats]]:
        """Each mirror that faces the view and is in it: how much of the picture it makes, and its window."""
        frame, mirrors = self.job.frame, self.mirrors
        seen = (frame.planes[mirrors] @ view.eye > 0) & ((self.corners @ view.planes.T).max(1) > 0).all(1)
        for plane in view.clips:
            seen &= np.isin(mirrors, frame.rising_above(mirrors, plane))
        projected = self.corners @ view.matrix.T
        in_front = (projected[..., 3:] > 0).all(1, keepdims=True)
        flat = projected[..., :2] / np.where(in_front, projected[..., 3:], 1)
        windows = np.where(in_front, np.stack([flat.min(1), flat.max(1)], 1), WHOLE).clip(*view.window)
        for group in distinct(self.group[seen]):
            members = seen & (self.group == group)
            window = np.stack([windows[members, 0].min(0), windows[members, 1].max(0)])
            if (area := float(np.prod(window[1] - window[0]))) > 0:
                glass = mirrors[members]
                yield area * view.weight * float(self.job.instances.reflectivity[glass].max()), glass, window


def _view_in(job: Job, outer: View, glass: Ints, window: Floats) -> View:
    plane, disabled = job.frame.planes[glass[0]], job.settings.disabled
    masked = "stencil" not in disabled
    return replace(
        outer.reflected(plane),
        name=f"{outer.name} > {job.name_of(glass)}" if outer.name else f"in {job.name_of(glass)}",
        window=window if masked else WHOLE,
        clips=() if "clip" in disabled else (plane,),
        level=outer.level + 1 if masked else 0,
        weight=outer.weight * float(job.instances.reflectivity[glass].max()),
    )


def in_front(job: Job, sight: Sight, chosen: Ints) -> Mask:
    """Which may be drawn before the mirrors: those that stand clear on the eye's side of them all."""
    frame, settings = job.frame, job.settings
    # Without its mask, a reflection would draw over them.
    may = bool(sight.inner) and "stencil" not in settings.disabled
    clear: Mask = ~job.instances.flat[chosen] & may
    for inner in sight.inner if may else ():
        clear &= frame.heights(chosen, frame.planes[inner.glass[0]])[0] >= -frame.slack(chosen)
    return clear


def depths(job: Job, sight: Sight) -> Pass:
    view, glass = sight.view, np.concatenate([inner.glass for inner in sight.inner])
    state = State(NEAREST, view.mask, color=False)
    purpose = "Finds which mirror is in front at each pixel."
    return Pass(view.label("mirror depths"), purpose, view, Models(job.batches(view, glass)), state)


def open_mirror(job: Job, sight: Sight, inner: Sight, background: Rgba) -> Iterator[Pass]:
    view, name, has_rivals = sight.view, job.name_of(inner.glass), len(sight.inner) > 1
    if inner.view.level:
        stencil = Stencil("EQUAL", view.level, 0xFF, 0xFF, Operations(passes="INCR"))
        # A transparent picture's background is empty, but a mirror shows the background's colour.
        state = State(UNHIDDEN, stencil, color=job.settings.transparent)
        purpose = f"Raises the stencil to {inner.view.level} where the mirror shows; its view is drawn only there."
        yield Pass(
            view.label(f"mark mirror {name}"), purpose, view, Models(job.batches(view, inner.glass), background), state
        )
    if has_rivals:
        state = State(OVERWRITE, inner.view.mask, color=False)
        purpose = "Pushes the depth inside the mirror back to the far plane."
        yield Pass(inner.view.label("reset depth"), purpose, inner.view, Screen(), state)


def close_mirror(job: Job, sight: Sight, inner: Sight, paints: bool) -> Pass:
    """With `paints`, the same pass lays the mirror's own colour over its view."""
    view, level = sight.view, inner.view.level
    stencil = Stencil("EQUAL", level, 0xFF, 0xFF, Operations(passes="DECR")) if level else None
    paint: Paint = Shade(tuple(job.lamps), weighted=True) if paints else NO_COLOR
    purpose = f"Gives the mirror its own depth and lowers the stencil to {view.level}"
    return Pass(
        view.label(f"{'blend' if paints else 'seal'} mirror {job.name_of(inner.glass)}"),
        purpose + (", mixing its lit colour with its view." if paints else "."),
        view,
        Models(job.batches(view, inner.glass), paint),
        State(OVERWRITE, stencil, OVER if paints else None, color=paints),
    )
