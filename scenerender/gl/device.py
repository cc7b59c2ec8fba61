"""Runs Plans in the current context."""

from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np

from scenerender.core.arrays import Floats, Pixels
from scenerender.core.errors import OpenGLError
from scenerender.gl.api import GL, integer, switch, text
from scenerender.gl.drawing import PassDrawer
from scenerender.gl.programs import Programs
from scenerender.gl.queries import any_samples_pass
from scenerender.gl.running_sum import RunningSum
from scenerender.gl.shadow_map_array import ShadowMapArray
from scenerender.gl.state import apply_faces, apply_state, clear
from scenerender.gl.targets import Canvas, ColorFormat, Format
from scenerender.pipeline.plan import (
    NO_COLOR,
    Accumulation,
    Clear,
    CopyDepth,
    Models,
    Pass,
    Plan,
    ShadowMap,
    ToneMapping,
)
from scenerender.pipeline.state import State
from scenerender.pipeline.view import Rectangle
from scenerender.world.matrices import IDENTITY, scaling, translation

# The picture's, one for ids or normals, and one for geometry.
_CANVASES_KEPT = 3


class Device:
    def __init__(self) -> None:
        self.driver = f"{text(GL.glGetString(GL.GL_RENDERER))}, OpenGL {text(GL.glGetString(GL.GL_VERSION))}"
        self.largest_side = min(integer(GL.GL_MAX_RENDERBUFFER_SIZE), integer(GL.GL_MAX_VIEWPORT_DIMS))
        self.most_samples = integer(GL.GL_MAX_SAMPLES)
        self.maps_drawn = 0  # ever; a map that could be kept does not count
        self.maps: ShadowMapArray | None = None
        self._canvases: list[Canvas] = []
        self._drawer: PassDrawer | None = None
        self._programs = Programs()
        self._found_layer = False
        self._sum: RunningSum | None = None
        GL.glDisable(GL.GL_DITHER)

    @property
    def canvas(self) -> Canvas:
        """The one last drawn on."""
        return self._canvases[-1]

    def draw(self, plan: Plan, region: Rectangle | None = None) -> Canvas:
        for _ in self.steps(plan, region):
            pass
        return self.canvas

    def steps(self, plan: Plan, region: Rectangle | None = None) -> Iterator[Pass]:
        """Yields each pass once it is drawn. With a `region`, the canvas holds only that part of the picture."""
        region = region or (0, 0, *plan.settings.size)
        drawer = self.prepare(plan, region)
        for one in plan.passes:
            if isinstance(one.target, ShadowMap):
                self._draw_map(drawer, plan, one, one.target)
            elif self._found_layer or not one.only_if_peeled:
                self._draw_picture(drawer, plan, one, region)
            yield one
        _check_for_errors()

    def add_round(self, plan: Plan, region: Rectangle | None = None) -> None:
        """Draws a round of refinement into the sum, and leaves showing that to `develop`."""
        for one in self.steps(plan, region):
            if one.target == "sum":
                return

    def running_sum(self, size: tuple[int, int]) -> RunningSum:
        """Set its `rounds` to 0 to start again."""
        if self._sum is None or self._sum.size != size:
            if self._sum:
                self._sum.release()
            self._sum = RunningSum(size)
        return self._sum

    def develop(self, plan: Plan) -> Canvas:
        """Runs the plan's last pass by itself, if it is the one that makes the picture fit to show."""
        if self._drawer and plan.display:
            self._draw_finishing(self._drawer, plan, plan.display)
            _check_for_errors()
        return self.canvas

    @staticmethod
    def present(canvas: Canvas, replacement: Pixels | None) -> None:
        """Shows a canvas in the window, and leaves plain state for whatever is drawn over it."""
        apply_state(State(), clip_planes=0)
        apply_faces(None, clockwise=False, lines=False)
        canvas.present(replacement)

    @staticmethod
    def finish() -> None:
        """Waits until everything asked for has been drawn."""
        GL.glFinish()

    def close(self) -> None:
        self.release()
        self._programs.release()

    def release(self) -> None:
        """Frees all but the compiled programs, which suit any World."""
        for owner in (self._drawer, self.maps, self._sum, *self._canvases):
            if owner:
                owner.release()
        self._drawer, self.maps, self._sum, self._canvases = None, None, None, []

    def prepare(self, plan: Plan, region: Rectangle) -> PassDrawer:
        """Makes the targets that a plan needs, and uploads its poses."""
        if self._drawer is None:
            self._drawer = PassDrawer(plan.frame.world, self._programs, "llvmpipe" in self.driver)
        # An edited World shares its models, and so its meshes and images, with the one it came from.
        elif self._drawer.world.models is not plan.frame.world.models:
            self._drawer.change_to(plan.frame.world)
            if self.maps:
                self.maps.contents.clear()  # they do not record the materials, whose alpha cuts holes
        wanted = Format(
            region[2:],
            plan.settings.samples,
            _color_format(plan),
            plan.display is not None,
        )
        kept = [canvas for canvas in self._canvases if canvas.format == wanted] or [Canvas(wanted)]
        self._canvases = [canvas for canvas in self._canvases if canvas.format != wanted] + kept
        self.canvas.corner = region[:2]
        if len(self._canvases) > _CANVASES_KEPT:
            self._canvases.pop(0).release()
        if layers := sum(map(len, plan.shadow_maps.values())):
            if self.maps is None or self.maps.size != plan.map_size or self.maps.layers < layers:
                if self.maps:
                    self.maps.release()
                self.maps = ShadowMapArray(plan.map_size, layers, plan.frame.world.scene)
            self.maps.bind(filtered=plan.settings.shadows.softness > 0)
        self._drawer.buffers.prepare(plan.frame, (call for one in plan.passes for call in one.calls))
        return self._drawer

    def _draw_map(self, drawer: PassDrawer, plan: Plan, one: Pass, shadow_map: ShadowMap) -> None:
        assert self.maps is not None
        casters = [(batch.mesh, batch.variant, plan.frame.matrices[batch.instances].tobytes()) for batch in one.batches]
        contents = shadow_map.view.size, shadow_map.view.matrix.tobytes(), casters
        if self.maps.contents.get(shadow_map.layer) != contents:
            self.maps.contents[shadow_map.layer] = contents
            self.maps_drawn += 1
            _bind_target(
                self.maps.framebuffer(shadow_map.layer),
                (self.maps.size,) * 2,
                shadow_map.view.size,
                shadow_map.view.scissor,
            )
            _run(drawer, plan, one, IDENTITY, self.canvas)

    def _draw_picture(self, drawer: PassDrawer, plan: Plan, one: Pass, region: Rectangle) -> None:
        canvas = self.canvas
        left, bottom, width, height = one.view.scissor
        scissor = left - region[0], bottom - region[1], width, height
        if isinstance(one.draw, CopyDepth):
            canvas.copy_depth(one.draw.source, one.draw.destination, scissor)
            return
        if isinstance(one.draw, Accumulation | ToneMapping):
            self._draw_finishing(drawer, plan, one)
            return
        coloring = one.draw.coloring if isinstance(one.draw, Models) else None
        if coloring in ("composite", "shadow"):
            canvas.bind_scratch_texture()
        _bind_target(getattr(canvas, str(one.target)), canvas.size, canvas.size, scissor)
        run = partial(_run, drawer, plan, one, _crop(region, plan.settings.size), canvas)
        if coloring == "peel":
            self._found_layer = any_samples_pass(run)
        else:
            run()

    def _draw_finishing(self, drawer: PassDrawer, plan: Plan, one: Pass) -> None:
        canvas, size = self.canvas, self.canvas.size
        total = self.running_sum(size) if plan.frame.round.is_refining else None
        _bind_target(total.framebuffer if total and one.target == "sum" else canvas.display, size, size, (0, 0, *size))
        if total and not total.rounds and one.target == "sum":
            clear(Clear(NO_COLOR))
        apply_state(one.state, clip_planes=0)
        if isinstance(one.draw, ToneMapping):
            # Before the first round is added, the picture so far is all that there is to show.
            drawer.tone_map(plan, one.draw, canvas, total if total and total.rounds else None)
        elif total:
            drawer.accumulate(canvas)
            total.rounds += 1


