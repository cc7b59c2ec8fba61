"""Shadow volumes: the stencil counts how many casters' volumes each visible point is inside."""

from collections.abc import Iterator

import numpy as np

from scenerender.arrays import Ints, Mask, length
from scenerender.geometry.detail import REACH
from scenerender.pipeline.job import Job
from scenerender.pipeline.layer import Layer, Painter
from scenerender.pipeline.plan import Clear, Pass, Screen, Volumes
from scenerender.pipeline.state import LENT_BIT, Depth, Operations, State, Stencil
from scenerender.pipeline.view import View, distance_to_segments
from scenerender.world.lamps import Lamp

# Puts a near cap just behind the lit face that it is made from.
_OFFSET = (0.125, 4)


def shade(layer: Layer) -> Iterator[Pass]:
    job, view = layer.job, layer.view
    casters = {lamp: job.casters_onto(lamp, view, layer.receivers) for lamp in job.shadowing}
    casters = {lamp: chosen for lamp, chosen in casters.items() if len(chosen)}
    count = _Count(job, view)
    if job.settings.shadows.darken is not None or not casters:
        yield from layer.lit_at_once()
        for lamp in casters:
            yield from count.around(lamp, casters[lamp], [layer.darken(f"darken for {lamp}", count.shadowed)])
        return
    yield from layer.without(layer.receivers).lit_at_once()
    receivers = layer.only(layer.receivers)
    painter = Painter(receivers, list(casters))
    yield from painter.base()
    for lamp in casters:
        reached = lamp.reaches(job.frame.centres[receivers.everything], job.frame.radii[receivers.everything])
        adding = painter.add(
            receivers.only(receivers.everything[reached]), (lamp,), count.lit, " where the count is zero"
        )
        yield from count.around(lamp, casters[lamp], list(adding))
    yield from painter.finish()


def far_w(job: Job, view: View, lamp: Lamp) -> float:
    """An orthographic camera cannot draw a cap at infinity, so its volumes stop a long way off."""
    if view.eye[3]:
        return 0
    return 1e-4 if lamp.position[3] else 0.2 / float((length(job.frame.centres) + job.frame.radii).max())


class _Count:
    """The picture itself counts with all 8 bits. A mirror's view lends its level for one bit, and counts with 7."""

    def __init__(self, job: Job, view: View) -> None:
        self.job, self.view = job, view
        self.zero = LENT_BIT if view.level else 0
        self.bits = 0xFF ^ self.zero
        # Each pixel passes once, even where two surfaces have the same depth.
        self.lit = Stencil("EQUAL", self.zero, 0xFF, self.bits, Operations(passes="INCR"))
        self.shadowed = Stencil("LESS", self.zero, 0xFF, self.bits, Operations(passes="ZERO"))

    def around(self, lamp: Lamp, casters: Ints, passes: list[Pass]) -> Iterator[Pass]:
        """Counts, runs the passes that read the count, and leaves the stencil as it was."""
        view = self.view
        if view.level:
            lend = Stencil("EQUAL", view.level, 0xFF, LENT_BIT | view.level, Operations(passes="INVERT"))
            yield self._rewrite("free the stencil", "Swaps this mirror's level for the top bit, freeing seven.", lend)
        by_zpass, outside = self._may_use_zpass(lamp, casters), self.job.lit_from_outside(lamp, casters)
        for zpass in (True, False):
            for is_outside in (True, False):
                if len(chosen := casters[(by_zpass == zpass) & (outside == is_outside)]):
                    yield self._count(lamp, chosen, zpass, is_outside)
        yield from passes
        if view.level:
            restore = Stencil("NOTEQUAL", view.level, LENT_BIT, 0xFF, Operations(passes="REPLACE"))
            yield self._rewrite("restore the stencil", "Puts this mirror's level back in place of the count.", restore)
        else:
            yield Pass(view.label("clear count"), "Sets the stencil back to zero.", view, clear=Clear(stencil=True))

    def _may_use_zpass(self, lamp: Lamp, casters: Ints) -> Mask:
        """Counting from the eye is right for each volume that the eye is outside of, and needs no far cap."""
        settings, frame, eye = self.job.settings, self.job.frame, self.view.eye
        if settings.shadows.method != "auto" or "caps" in settings.disabled or not eye[3]:
            return np.full(len(casters), settings.shadows.method == "zpass")
        sight = lamp.towards(eye[:3])
        gaps = distance_to_segments(frame.centres[casters], eye[:3], sight, 1 if lamp.position[3] else np.inf)
        return np.asarray(gaps > REACH * frame.radii[casters])

    def _count(self, lamp: Lamp, casters: Ints, zpass: bool, lamp_is_outside: bool) -> Pass:
        job, view, disabled = self.job, self.view, self.job.settings.disabled
        if zpass:
            front, back = Operations(passes="INCR_WRAP"), Operations(passes="DECR_WRAP")
            purpose = "Counts the volumes' faces between the eye and each pixel: up going in, down coming out."
        else:
            front, back = Operations(depth_fails="DECR_WRAP"), Operations(depth_fails="INCR_WRAP")
            purpose = "Counts the volumes' faces behind each pixel: up for back faces, down for front faces."
        stencil = Stencil("EQUAL", self.zero, self.zero, self.bits, front, back)
        offset = None if "offset" in disabled else _OFFSET
        caps = "caps" not in disabled
        return Pass(
            view.label(f"shadow volumes of {lamp} ({'depth-pass' if zpass else 'depth-fail'})"),
            purpose,
            view,
            Volumes(
                job.batches(view, casters), lamp, caps, caps and not zpass, lamp_is_outside, far_w(job, view, lamp)
            ),
            State(Depth("LESS" if offset else "LEQUAL"), stencil, None, False, "both", offset, depth_clamp=True),
        )

    def _rewrite(self, name: str, purpose: str, stencil: Stencil) -> Pass:
        return Pass(self.view.label(name), purpose, self.view, Screen(), State(stencil=stencil, color=False))
