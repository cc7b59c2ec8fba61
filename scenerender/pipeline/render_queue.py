"""The colour passes for surfaces that share the depth buffer. Each shadow technique arranges them its own way."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scenerender.core.arrays import Ints
from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.plan import FAINTEST, LIGHTS_PER_PASS, NO_COLOR, Clear, Coloring, Models, Pass, Shade, Target
from scenerender.pipeline.state import (
    ADD,
    MULTIPLY,
    NEAREST,
    OVER,
    SAME_SURFACE,
    UNHIDDEN,
    Blend,
    Depth,
    Faces,
    State,
    Stencil,
)
from scenerender.pipeline.view import View
from scenerender.world.lights import PosedLight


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
    shares: Mapping[PosedLight, float] | None = None  # of the light on them, if they are shadow catchers

    @cached_property
    def everything(self) -> Ints:
        return np.concatenate([self.opaque, self.blended])

    @cached_property
    def receivers(self) -> Ints:
        return self.everything[self.context.instances.receives[self.everything]]

    @property
    def darkening(self) -> Blend:
        """How a shadow catcher's shadows are mixed in: as alpha, or else leaving alpha as it is."""
        return OVER if self.context.settings.transparent else MULTIPLY

    def only(self, chosen: Ints) -> "RenderQueue":
        opaque, blended = (part[np.isin(part, chosen)] for part in (self.opaque, self.blended))
        return replace(self, opaque=opaque, blended=blended)

    def without(self, chosen: Ints) -> "RenderQueue":
        return self.only(self.everything[~np.isin(self.everything, chosen)])

    def draw(
        self, name: str, purpose: str, chosen: Ints, coloring: Coloring, state: State, target: Target = "picture"
    ) -> Pass:
        batches = self.context.batches(self.view, chosen, keep_order=state.blend in (OVER, self.context.over))
        return Pass(self.view.label(name), purpose, self.view, Models(batches, coloring, FAINTEST), state, target)

    def lit_at_once(self) -> Iterator[Pass]:
        """For surfaces that need no stencil to find their shadows."""
        lighting = AdditiveLighting(self, [])
        yield from lighting.base()
        yield from lighting.finish()

    def darken(self, name: str, stencil: Stencil) -> Pass:
        factor = self.context.settings.shadows.darken or 0
        state = State(SAME_SURFACE, stencil, MULTIPLY, faces=self.faces)
        purpose = f"Multiplies the lit picture by {factor:g} where the count says shadow."
        return self.draw(name, purpose, self.receivers, self.context.color([factor] * 3), state)


ShadowTechnique = Callable[[RenderQueue], Iterator[Pass]]


class AdditiveLighting:
    """Lights a queue with a base pass, and then a pass for each of the `later` lights.

    Under Phong, a pixel is clamped once its lights are summed, and only then mixed with what is behind it. Weighting
    each pass would skip that clamp, so where it may matter the sum is made in the scratch target.
    """

    def __init__(self, queue: RenderQueue, later: Sequence[PosedLight]) -> None:
        self.queue, self.later = queue, later
        first = [light for light in queue.context.lights if light not in later]
        self.groups = [tuple(first[i : i + LIGHTS_PER_PASS]) for i in range(0, len(first), LIGHTS_PER_PASS)] or [()]
        is_clamped = not queue.context.is_linear and queue.shares is None
        self.tops_up = is_clamped and len(later) == 1 and len(first) < LIGHTS_PER_PASS
        is_summed = len(self.groups) + len(later) > 1 and not self.tops_up
        self.uses_scratch = queue.shares is not None or (is_clamped and is_summed and self._may_overflow())
        self.target: Target = "scratch" if self.uses_scratch else "picture"

    def _may_overflow(self) -> bool:
        context = self.queue.context
        materials = context.instances.materials[self.queue.blended]
        light = sum(light.color / max(light.declared.attenuation[0], 1e-6) for light in context.lights)
        brightest = (
            materials["ambient"] + materials["emissive"] + light * (materials["diffuse"] + materials["specular"])
        )
        return bool((brightest > 1).any())

    def base(self) -> Iterator[Pass]:
        queue, view, lights = self.queue, self.queue.view, self.groups[0]
        name = "ambient" if self.later else "shade"
        unlit = "the emitted and environment light" if queue.context.is_linear else "the ambient and emissive colours"
        purpose = f"Draws {unlit}" + (f" and {_names(lights)}" if lights else "")
        if len(queue.blended):
            if self.uses_scratch:
                emptying = "Empties a spare colour buffer, where the lights on blended surfaces can add up."
                yield Pass(view.label("clear scratch"), emptying, view, target="scratch", clear=Clear(NO_COLOR))
            state = State(
                queue.blended_depth, view.mask, None if self.uses_scratch else queue.context.over, faces=queue.faces
            )
            coloring = Shade(lights, "base", not self.uses_scratch, queue.shares)
            blending = f"{purpose}, to be mixed with the colour behind."
            if queue.shares is not None:
                blending = "Draws the ambient share of the light on the catcher"
                blending += f", and that of {_names(lights)}." if lights else "."
            yield queue.draw(f"{name} {queue.blended_name}", blending, queue.blended, coloring, state, self.target)
        if len(queue.opaque):
            filling = f"{purpose}, and fills the depth buffer."
            yield queue.draw(name, filling, queue.opaque, Shade(lights), State(NEAREST, view.mask))
        for group in self.groups[1:]:
            yield from self.add(queue, group, view.mask, ", for which the first pass had no room")

    def add(
        self, part: RenderQueue, lights: tuple[PosedLight, ...], stencil: Stencil | None, where: str
    ) -> Iterator[Pass]:
        name, purpose = f"add {_names(lights)}", f"Adds the diffuse and specular light of {_names(lights)}{where}."
        state = State(SAME_SURFACE, stencil, ADD, faces=part.faces)
        if len(part.opaque):
            yield part.draw(name, purpose, part.opaque, Shade(lights, "add"), state)
        if len(part.blended):
            coloring = Shade(lights, "add", not self.uses_scratch, part.shares)
            if part.shares is not None:
                purpose = f"Adds the share of the catcher's light that comes from {_names(lights)}{where}."
            if self.tops_up:
                coloring = Shade(self.groups[0] + lights, "top-up", weighted=True)
            yield part.draw(f"{name} to {part.blended_name}", purpose, part.blended, coloring, state, self.target)

    def finish(self) -> Iterator[Pass]:
        queue = self.queue
        if not (self.uses_scratch and len(queue.blended)):
            return
        state = State(queue.blended_depth, queue.view.mask, OVER, faces=queue.faces)
        if queue.shares is None:
            purpose = "Mixes the clamped sum of the lights with the colour behind."
            yield queue.draw(f"blend {queue.blended_name}", purpose, queue.blended, "composite", state)
        else:
            state = replace(state, blend=queue.darkening)
            purpose = "Darkens the picture by the share of the light that is blocked."
            yield queue.draw(f"darken {queue.blended_name}", purpose, queue.blended, "shadow", state)


def _names(lights: Sequence[PosedLight]) -> str:
    numbers = sorted(light.number for light in lights)
    return str(lights[0]) if len(lights) == 1 else "lights " + ", ".join(map(str, numbers))
