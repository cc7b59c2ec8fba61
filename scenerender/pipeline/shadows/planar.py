"""Planar shadows: casters are flattened onto each receiver's plane by a projection matrix.

The matrix is from Blinn's "Me and My (Fake) Shadow" (1988).
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from scenerender.core.arrays import Floats, Ints
from scenerender.geometry.matrices import flattening
from scenerender.pipeline.coloring import (
    LIGHTS_PER_PASS,
    NO_COLOR,
    Rgba,
    flat,
)
from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.damage import Motion
from scenerender.pipeline.plan import (
    DEPTH_ONLY,
    Models,
    Pass,
    Screen,
    serving,
)
from scenerender.pipeline.render_queue import AdditiveLighting, RenderQueue
from scenerender.pipeline.shadows.technique import ShadowTechnique
from scenerender.pipeline.state import (
    LEVEL_BITS,
    MULTIPLY,
    NEAREST,
    SAME_SURFACE,
    UNHIDDEN,
    Depth,
    Operations,
    State,
    Stencil,
)
from scenerender.pipeline.view import View
from scenerender.scene.diagnostics import Report
from scenerender.world.lights import PosedLight
from scenerender.world.world import World

RECEIVER_BIT = 0x08  # the plane being shadowed is visible here
SHADOW_BIT = 0x10  # and a flattened caster covers it
_FLAGS = RECEIVER_BIT | SHADOW_BIT
_SET = Operations(passes="REPLACE")
# With the stencil to say where the receiver shows, a shadow can be lifted far towards the eye.
_MASKED_OFFSET, _UNMASKED_OFFSET = (-4, -4096), (-1, -16)
_DARKEN_WITHOUT_STENCIL = 0.4


class PlanarShadows(ShadowTechnique):
    fields = ("darken",)
    shadows_every_surface = extrudes_casters = False

    def shade(self, queue: RenderQueue) -> Iterator[Pass]:
        context = queue.context
        shadows = list(_shadows(queue))
        if context.settings.shadows.darken is not None or "stencil" in context.settings.disabled:
            yield from queue.lit_at_once()
            for receiver in shadows:
                for light in receiver.casters:
                    yield from serving(light, receiver.darken(light))
            return
        yield from queue.without(
            np.concatenate([queue.opaque[:0], *(receiver.flats for receiver in shadows)])
        ).lit_at_once()
        # Its lighting may need the scratch target, so each receiver is finished before the next begins.
        for receiver in shadows:
            if len(receiver.casters) == 1 and len(context.lights) <= LIGHTS_PER_PASS and queue.may_shade_directly:
                (light,) = receiver.casters
                yield from serving(light, receiver.shade_once(light))
                continue
            lighting = receiver.queue.additive(list(receiver.casters))
            yield from lighting.base()
            for light in receiver.casters:
                yield from serving(light, receiver.light(lighting, light))
            yield from lighting.finish()

    def moved_shadows(self, motion: Motion) -> Iterable[Floats]:
        return ()  # each is a pass that draws its caster

    def needs_depth_of(self, context: PlanContext, instance: int) -> bool:
        return bool(context.geometry.flat[instance])

    def check(self, world: World, report: Report) -> None:
        if not (world.geometry.transforms.rigid_scaling.flat & world.materials.receives).any():
            message = "planar shadows fall only on flat models, and there are none; add a plane, or use volume or map"
            origin = world.scene.shadows.origin
            report.warn(origin if origin.line else world.scene.origin, message, "technique")

    def stencil_meaning(self, value: int) -> str:
        flags = ["receiver"] * bool(value & RECEIVER_BIT) + ["shadow"] * bool(value & SHADOW_BIT)
        return ", ".join([super().stencil_meaning(value)] * bool(value & LEVEL_BITS or not flags) + flags)


TECHNIQUE = PlanarShadows()


def _shadows(queue: RenderQueue) -> Iterator["_ReceiverPlane"]:
    context, geometry = queue.context, queue.context.geometry
    for plane, flats in geometry.by_plane(queue.receivers[context.geometry.flat[queue.receivers]]):
        plane = plane if plane @ queue.view.eye > 0 else -plane
        lights = [light for light in context.shadowing if plane @ light.position > 0]
        casters = {
            light: geometry.rising_above(context.culling.casters_onto(light, queue.view, flats), plane)
            for light in lights
        }
        if casters := {light: above for light, above in casters.items() if len(above)}:
            yield _ReceiverPlane(queue.only(flats), plane, casters)


class _ReceiverPlane:
    """Receivers in one plane, whatever its pose, and what shadows them."""

    def __init__(self, queue: RenderQueue, plane: Floats, casters: dict[PosedLight, Ints]) -> None:
        self.queue, self.plane, self.casters = queue, plane, casters
        self.context, self.view, self.flats = queue.context, queue.view, queue.everything
        self.name = queue.context.name_of(self.flats)

    def shade_once(self, light: PosedLight) -> Iterator[Pass]:
        """With one shadow, a pixel is either lit by every light or by all but that one, and nothing need be added."""
        yield self._mark(NEAREST if len(self.queue.opaque) else self.queue.blended_depth)
        flagging = self._flag_shadow(light)
        yield flagging
        others = tuple(other for other in self.context.lights if other is not light)
        yield from self._shade("lit", "every light", (*others, light), RECEIVER_BIT, self.view)
        in_shadow = replace(self.view, window=flagging.view.around(self.context.geometry, self.casters[light]).window)
        yield from self._shade("shadowed", f"all but {light}", others, _FLAGS, in_shadow)

    def _shade(self, where: str, named: str, lights: tuple[PosedLight, ...], flags: int, view: View) -> Iterator[Pass]:
        queue, stencil = self.queue, Stencil("EQUAL", view.level | flags, 0xFF, _FLAGS, Operations(passes="ZERO"))
        purpose = f"Shades the receiver's {where} pixels with {named}, and clears their flags."
        for instances, blend in ((queue.opaque, None), (queue.blended, self.context.over)):
            if len(instances):
                state = State(SAME_SURFACE, stencil, blend, faces=queue.faces)
                shade = queue.shading(lights, weighted=bool(blend))
                yield replace(queue.draw(f"shade {where} {self.name}", purpose, instances, shade, state), view=view)

    def light(self, lighting: AdditiveLighting, light: PosedLight) -> Iterator[Pass]:
        level = self.view.level
        yield self._mark()
        yield self._flag_shadow(light)
        # Lit or not, each pixel loses its flags here.
        lit = Stencil("EQUAL", level | RECEIVER_BIT, 0xFF, _FLAGS, Operations("ZERO", "KEEP", "ZERO"))
        yield from lighting.add(self.queue, (light,), lit, " where no shadow was flagged")

    def darken(self, light: PosedLight) -> Iterator[Pass]:
        darken = self.context.settings.shadows.darken
        factor = _DARKEN_WITHOUT_STENCIL if darken is None else darken
        effect, color = f"multiplies the picture by {factor:g}", self.context.color([factor] * 3)
        if "stencil" in self.context.settings.disabled:
            yield self._flatten(light, effect, None, color)
            return
        yield self._mark()
        once = Stencil("EQUAL", self.view.level | RECEIVER_BIT, 0xFF, RECEIVER_BIT, Operations(passes="ZERO"))
        yield self._flatten(light, f"{effect}, once for each pixel", once, color)
        yield self._unmark()

    def _flag_shadow(self, light: PosedLight) -> Pass:
        stencil = Stencil("EQUAL", self.view.level | _FLAGS, LEVEL_BITS | RECEIVER_BIT, SHADOW_BIT, _SET)
        return self._flatten(light, "flags the receiver's pixels that they cover", stencil, NO_COLOR)

    def _mark(self, depth: Depth = SAME_SURFACE) -> Pass:
        stencil = Stencil("EQUAL", self.view.level | RECEIVER_BIT, LEVEL_BITS, RECEIVER_BIT, _SET)
        state = State(depth, stencil, color=False, faces=self.queue.faces)
        purpose = "Flags where the receiver shows, so that no shadow spills past it."
        return self.queue.draw(f"mark receiver {self.name}", purpose, self.flats, DEPTH_ONLY, state)

    def _unmark(self) -> Pass:
        state = State(stencil=Stencil("ALWAYS", 0, 0xFF, _FLAGS, Operations(passes="ZERO")), color=False)
        return Pass(self.view.label("clear flags"), "Leaves only the mirror level.", self.view, Screen(), state)

    def _flatten(self, light: PosedLight, effect: str, stencil: Stencil | None, color: Rgba) -> Pass:
        context, view, plane, casters = self.context, self.view, self.plane, self.casters[light]
        # Only what is between the plane and the light casts a shadow; the rest would flatten onto it all the same.
        above = plane - (0, 0, 0, context.geometry.slack(self.flats).max())
        below_light = np.append(np.zeros(3), plane @ light.position) - plane * light.position[3]
        clips = () if "clip" in context.settings.disabled else (above, below_light)
        flattened = replace(
            view, pose=view.pose @ flattening(plane, light.position / (plane @ light.position)), clips=clips
        )
        offset = None if "offset" in context.settings.disabled else _MASKED_OFFSET if stencil else _UNMASKED_OFFSET
        colors = color != NO_COLOR
        return Pass(
            view.label(f"planar shadow of {light} on {self.name}"),
            f"Flattens the casters onto the receiver's plane and {effect}.",
            flattened,
            Models(context.detail.shadow_batches(view, light, casters), flat(color)),
            State(UNHIDDEN, stencil, MULTIPLY if colors else None, colors, "both", offset),
        )
