"""Shadow volumes: the stencil counts how many casters' volumes each visible point is inside.

The volumes are Crow's (1977), and counting them by depth-pass is Heidmann's (1991). Depth-fail with caps at infinity
follows Everitt and Kilgard's "Practical and Robust Stenciled Shadow Volumes" (2002).
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scenerender.core.arrays import Floats, Ints, Mask, length
from scenerender.geometry.lod.chain import REACH
from scenerender.geometry.matrices import box_planes
from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.plan import Clear, Pass, Screen, Volumes, serving
from scenerender.pipeline.render_queue import RenderQueue
from scenerender.pipeline.shadows.technique import ShadowTechnique
from scenerender.pipeline.state import Depth, Operations, State, Stencil
from scenerender.pipeline.view import View, distance_to_segments
from scenerender.world.lights import PosedLight

LENT_BIT = 0x80  # in a mirror, stands in for the level while the other seven bits count
# Puts a near cap just behind the lit face that it is made from.
_OFFSET = (0.125, 4)


class ShadowVolumes(ShadowTechnique):
    fields = ("darken", "method")
    safeguards = ("caps",)
    overlays = ("volumes",)

    def shade(self, queue: RenderQueue) -> Iterator[Pass]:
        context, view = queue.context, queue.view
        casters = {light: context.culling.casters_onto(light, view, queue.receivers) for light in context.shadowing}
        casters = {light: found for light, found in casters.items() if len(found)}
        count = _Count(context, view, queue.receivers)
        if context.settings.shadows.darken is not None or not casters:
            yield from queue.lit_at_once()
            for light in casters:
                darkening = queue.darken(f"darken for {light}", count.shadowed)
                yield from serving(light, count.around(light, casters[light], [darkening]))
            return
        yield from queue.without(queue.receivers).lit_at_once()
        receivers = queue.only(queue.receivers)
        lighting = receivers.additive(list(casters))
        yield from lighting.base()
        for light in casters:
            reached = light.reaches(
                context.geometry.centres[receivers.everything], context.geometry.radii[receivers.everything]
            )
            adding = lighting.add(
                receivers.only(receivers.everything[reached]), (light,), count.lit, " where the count is zero"
            )
            yield from serving(light, count.around(light, casters[light], [count.labelled(each) for each in adding]))
        yield from lighting.finish()

    def stencil_meaning(self, value: int) -> str:
        if value & LENT_BIT:
            return f"in a mirror, count {value ^ LENT_BIT}"
        return f"count or mirror level {value}" if value else super().stencil_meaning(value)


TECHNIQUE = ShadowVolumes()


def far_w(context: PlanContext, view: View, light: PosedLight) -> float:
    """An orthographic camera cannot draw a cap at infinity, so its volumes stop a long way off."""
    if view.eye[3]:
        return 0
    return 1e-4 if light.position[3] else 0.2 / float((length(context.geometry.centres) + context.geometry.radii).max())


class _Count:
    """The picture itself counts with all 8 bits. A mirror's view lends its level for one bit, and counts with 7."""

    def __init__(self, context: PlanContext, view: View, receivers: Ints) -> None:
        self.context, self.receivers = context, receivers
        self.detail = view  # a volume must be built from the very mesh that is drawn
        self.view = view.around(context.geometry, receivers) if len(receivers) else view
        self.zero = LENT_BIT if view.level else 0
        self.bits = 0xFF ^ self.zero
        # Each pixel passes once, even where two surfaces have the same depth.
        self.lit = Stencil("EQUAL", self.zero, 0xFF, self.bits, Operations(passes="INCR"))
        self.shadowed = Stencil("LESS", self.zero, 0xFF, self.bits, Operations(passes="ZERO"))

    def labelled(self, adding: Pass) -> Pass:
        """Says why a pass that adds a light also raises the stencil, which could be taken for a shadow."""
        purpose = f"{adding.purpose} It raises the stencil by one there, so that no pixel gets the light twice."
        meaning = "in a mirror, " * bool(self.zero) + "just lit by this pass, or else in one volume"
        return replace(adding, purpose=purpose, stencil_meanings={self.zero + 1: meaning})

    def around(self, light: PosedLight, casters: Ints, passes: list[Pass]) -> Iterator[Pass]:
        """Counts, runs the passes that read the count, and leaves the stencil as it was."""
        view = self.view
        if view.level:
            lend = Stencil("EQUAL", view.level, 0xFF, LENT_BIT | view.level, Operations(passes="INVERT"))
            yield self._rewrite("free the stencil", "Swaps this mirror's level for the top bit, freeing seven.", lend)
        by_zpass, outside = self._may_use_zpass(light, casters), self.context.culling.lit_from_outside(light, casters)
        # Counting from the eye meets nothing beyond the limit if the eye is within it. Counting from the far side
        # meets nothing there if the eye is not.
        limit = self._limit(light, casters)
        eye_is_within = limit is not None and limit @ view.eye > 0
        if limit is not None and not eye_is_within and self.context.settings.shadows.method == "auto":
            by_zpass[:] = False
        for zpass in (True, False):
            for is_outside in (True, False):
                if len(alike := casters[(by_zpass == zpass) & (outside == is_outside)]):
                    yield self._count(light, alike, zpass, is_outside, limit if zpass == eye_is_within else None)
        yield from passes
        if view.level:
            restore = Stencil("NOTEQUAL", view.level, LENT_BIT, 0xFF, Operations(passes="REPLACE"))
            yield self._rewrite("restore the stencil", "Puts this mirror's level back in place of the count.", restore)
        else:
            yield Pass(view.label("clear count"), "Sets the stencil back to zero.", view, clear=Clear(stencil=True))

    def _limit(self, light: PosedLight, casters: Ints) -> Floats | None:
        """The side of the receivers' box that the volumes leave by, facing in. Most of their area lies beyond it."""
        geometry = self.context.geometry
        if "caps" in self.context.settings.disabled:
            return None
        sides = box_planes(*geometry.box(self.receivers))
        start = geometry.centres[casters].mean(0)
        speeds = sides[:, :3] @ light.towards(start)  # towards each side, along the shadow
        if not (speeds > 0).any():
            return None
        leaving = sides[speeds > 0]
        return np.asarray(leaving[np.argmin(leaving @ np.append(start, 1) / speeds[speeds > 0])])

    def _may_use_zpass(self, light: PosedLight, casters: Ints) -> Mask:
        """Counting from the eye is right for each volume that the eye is outside of, and needs no far cap."""
        settings, geometry, eye = self.context.settings, self.context.geometry, self.view.eye
        if settings.shadows.method != "auto" or "caps" in settings.disabled or not eye[3]:
            return np.full(len(casters), settings.shadows.method == "zpass")
        sight = light.towards(eye[:3])
        gaps = distance_to_segments(geometry.centres[casters], eye[:3], sight, 1 if light.position[3] else np.inf)
        return np.asarray(gaps > REACH * geometry.radii[casters])

    def _count(
        self, light: PosedLight, casters: Ints, zpass: bool, light_is_outside: bool, limit: Floats | None
    ) -> Pass:
        context, view, disabled = self.context, self.view, self.context.settings.disabled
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
            view.label(f"shadow volumes of {light} ({'depth-pass' if zpass else 'depth-fail'})"),
            purpose,
            view,
            Volumes(
                context.detail.batches(self.detail, casters),
                light.position,
                caps,
                caps and not zpass,
                light_is_outside,
                far_w(context, view, light),
                limit=limit,
            ),
            State(Depth("LESS" if offset else "LEQUAL"), stencil, None, False, "both", offset, depth_clamp=True),
        )

    def _rewrite(self, name: str, purpose: str, stencil: Stencil) -> Pass:
        return Pass(self.view.label(name), purpose, self.view, Screen(), State(stencil=stencil, color=False))
