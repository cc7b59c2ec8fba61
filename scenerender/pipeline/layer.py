"""The colour passes for surfaces that share the depth buffer. Each shadow technique arranges them its own way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scenerender.arrays import Ints
from scenerender.pipeline.job import Job
from scenerender.pipeline.plan import LAMPS_PER_PASS, NO_COLOR, Clear, Models, Paint, Pass, Shade, Target
from scenerender.pipeline.state import (
    ADD,
    MULTIPLY,
    NEAREST,
    OVER,
    SAME_SURFACE,
    UNHIDDEN,
    Faces,
    State,
    Stencil,
)
from scenerender.pipeline.view import View
from scenerender.world.lamps import Lamp


@dataclass(frozen=True)
class Layer:
    job: Job
    view: View
    solid: Ints
    # Mixed with the colour already there: mirrors over their reflections, or see-through models.
    blended: Ints
    blended_name: str = "mirror surfaces"
    faces: Faces = "outside"

    @cached_property
    def everything(self) -> Ints:
        return np.concatenate([self.solid, self.blended])

    @cached_property
    def receivers(self) -> Ints:
        return self.everything[self.job.instances.receives[self.everything]]

    def only(self, chosen: Ints) -> "Layer":
        solid, blended = (part[np.isin(part, chosen)] for part in (self.solid, self.blended))
        return Layer(self.job, self.view, solid, blended, self.blended_name, self.faces)

    def without(self, chosen: Ints) -> "Layer":
        return self.only(self.everything[~np.isin(self.everything, chosen)])

    def draw(
        self, name: str, purpose: str, chosen: Ints, paint: Paint, state: State, target: Target = "picture"
    ) -> Pass:
        batches = self.job.batches(self.view, chosen, keep_order=state.blend == OVER)
        return Pass(self.view.label(name), purpose, self.view, Models(batches, paint), state, target)

    def lit_at_once(self) -> Iterator[Pass]:
        """For surfaces that need no stencil to find their shadows."""
        painter = Painter(self, [])
        yield from painter.base()
        yield from painter.finish()

    def darken(self, name: str, stencil: Stencil) -> Pass:
        factor = self.job.settings.shadows.darken or 0
        state = State(SAME_SURFACE, stencil, MULTIPLY, faces=self.faces)
        purpose = f"Multiplies the lit picture by {factor:g} where the count says shadow."
        return self.draw(name, purpose, self.receivers, (factor, factor, factor, 1), state)


class Painter:
    """Lights a layer with a base pass, and then a pass for each of the `later` lamps.

    A pixel is clamped once its lights are summed, and only then mixed with what is behind it. Weighting each pass
    would skip that clamp, so where it may matter the sum is made in the scratch target.
    """

    def __init__(self, layer: Layer, later: Sequence[Lamp]) -> None:
        self.layer, self.later = layer, later
        first = [lamp for lamp in layer.job.lamps if lamp not in later]
        self.groups = [tuple(first[i : i + LAMPS_PER_PASS]) for i in range(0, len(first), LAMPS_PER_PASS)] or [()]
        self.tops_up = len(later) == 1 and len(first) < LAMPS_PER_PASS
        is_summed = len(self.groups) + len(later) > 1 and not self.tops_up
        self.uses_scratch = is_summed and self._may_overflow()
        self.target: Target = "scratch" if self.uses_scratch else "picture"

    def _may_overflow(self) -> bool:
        job = self.layer.job
        diffuse, ambient, specular, emissive = job.instances.paint[self.layer.blended, :, :3].transpose(1, 0, 2)
        light = sum(lamp.color / max(lamp.light.attenuation[0], 1e-6) for lamp in job.lamps)
        return bool((ambient + emissive + light * (diffuse + specular) > 1).any())

    def base(self) -> Iterator[Pass]:
        layer, view, lamps = self.layer, self.layer.view, self.groups[0]
        name = "ambient" if self.later else "shade"
        lights = f" and {_names(lamps)}" if lamps else ""
        purpose = f"Draws the ambient and emissive colours{lights}"
        if len(layer.blended):
            if self.uses_scratch:
                emptying = "Empties a spare colour buffer, where the lights on blended surfaces can add up and clamp."
                yield Pass(view.label("clear scratch"), emptying, view, target="scratch", clear=Clear(NO_COLOR))
            state = State(UNHIDDEN, view.mask, None if self.uses_scratch else OVER, faces=layer.faces)
            paint = Shade(lamps, weighted=not self.uses_scratch)
            blending = f"{purpose}, to be mixed with the colour behind."
            yield layer.draw(f"{name} {layer.blended_name}", blending, layer.blended, paint, state, self.target)
        if len(layer.solid):
            filling = f"{purpose}, and fills the depth buffer."
            yield layer.draw(name, filling, layer.solid, Shade(lamps), State(NEAREST, view.mask))
        for group in self.groups[1:]:
            yield from self.add(layer, group, view.mask, ", for which the first pass had no room")

    def add(self, part: Layer, lamps: tuple[Lamp, ...], stencil: Stencil | None, where: str) -> Iterator[Pass]:
        name, purpose = f"add {_names(lamps)}", f"Adds the diffuse and specular light of {_names(lamps)}{where}."
        state = State(SAME_SURFACE, stencil, ADD, faces=part.faces)
        if len(part.solid):
            yield part.draw(name, purpose, part.solid, Shade(lamps, "add"), state)
        if len(part.blended):
            paint = Shade(lamps, "add", weighted=not self.uses_scratch)
            if self.tops_up:
                paint = Shade(self.groups[0] + lamps, "top-up", weighted=True)
            yield part.draw(f"{name} to {part.blended_name}", purpose, part.blended, paint, state, self.target)

    def finish(self) -> Iterator[Pass]:
        if self.uses_scratch:
            layer = self.layer
            state = State(UNHIDDEN, layer.view.mask, OVER, faces=layer.faces)
            purpose = "Mixes the clamped sum of the lights with the colour behind."
            yield layer.draw(f"blend {layer.blended_name}", purpose, layer.blended, "composite", state)


def _names(lamps: Sequence[Lamp]) -> str:
    numbers = sorted(lamp.number for lamp in lamps)
    return str(lamps[0]) if len(lamps) == 1 else "lights " + ", ".join(map(str, numbers))