def _color_format(plan: Plan) -> ColorFormat:
    if plan.holds_geometry:
        return "RGBA32F"
    return "RGBA16F" if plan.is_linear else "RGBA16" if plan.deep_color else "RGBA8"


def _check_for_errors() -> None:
    if error := GL.glGetError():
        raise OpenGLError(
            "the driver ran out of memory" if error == GL.GL_OUT_OF_MEMORY else f"OpenGL error {error:#x}"
        )


@lru_cache(4)
def _crop(region: Rectangle, whole: tuple[int, int]) -> Floats:
    centre = (2 * np.array(region[:2]) + region[2:]) / whole - 1
    return scaling((*np.divide(whole, region[2:]), 1)) @ translation((*-centre, 0))


def _bind_target(framebuffer: int, size: tuple[int, ...], viewport: tuple[int, int], scissor: Rectangle) -> None:
    GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, framebuffer)
    GL.glViewport(0, 0, *viewport)
    switch(GL.GL_SCISSOR_TEST, scissor != (0, 0, *size))
    GL.glScissor(*scissor)


def _run(drawer: PassDrawer, plan: Plan, one: Pass, crop: Floats, canvas: Canvas) -> None:
    if one.clear:
        clear(one.clear)
    if one.draw:
        apply_state(one.state, len(one.clips))
        drawer.draw(plan, one, crop, canvas)
