"""The colour passes for surfaces that share the depth buffer. Each shadow technique arranges them its own way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from scenerender.core.arrays import Ints
from scenerender.pipeline.batches import triangle_count
from scenerender.pipeline.coloring import LIGHTS_PER_PASS, NO_COLOR, Coloring, Role, flat
from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.plan import FAINTEST, Clear, Models, Pass, Target
from scenerender.pipeline.state import (
    ADD,
    MULTIPLY,
    NEAREST,
    OVER,
    SAME_SURFACE,
    UNHIDDEN,
    Depth,
    Faces,
    State,
    Stencil,
)
from scenerender.pipeline.view import View
from scenerender.world.lights import PosedLight

_COMPOSITE = Coloring("composite.frag", blends=True, reads="scratch")
# Beyond this, transforming the vertices again costs more than shading the hidden faces.
_MOST_TRIANGLES_TWICE = 100_000


@dataclass(frozen=True)
class RenderQueue:
    context: PlanContext
    view: View
    opaque: Ints
    # Mixed with the colour already there: mirrors over their reflections, or see-through models.
    blended: Ints
    blended_name: str = "mirror surfaces"
    faces: Faces = "outside"
    blended_depth: Depth = UNHIDDEN

    may_shade_directly: ClassVar[bool] = True  # into the picture, where one pass holds all of a pixel's lights

    @cached_property
    def everything(self) -> Ints:
        return np.concatenate([self.opaque, self.blended])

    @cached_property
    def receivers(self) -> Ints:
        return self.everything[self.context.materials.receives[self.everything]]

    def only(self, instances: Ints) -> Self:
        opaque, blended = (part[np.isin(part, instances)] for part in (self.opaque, self.blended))
        return replace(self, opaque=opaque, blended=blended)

    def without(self, instances: Ints) -> Self:
        return self.only(self.everything[~np.isin(self.everything, instances)])

    def shading(self, lights: Sequence[PosedLight], role: Role = "base", weighted: bool = False) -> Coloring:
        return self.context.shade(self.view, lights, role, weighted)

    def additive(self, later: Sequence[PosedLight]) -> "AdditiveLighting":
        return AdditiveLighting(self, later)

    def draw(
        self, name: str, purpose: str, instances: Ints, coloring: Coloring, state: State, target: Target = "picture"
    ) -> Pass:
        batches = self.context.detail.batches(self.view, instances, keep_order=state.blend in (OVER, self.context.over))
        return Pass(self.view.label(name), purpose, self.view, Models(batches, coloring, FAINTEST), state, target)

    def lit_at_once(self) -> Iterator[Pass]:
        """The passes for surfaces that need no stencil to find their shadows."""
        lighting = self.additive(())
        yield from lighting.base()
        yield from lighting.finish()

    def darken(self, name: str, stencil: Stencil) -> Pass:
        factor = self.context.settings.shadows.darken or 0
        state = State(SAME_SURFACE, stencil, MULTIPLY, faces=self.faces)
        purpose = f"Multiplies the lit picture by {factor:g} where the count says shadow."
        return self.draw(name, purpose, self.receivers, flat(self.context.color([factor] * 3)), state)


class AdditiveLighting:
    """Multi-pass lighting of a queue: a base pass, and then a pass for each of the `later` lights.

    Where a pixel is clamped once its lights are summed, that comes before it is mixed with what is behind it. Weighting
    each pass would skip the clamp, so where it may matter the sum is made in the scratch target.
    """

    def __init__(self, queue: RenderQueue, later: Sequence[PosedLight]) -> None:
        self.queue, self.later = queue, later
        first = [light for light in queue.context.lights if light not in later]
        self.groups = [tuple(first[i : i + LIGHTS_PER_PASS]) for i in range(0, len(first), LIGHTS_PER_PASS)] or [()]

    @cached_property
    def tops_up(self) -> bool:
        """Whether the one later light's pass has room for all the lights, and so can work out the clamp itself."""
        return not self.queue.context.is_linear and len(self.later) == 1 and len(self.groups[0]) < LIGHTS_PER_PASS

    @cached_property
    def uses_scratch(self) -> bool:
        is_summed = len(self.groups) + len(self.later) > 1 and not self.tops_up
        return is_summed and self._may_clamp()

    def base(self) -> Iterator[Pass]:
        queue, view, lights = self.queue, self.queue.view, self.groups[0]
        name = "ambient" if self.later else "shade"
        if len(queue.blended):
            if self.uses_scratch:
                emptying = "Empties a spare colour buffer, where the lights on blended surfaces can add up."
                yield Pass(view.label("clear scratch"), emptying, view, target="scratch", clear=Clear(NO_COLOR))
            blend = None if self.uses_scratch else queue.context.over
            state = State(queue.blended_depth, view.mask, blend, faces=queue.faces)
            purpose, coloring = self._base_purpose(lights), queue.shading(lights, weighted=not self.uses_scratch)
            yield queue.draw(f"{name} {queue.blended_name}", purpose, queue.blended, coloring, state, self._target)
        if len(queue.opaque):
            purpose = f"{self._base_terms(lights)}, and fills the depth buffer."
            shade = queue.draw(name, purpose, queue.opaque, queue.shading(lights), State(NEAREST, view.mask))
            yield from _depth_pre_pass(queue.context, shade)
            yield shade
        for group in self.groups[1:]:
            yield from self.add(queue, group, view.mask, ", for which the first pass had no room")

    def add(
        self, part: RenderQueue, lights: tuple[PosedLight, ...], stencil: Stencil | None, where: str
    ) -> Iterator[Pass]:
        name, purpose = f"add {light_names(lights)}", f"{self._added_terms(lights)}{where}."
        state = State(SAME_SURFACE, stencil, ADD, faces=part.faces)
        if len(part.opaque):
            yield part.draw(name, purpose, part.opaque, part.shading(lights, "add"), state)
        if len(part.blended):
            if self.tops_up:
                coloring = part.shading(self.groups[0] + lights, "top-up", weighted=True)
            else:
                coloring = part.shading(lights, "add", weighted=not self.uses_scratch)
            yield part.draw(f"{name} to {part.blended_name}", purpose, part.blended, coloring, state, self._target)

    def finish(self) -> Iterator[Pass]:
        if self.uses_scratch and len(self.queue.blended):
            yield self._composite()

    @property
    def _target(self) -> Target:
        return "scratch" if self.uses_scratch else "picture"

    def _composite(self) -> Pass:
        """The pass that takes the sum from the scratch target to the picture."""
        queue, purpose = self.queue, "Mixes the clamped sum of the lights with the colour behind."
        state = State(queue.blended_depth, queue.view.mask, OVER, faces=queue.faces)
        return queue.draw(f"blend {queue.blended_name}", purpose, queue.blended, _COMPOSITE, state)

    def _base_terms(self, lights: Sequence[PosedLight]) -> str:
        unlit = self.queue.context.illumination.shading.unlit_terms
        return f"Draws {unlit} and {light_names(lights)}" if lights else f"Draws {unlit}"

    def _base_purpose(self, lights: Sequence[PosedLight]) -> str:
        return f"{self._base_terms(lights)}, to be mixed with the colour behind."

    def _added_terms(self, lights: Sequence[PosedLight]) -> str:
        return f"Adds the diffuse and specular light of {light_names(lights)}"

    def _may_clamp(self) -> bool:
        context, shading = self.queue.context, self.queue.context.illumination.shading
        at_most = [light.color(shading) / max(light.declared.attenuation[0], 1e-6) for light in context.lights]
        return shading.may_clamp(context.materials.table[self.queue.blended], np.sum(at_most, 0))


def _depth_pre_pass(context: PlanContext, shade: Pass) -> Iterator[Pass]:
    """The far side of a double-sided model cannot be culled, and physical shading is too dear to spend on it."""
    if not context.is_linear:
        return
    batches = tuple(
        batch
        for batch in shade.batches
        if batch.two_sided and not (batch.variant.cutout or batch.variant.wireframe)
        if not context.geometry.flat[batch.instances[0]]
    )
    if batches and triangle_count(batches) <= _MOST_TRIANGLES_TWICE:
        purpose = "Finds the nearest faces of the double-sided models, so that no others are shaded."
        state = replace(shade.state, color=False)
        yield Pass(shade.view.label("depth pre-pass"), purpose, shade.view, Models(batches), state)


def light_names(lights: Sequence[PosedLight]) -> str:
    numbers = sorted(light.number for light in lights)
    return str(lights[0]) if len(lights) == 1 else "lights " + ", ".join(map(str, numbers))
