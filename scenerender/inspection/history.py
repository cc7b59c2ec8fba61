"""A pixel's history: each pass that touched it, with its fragments and the values that it left."""

from typing import TYPE_CHECKING, NamedTuple

from scenerender.core.arrays import Rectangle
from scenerender.inspection.fragments import Fragment, fragments_of
from scenerender.pipeline.plan import Accumulate, CopyDepth, Pass, Plan, Resolve

if TYPE_CHECKING:
    from scenerender.gl.device import Device


class Pixel(NamedTuple):
    x: int
    y: int  # from the bottom
    tile: Rectangle  # that it is drawn in

    @property
    def area(self) -> Rectangle:
        return self.x, self.y, 1, 1


class Event(NamedTuple):
    number: int  # of the pass, from 1
    draw_pass: Pass
    fragments: list[Fragment]
    # What it left. A colour is RGBA, and a physical picture's is as it would look once tone mapped.
    color: list[int]
    depth: float
    stencil: int
    scratch: list[int] | None  # if that is what it drew into


def history_of(plan: Plan, device: "Device", pixel: Pixel) -> list[Event]:
    from scenerender.gl.probing import PixelProbe

    probe, events = PixelProbe(device, pixel.tile, pixel[:2]), list[Event]()
    steps = device.steps(plan, pixel.tile, pixel.area)
    for number, draw_pass in enumerate(plan.passes, 1):
        is_here = _reaches(draw_pass, pixel) and not device.skips(draw_pass)
        is_copy = isinstance(draw_pass.draw, Accumulate | CopyDepth | Resolve)
        fragments = fragments_of(probe, draw_pass) if is_here and draw_pass.draw and not is_copy else []
        next(steps)
        if not is_here:
            continue
        device.resolve(plan, pixel.tile)
        color = probe.color()
        # Fragments are of one sample, and a pass may change the colour through the others alone.
        if fragments or draw_pass.clear or is_copy or color != events[-1].color:
            scratch = probe.color(scratch=True) if draw_pass.target == "scratch" else None
            events.append(Event(number, draw_pass, fragments, color, *probe.depth_and_stencil(), scratch))
    return events


def color_at(plan: Plan, device: "Device", pixel: Pixel) -> list[int]:
    from scenerender.gl.probing import PixelProbe

    device.draw(plan, pixel.tile, pixel.area)
    return PixelProbe(device, pixel.tile, pixel[:2]).color()


def _reaches(draw_pass: Pass, pixel: Pixel) -> bool:
    left, bottom, width, height = draw_pass.view.scissor
    is_within = left <= pixel.x < left + width and bottom <= pixel.y < bottom + height
    return is_within and not draw_pass.is_off_screen
