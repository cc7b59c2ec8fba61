"""Drawing what the user has chosen to see: the picture or a buffer, after every pass or after one."""

from dataclasses import replace
from itertools import islice
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenerender.core.arrays import Floats, Pixels
from scenerender.frame.buffers import STENCIL_COLORS, distance_picture, opaque
from scenerender.frame.frame import Frame
from scenerender.frame.posing import subframe_of
from scenerender.gl.device import Device
from scenerender.inspection.description import Description
from scenerender.inspection.offscreen import cube_cross, offscreen_colors
from scenerender.pipeline.coloring import ShadowMap
from scenerender.pipeline.plan import Pass, Plan
from scenerender.pipeline.planner import plan_picture, warn_of_plan
from scenerender.render.backdrops import over_backdrop
from scenerender.render.interface import Accumulation
from scenerender.render.raster import RasterRenderer, straight_alpha
from scenerender.viewer.state import ViewerState
from scenerender.viewer.tracing import Tracing

# A shorter pause is only the gap between two events of a drag, which a subframe would delay.
_STILL_SECONDS = 0.15
# Fewer subframes than this show as separate shadows and outlines, and look worse than the plain picture.
FEWEST_SHOWN = 8


class Display:
    # The plain picture's, or the first subframe's once that is refined or inspected.
    frame: Frame
    plan: Plan

    def __init__(self, state: ViewerState) -> None:
        self.state, self.device = state, Device()
        self.renderer = RasterRenderer.on(self.device)
        self.stencil: Pixels | None = None  # while it is being shown
        self.stencil_values: list[int] = []
        self.distances: Floats | None = None  # while the depth or a shadow map is being shown
        self.distance_range: tuple[float, float] | None = None
        self.frames_per_second = 0.0
        self._replacement: Pixels | None = None
        self._drawn_from: tuple[object, object] = None, None
        self._explained_from: object = None
        self._drawn_at = 0.0
        self._total: Accumulation | None = None  # of the still picture's subframes
        self._tracing = Tracing()

    @property
    def last_pass(self) -> Pass | None:
        """The pass that drawing stops after, if the user is stepping."""
        step = self.state.step
        return None if step is None else self.plan.passes[min(step, len(self.plan.passes) - 1)]

    @property
    def pass_number(self) -> str:
        step, count = self.state.step, len(self.plan.passes)
        return "" if step is None else f"pass {min(step + 1, count)} of {count}"

    @property
    def subframes(self) -> int:
        """How many have been drawn of the still picture."""
        if traced := self._tracing.progress:
            return traced.samples
        return self._total.count if self._total else 0

    @property
    def is_refining(self) -> bool:
        """Whether what is shown has subframes still to come."""
        fewest = 0 if self.state.is_tracing else 1
        return self.state.settings.refine > max(self.subframes, fewest) and not self.state.is_inspecting

    @property
    def is_still(self) -> bool:
        return not self.state.is_animating and perf_counter() - self._drawn_at >= _STILL_SECONDS

    @property
    def progress(self) -> str:
        wanted = self.state.settings.refine
        if self.state.is_tracing:
            return f"path traced: {self.subframes} of {wanted} samples"
        return f"{min(self.subframes, wanted)} of {wanted} rounds" if wanted > 1 else ""

    def refresh(self) -> None:
        """Draws the scene again only if something that it depends on has changed."""
        state, started, inputs = self.state, perf_counter(), self._inputs()
        if inputs != self._drawn_from:
            if self._total and inputs[0] != self._drawn_from[0]:
                self._total.close()
                self._total = None
            if inputs[0] != self._drawn_from[0]:
                self._tracing.abandon()
                state.explanation = state.explanation if inputs[0] == self._explained_from else None
            self._drawn_from = inputs
            self._draw()
            self.device.finish()
            self._drawn_at = perf_counter()
            rate = 1 / (self._drawn_at - started)
            self.frames_per_second += (rate - self.frames_per_second) * (0.2 if state.is_animating else 1)
        if (traced := self._tracing.progress) and traced.picture is not None and not state.is_inspecting:
            self._replacement = traced.picture
        self.device.present(self._canvas, self._replacement)

    def refine(self, seconds: float) -> bool:
        """Adds subframes for about so long, if any are left and nothing has changed. Returns whether it did."""
        if not self.is_refining or self._inputs() != self._drawn_from:
            return False
        if self.state.is_tracing:
            return self._trace(seconds)
        deadline = perf_counter() + seconds
        if not self.frame.subframe.is_jittered:
            self._replacement = self.pixels()  # the subframes may reuse the plain picture's canvas, or evict it
            self._adopt(subframe_of(self.frame, 0))
        total = self._total = self._total or self.renderer.accumulation(self.frame, (0, 0, *self.state.settings.size))
        while True:
            total.add(range(total.count, total.count + 1))
            self.device.finish()  # or a fast loop would queue more than the time allows
            if not self.is_refining or perf_counter() >= deadline:
                break
        if self._is_worth_showing:
            self._replacement = over_backdrop(self.frame, total.resolve())
        self._canvas = self.device.canvas
        return True

    def close(self) -> None:
        self._tracing.close()
        self.device.close()

    def pick(self, x: int, y: int) -> int | None:
        """The model at a pixel, from the middle of the lens and of the shutter's time."""
        return self.renderer.model_at(self.state.pose(), x, y)

    def explain(self, x: int, y: int) -> Description | None:
        """The history of a pixel of the finished picture, or of its first round. None if there is no such pixel."""
        frame, (width, height) = self.state.pose(), self.state.settings.size
        if not (0 <= x < width and 0 <= y < height):
            return None
        frame = replace(frame, settings=replace(frame.settings.drawn_by("raster"), highlight=None))
        self._drawn_from = self._drawn_from[0], None  # it draws on the picture's canvas
        self._explained_from = self._inputs()[0]
        explanation = self.renderer.explain_pixel(subframe_of(frame, 0), x, y)
        explanation["account"] += [
            "This is the rasteriser's pixel, since the path tracer has no passes."
        ] * self.state.is_tracing
        return explanation

    def pixels(self) -> Pixels:
        """What is shown, without the panel."""
        return self._canvas.read_color() if self._replacement is None else self._replacement

    def reading_at(self, x: int, y: int) -> str:
        """The value at a pixel of the buffer being shown, if there is one."""
        width, height = self._canvas.size
        if not (0 <= x < width and 0 <= y < height):
            return ""
        if self.stencil is not None:
            return f"stencil: {self.stencil[y, x]} ({self.stencil[y, x]:08b})"
        if self.distances is not None:
            return f"depth: {self.distances[y, x]:.4g}".replace("inf", "empty")
        return ""

    def _trace(self, seconds: float) -> bool:
        """The plain picture stays until another thread has a traced one."""
        state, tracing = self.state, self._tracing
        if tracing.progress is None:
            tracing.start(state.pose())
        tracing.wait(seconds)
        if tracing.progress and (fault := tracing.progress.fault):
            state.toggle_tracing()
            state.notice = fault
        return True

    def _inputs(self) -> tuple[object, object]:
        """What the picture depends on, and how it is looked at."""
        state = self.state
        fields = vars(state.controller.viewpoint).values() if state.controller.has_moved or state.is_outside else ()
        camera = [np.asarray(value).tolist() for value in fields]
        return (state.world, state.settings, state.clock.time, state.widening, camera), (state.showing, state.step)

    @property
    def _is_worth_showing(self) -> bool:
        return self.subframes >= min(FEWEST_SHOWN, self.state.settings.refine)

    def _adopt(self, frame: Frame) -> None:
        self.frame, self.plan = frame, plan_picture(frame)
        warn_of_plan(frame, self.plan)
        self.state.pass_count, self.state.map_count = len(self.plan.passes), len(self.plan.shadow_maps)
        self.state.cube_maps = list(self.plan.cube_contents)

    def _draw(self) -> None:
        state = self.state
        self.stencil = self.distances = self.distance_range = self._replacement = None
        self.stencil_values = []
        if state.is_inspecting:
            self._adopt(subframe_of(state.pose(), 0) if state.settings.refine > 1 else state.pose())
            if state.showing not in state.buffers:
                state.showing = "color"
        if state.is_inspecting:
            self._inspect()
        elif self._total and self._is_worth_showing:
            self._replacement = over_backdrop(self.frame, self._total.resolve())
        else:
            self._adopt(state.pose())
            canvas = self.device.draw(self.plan)
            if self.frame.backdrop.image:
                drawn = canvas.read_color()
                self._replacement = over_backdrop(self.frame, drawn if self.plan.resolve else straight_alpha(drawn))
        self._canvas = self.device.canvas

    def _inspect(self) -> None:
        state, device, plan, shadow_maps = self.state, self.device, self.plan, self.plan.shadow_maps
        if state.showing == "stencil" and state.step is None:
            self.stencil = device.peak_stencil(plan)
        elif state.step is None or state.showing in state.cube_maps:
            device.draw(plan)
        else:
            device.forget()  # or a kept cube's passes would be skipped
            list(islice(device.steps(plan), max(state.step + 1, len(shadow_maps))))
            device.resolve(plan)
        canvas = device.canvas
        shown_pass = plan.passes[state.showing] if isinstance(state.showing, int) else self.last_pass
        target = shown_pass.target if shown_pass else "picture"
        if state.showing in state.cube_maps:
            self._replacement = opaque(_letterboxed(cube_cross(device, plan, str(state.showing)), canvas.size, 0))
        elif shown_pass and (colors := offscreen_colors(device, plan, shown_pass)) is not None:
            self._replacement = opaque(_letterboxed(colors, canvas.size, 0))
        elif isinstance(target, ShadowMap):
            assert device.maps
            self._show_distances(_letterboxed(target.view.distances(device.maps.read(target)), canvas.size, np.inf))
        elif state.showing == "depth":
            self._show_distances(plan.view.distances(canvas.read_depth_stencil()[0]))
        elif state.showing == "stencil":
            self.stencil = canvas.read_depth_stencil()[1] if self.stencil is None else self.stencil
            self._replacement = _tinted(canvas.read_color(), self.stencil)
        elif target == "scratch":
            self._replacement = opaque(canvas.read_color(scratch=True)[..., :3])
        self.stencil_values = [] if self.stencil is None else np.flatnonzero(np.bincount(self.stencil.ravel())).tolist()

    def _show_distances(self, distances: Floats) -> None:
        self.distances, self._replacement = distances, distance_picture(distances)
        if len(drawn := distances[np.isfinite(distances)]):
            self.distance_range = float(drawn.min()), float(drawn.max())


def _tinted(picture: Pixels, stencil: Pixels) -> Pixels:
    colors = picture[..., :3]
    return opaque(np.where(stencil[..., None] > 0, colors // 2 + STENCIL_COLORS[stencil] // 2, colors))


def _letterboxed(image: NDArray[Any], size: tuple[int, int], border: float) -> NDArray[Any]:
    scale = min(size[0] / image.shape[1], size[1] / image.shape[0])
    height, width = (max(round(side * scale), 1) for side in image.shape[:2])
    rows, columns = np.arange(height) * image.shape[0] // height, np.arange(width) * image.shape[1] // width
    framed = np.full((*size[::-1], *image.shape[2:]), border, image.dtype)
    framed[(size[1] - height) // 2 :, (size[0] - width) // 2 :][:height, :width] = image[rows][:, columns]
    return framed
