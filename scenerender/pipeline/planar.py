"""Planar shadows: casters are flattened onto each receiver's plane by a projection matrix."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scenerender.arrays import Floats, Ints
from scenerender.pipeline.layer import Layer, Painter
from scenerender.pipeline.plan import NO_COLOR, Models, Pass, Rgba, Screen
from scenerender.pipeline.state import (
    LEVEL_BITS,
    MULTIPLY,
    RECEIVER_BIT,
    SAME_SURFACE,
    SHADOW_BIT,
    UNHIDDEN,
    Operations,
    State,
    Stencil,
)
from scenerender.world.batches import batch
from scenerender.world.lamps import Lamp
from scenerender.world.matrices import flattening

_FLAGS = RECEIVER_BIT | SHADOW_BIT
_SET = Operations(passes="REPLACE")
# With the stencil to say where the receiver shows, a shadow can be lifted far towards the eye.
_MASKED_OFFSET, _UNMASKED_OFFSET = (-4, -4096), (-1, -16)
_DARKEN_WITHOUT_STENCIL = 0.4


def shade(layer: Layer) -> Iterator[Pass]:
    job = layer.job
    shadows = list(_shadows(layer))
    if job.settings.shadows.darken is not None or "stencil" in job.settings.disabled:
        yield from layer.lit_at_once()
        for floor in shadows:
            for lamp in floor.casters:
                yield from floor.darken(lamp)
        return
    yield from layer.without(np.concatenate([layer.solid[:0], *(floor.flats for floor in shadows)])).lit_at_once()
    # A painter may need the scratch target, so each floor is finished before the next begins.
    for floor in shadows:
        painter = Painter(floor.layer, list(floor.casters))
        yield from painter.base()
        for lamp in floor.casters:
            yield from floor.light(painter, lamp)
        yield from painter.finish()


def _shadows(layer: Layer) -> Iterator["_Floor"]:
    job, frame = layer.job, layer.job.frame
    for plane, flats in frame.by_plane(layer.receivers[job.instances.flat[layer.receivers]]):
        plane = plane if plane @ layer.view.eye > 0 else -plane
        lamps = [lamp for lamp in job.shadowing if plane @ lamp.position > 0]
        casters = {lamp: frame.rising_above(job.casters_onto(lamp, layer.view, flats), plane) for lamp in lamps}
        if casters := {lamp: chosen for lamp, chosen in casters.items() if len(chosen)}:
            yield _Floor(layer.only(flats), plane, casters)


class _Floor:
    """Receivers in one plane, whatever its pose, and what shadows them."""

    def __init__(self, layer: Layer, plane: Floats, casters: dict[Lamp, Ints]) -> None:
        self.layer, self.plane, self.casters = layer, plane, casters
        self.job, self.view, self.flats = layer.job, layer.view, layer.everything
        self.name = layer.job.name_of(self.flats)

    def light(self, painter: Painter, lamp: Lamp) -> Iterator[Pass]:
        level = self.view.level
        yield self._mark()
        stencil = Stencil("EQUAL", level | _FLAGS, LEVEL_BITS | RECEIVER_BIT, SHADOW_BIT, _SET)
        yield self._flatten(lamp, "flags the receiver's pixels that they cover", stencil, NO_COLOR)
        # Lit or not, each pixel loses its flags here.
        lit = Stencil("EQUAL", level | RECEIVER_BIT, 0xFF, _FLAGS, Operations("ZERO", "KEEP", "ZERO"))
        yield from painter.add(self.layer, (lamp,), lit, " where no shadow was flagged")

    def darken(self, lamp: Lamp) -> Iterator[Pass]:
        darken = self.job.settings.shadows.darken
        factor = _DARKEN_WITHOUT_STENCIL if darken is None else darken
        effect, color = f"multiplies the picture by {factor:g}", (factor, factor, factor, 1)
        if "stencil" in self.job.settings.disabled:
            yield self._flatten(lamp, effect, None, color)
            return
        yield self._mark()
        once = Stencil("EQUAL", self.view.level | RECEIVER_BIT, 0xFF, RECEIVER_BIT, Operations(passes="ZERO"))
        yield self._flatten(lamp, f"{effect}, once for each pixel", once, color)
        yield self._unmark()

    def _mark(self) -> Pass:
        stencil = Stencil("EQUAL", self.view.level | RECEIVER_BIT, LEVEL_BITS, RECEIVER_BIT, _SET)
        state = State(SAME_SURFACE, stencil, color=False, faces=self.layer.faces)
        purpose = "Flags where the receiver shows, so that no shadow spills past it."
        return self.layer.draw(f"mark receiver {self.name}", purpose, self.flats, NO_COLOR, state)

    def _unmark(self) -> Pass:
        state = State(stencil=Stencil("ALWAYS", 0, 0xFF, _FLAGS, Operations(passes="ZERO")), color=False)
        return Pass(self.view.label("clear flags"), "Leaves only the mirror level.", self.view, Screen(), state)

    def _flatten(self, lamp: Lamp, effect: str, stencil: Stencil | None, color: Rgba) -> Pass:
        job, view, plane, casters = self.job, self.view, self.plane, self.casters[lamp]
        # Only what is between the plane and the light casts a shadow; the rest would flatten onto it all the same.
        above = plane - (0, 0, 0, job.frame.slack(self.flats).max())
        below_light = np.append(np.zeros(3), plane @ lamp.position) - plane * lamp.position[3]
        clips = () if "clip" in job.settings.disabled else (above, below_light)
        flattened = replace(
            view, pose=view.pose @ flattening(plane, lamp.position / (plane @ lamp.position)), clips=clips
        )
        offset = None if "offset" in job.settings.disabled else _MASKED_OFFSET if stencil else _UNMASKED_OFFSET
        paints = color != NO_COLOR
        return Pass(
            view.label(f"planar shadow of {lamp} on {self.name}"),
            f"Flattens the casters onto the receiver's plane and {effect}.",
            flattened,
            Models(batch(job.instances, casters, job.shadow_errors(view, lamp)), color),
            State(UNHIDDEN, stencil, MULTIPLY if paints else None, paints, "both", offset),
        )
