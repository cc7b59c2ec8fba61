"""Drawing what the user has chosen to see: the picture or a buffer, after every pass or after one."""

from itertools import islice
from time import perf_counter

import numpy as np

from scenerender.core.arrays import Floats, Pixels
from scenerender.gl.device import Device
from scenerender.inspection import buffers
from scenerender.pipeline.plan import Pass, Plan, ShadowMap
from scenerender.pipeline.planner import plan_picture
from scenerender.render.offscreen import peak_stencil, pick, warn_of_dropped_mirrors
from scenerender.viewer.refining import Refiner
from scenerender.viewer.state import ViewerState

# A shorter pause is only the gap between two events of a drag, which a round would delay.
_STILL_SECONDS = 0.15


class Display:
    plan: Plan  # of the plain picture, or of the first round once that is refined or inspected

    def __init__(self, state: ViewerState) -> None:
        self.state, self.device = state, Device()
        self.refiner = Refiner(state, self.device)
        self.stencil: Pixels | None = None  # while it is being shown
        self.stencil_values: list[int] = []
        self.distances: Floats | None = None  # while the depth or a shadow map is being shown
        self.distance_range: tuple[float, float] | None = None
        self.frames_per_second = 0.0
        self._replacement: Pixels | None = None
        self._drawn_from: tuple[object, object] = None, None
        self._drawn_at = 0.0
        self._shadow_maps: list[ShadowMap] = []

    @property
    def last_pass(self) -> Pass | None:
        """While stepping."""
        step = self.state.step
        return None if step is None else self.plan.passes[min(step, len(self.plan.passes) - 1)]

    @property
    def pass_number(self) -> str:
        step, count = self.state.step, len(self.plan.passes)
        return "" if step is None else f"pass {min(step + 1, count)} of {count}"

    @property
    def is_refining(self) -> bool:
        """Whether what is shown has rounds still to come."""
        return self.refiner.is_unfinished and not self.state.is_inspecting

    @property
    def is_still(self) -> bool:
        return not self.state.is_animating and perf_counter() - self._drawn_at >= _STILL_SECONDS

    @property
    def progress(self) -> str:
        wanted = self.state.settings.refine
        return f"{min(self.refiner.rounds, wanted)} of {wanted} rounds" if wanted > 1 else ""

    def refresh(self) -> None:
        """Draws the scene again only if something that it depends on has changed."""
        state, started, inputs = self.state, perf_counter(), self._inputs()
        if inputs != self._drawn_from:
            if inputs[0] != self._drawn_from[0]:
                self.refiner.restart()
            self._drawn_from = inputs
            self._draw()
            self.device.finish()
            self._drawn_at = perf_counter()
            rate = 1 / (self._drawn_at - started)
            self.frames_per_second += (rate - self.frames_per_second) * (0.2 if state.is_animating else 1)
        self.device.present(self._canvas, self._replacement)

    def refine(self, seconds: float) -> bool:
        """Adds rounds for about so long, if any are left and nothing has changed. Returns whether it did."""
        if not self.is_refining or self._inputs() != self._drawn_from:
            return False
        if not self.plan.frame.round.is_refining:
            self._replacement = self.pixels()  # the rounds may reuse the plain picture's canvas, or evict it
            self._adopt(self.refiner.plan(0))
        self.refiner.add_rounds(seconds)
        if self.refiner.is_worth_showing:
            self.refiner.develop(self.plan)
            self._replacement = None
        self._canvas = self.device.canvas
        return True

    def pick(self, x: int, y: int) -> int | None:
        """From the middle of the lens and of the shutter's time, whichever round was drawn last."""
        return pick(self.device, self.state.pose(), self.state.settings, x, y)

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

    def _inputs(self) -> tuple[object, object]:
        """What the picture depends on, and how it is looked at."""
        state = self.state
        fields = vars(state.controller.viewpoint).values() if state.controller.has_moved else ()
        camera = [np.asarray(value).tolist() for value in fields]
        return (state.world, state.settings, state.clock.time, state.widening, camera), (state.showing, state.step)

    def _adopt(self, plan: Plan) -> None:
        warn_of_dropped_mirrors(plan)
        self.plan, self._shadow_maps = plan, [one.target for one in plan.passes if isinstance(one.target, ShadowMap)]
        self.state.pass_count, self.state.map_count = len(plan.passes), len(self._shadow_maps)

    def _draw(self) -> None:
        state, refiner = self.state, self.refiner
        self.stencil = self.distances = self.distance_range = self._replacement = None
        self.stencil_values = []
        if state.is_inspecting:
            self._adopt(refiner.plan(0))
            if state.showing not in state.buffers:
                state.showing = "color"
        if state.is_inspecting:
            refiner.set_aside()
            self._inspect()
        elif refiner.is_worth_showing:
            refiner.develop(self.plan)
        else:
            self._adopt(plan_picture(state.pose(), state.settings))
            self.device.draw(self.plan)
        self._canvas = self.device.canvas

    def _inspect(self) -> None:
        state, device, plan, shadow_maps = self.state, self.device, self.plan, self._shadow_maps
        if state.showing == "stencil" and state.step is None:
            self.stencil = peak_stencil(device, plan)
        elif state.step is None:
            device.draw(plan)
        else:
            list(islice(device.steps(plan), max(state.step + 1, len(shadow_maps))))
            device.develop(plan)
        canvas = device.canvas
        target = self.last_pass.target if self.last_pass else "picture"
        target = shadow_maps[state.showing] if isinstance(state.showing, int) else target
        if isinstance(target, ShadowMap):
            self._show_distances(_letterboxed(buffers.map_distances(device, target), canvas.size))
        elif state.showing == "depth":
            self._show_distances(buffers.distances(canvas.read_depth_stencil()[0], plan.view))
        elif state.showing == "stencil":
            self.stencil = canvas.read_depth_stencil()[1] if self.stencil is None else self.stencil
            self._replacement = buffers.tinted(canvas.read_color(), self.stencil)
        elif target == "scratch":
            self._replacement = buffers.opaque(canvas.read_color(scratch=True)[..., :3])
        self.stencil_values = [] if self.stencil is None else np.flatnonzero(np.bincount(self.stencil.ravel())).tolist()

    def _show_distances(self, distances: Floats) -> None:
        self.distances, self._replacement = distances, buffers.distance_picture(distances)
        if len(drawn := distances[np.isfinite(distances)]):
            self.distance_range = float(drawn.min()), float(drawn.max())


def _letterboxed(square: Floats, size: tuple[int, int]) -> Floats:
    (width, height), side = size, min(size)
    samples = np.arange(side) * len(square) // side
    framed = np.full((height, width), np.inf)
    framed[(height - side) // 2 :, (width - side) // 2 :][:side, :side] = square[samples][:, samples]
    return framed
