"""Runs Plans in the current context."""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial

import numpy as np

from scenerender.core.arrays import Floats, Pixels, Rectangle, overlap
from scenerender.core.errors import OpenGLError
from scenerender.geometry.matrices import IDENTITY, scaling, translation
from scenerender.gl import drawing
from scenerender.gl.api import GL, integer, switch, text
from scenerender.gl.model_drawing import Gpu
from scenerender.gl.resources.accumulation_buffer import AccumulationBuffer
from scenerender.gl.resources.buffers import Buffers
from scenerender.gl.resources.captures import Captures
from scenerender.gl.resources.objects import samples_passing
from scenerender.gl.resources.shadow_map_array import ShadowMapArray
from scenerender.gl.resources.targets import Canvas, Format
from scenerender.gl.resources.textures import Textures
from scenerender.gl.shaders.programs import Program, Programs
from scenerender.gl.state import apply_faces, apply_state, clear
from scenerender.pipeline.coloring import NO_COLOR, ShadowMap
from scenerender.pipeline.plan import Accumulate, Clear, CopyDepth, Models, Pass, Plan, Resolve, ShadowAtlas, Store
from scenerender.pipeline.state import State

# The picture's, and one each for an AOV of bytes, an AOV of floats, and both at once.
_CANVASES_KEPT = 4


class Device:
    """Where a method takes a `tile`, the canvas holds only that part of the picture."""

    def __init__(self) -> None:
        self.driver = f"{text(GL.glGetString(GL.GL_RENDERER))}, OpenGL {text(GL.glGetString(GL.GL_VERSION))}"
        self.largest_side = min(integer(GL.GL_MAX_RENDERBUFFER_SIZE), integer(GL.GL_MAX_VIEWPORT_DIMS))
        self.most_samples = integer(GL.GL_MAX_SAMPLES)
        self.maps_drawn = 0  # ever; a map that could be kept does not count
        self.maps: ShadowMapArray | None = None
        self.captures = Captures()
        self._gpu = Gpu(Programs(), Buffers(), Textures(), self.captures, is_llvmpipe="llvmpipe" in self.driver)
        self._canvases: list[Canvas] = []
        self._resources: object = None  # of the last plan
        self._found_layer = False
        self._kept_cubes: set[str] = set()  # that the plan being run need not draw
        # The sum of a subframe that is drawn by itself, to be looked at.
        self._lone_sum: AccumulationBuffer | None = None
        GL.glDisable(GL.GL_DITHER)
        GL.glEnable(GL.GL_TEXTURE_CUBE_MAP_SEAMLESS)

    @property
    def canvas(self) -> Canvas:
        """The canvas last drawn on."""
        return self._canvases[-1]

    def draw(self, plan: Plan, tile: Rectangle | None = None, part: Rectangle | None = None) -> Canvas:
        """Given a `part` of the picture, it leaves the rest of the canvas undefined."""
        for _ in self.steps(plan, tile, part):
            pass
        return self.canvas

    def steps(self, plan: Plan, tile: Rectangle | None = None, part: Rectangle | None = None) -> Iterator[Pass]:
        """Makes ready at once, and then yields each pass when it has drawn it."""
        tile = tile or (0, 0, *plan.view.size)
        self._prepare(plan, tile)
        if self._lone_sum:
            self._lone_sum.release()
        self._lone_sum = AccumulationBuffer(tile[2:]) if any(each.target == "sum" for each in plan.passes) else None

        def run() -> Iterator[Pass]:
            for draw_pass in plan.passes:
                self._run(plan, draw_pass, tile, self._lone_sum, part)
                yield draw_pass
            _check_for_errors()

        return run()

    def programs_used(self) -> list[Program]:
        """Those that have drawn since this was last asked."""
        used, self._gpu.programs.used = self._gpu.programs.used, {}
        return list(used)

    def skips(self, draw_pass: Pass) -> bool:
        """Whether it would skip this pass, if that came next."""
        return draw_pass.only_if_peeled and not self._found_layer

    def draw_within(self, draw_pass: Pass, tile: Rectangle, area: Rectangle) -> None:
        """Draws a further pass, between two of a plan's, in an area of the canvas. It must write no colour."""
        _bind_target(self.canvas.picture, self.canvas.size, self.canvas.size, area)
        self._draw(draw_pass, _crop(tile, draw_pass.view.size), self.canvas)

    def accumulate(
        self, plan: Plan, tile: Rectangle, total: AccumulationBuffer, meanwhile: Callable[[], object]
    ) -> None:
        """Draws a subframe and adds it to the total. Showing that is left to `resolve`.

        Adding it may wait for the driver to finish it, so other work is done `meanwhile`.
        """
        self._prepare(plan, tile)
        for draw_pass in plan.passes:
            if draw_pass.target == "sum":
                self.flush()
                meanwhile()
            if draw_pass is not plan.resolve:
                self._run(plan, draw_pass, tile, total)
        _check_for_errors()

    def resolve(self, plan: Plan, tile: Rectangle | None = None, total: AccumulationBuffer | None = None) -> Canvas:
        """Runs the plan's last pass by itself, if it is the one that makes the picture, or the total, fit to show."""
        tile = tile or (0, 0, *plan.view.size)
        self._choose_canvas(plan, tile)
        if plan.resolve:
            self._run(plan, plan.resolve, tile, total or self._lone_sum)
            _check_for_errors()
        return self.canvas

    def peak_stencil(self, plan: Plan, tile: Rectangle | None = None) -> Pixels:
        """The highest value that each pixel was marked with, since a finished picture's stencil is all zeros."""
        width, height = tile[2:] if tile else plan.view.size
        peak = np.zeros((height, width), np.uint8)
        for draw_pass in self.steps(plan, tile):
            if draw_pass.marks_stencil and not draw_pass.view.capture:
                np.maximum(peak, self.canvas.read_depth_stencil()[1], out=peak)
        return peak

    @staticmethod
    def present(canvas: Canvas, replacement: Pixels | None) -> None:
        """Shows a canvas in the window, and leaves plain state for whatever is drawn over it."""
        apply_state(State(), clip_planes=0)
        apply_faces(None, clockwise=False, lines=False)
        canvas.present(replacement)

    @staticmethod
    def flush() -> None:
        """Starts the drawing of everything asked for, and does not wait."""
        GL.glFlush()

    @staticmethod
    def finish() -> None:
        """Waits until everything asked for has been drawn."""
        GL.glFinish()

    def forget(self) -> None:
        """Makes the next plan draw the shadow maps and cube maps that it could have kept."""
        self.captures.contents.clear()
        if self.maps:
            self.maps.contents.clear()

    def release_targets(self) -> None:
        self.captures.keep(None)
        for target in (self.maps, self._lone_sum, *self._canvases):
            if target:
                target.release()
        self.maps, self._lone_sum, self._canvases = None, None, []

    def close(self) -> None:
        self.release_targets()
        for owner in (self._gpu.programs, self._gpu.buffers, self._gpu.textures):
            owner.release()

    def _prepare(self, plan: Plan, tile: Rectangle) -> None:
        """Makes the targets that a plan needs, and uploads its instances."""
        if self._resources is not plan.resources:
            self._resources = plan.resources
            self._gpu.buffers.keep(plan.resources.lods)
            self._gpu.textures.keep(plan.resources.images, plan.resources.panorama)
            self.forget()  # a shadow map does not record the materials, whose alpha cuts holes
        if not plan.aov_formats:
            self.captures.keep(plan)
        self._kept_cubes = self.captures.kept_cubes(plan)
        self._choose_canvas(plan, tile)
        if plan.shadow_atlas:
            self._bind_atlas(plan.shadow_atlas)
        self._gpu.buffers.prepare(plan.poses, plan.materials, (call for each in plan.passes for call in each.calls))

    def _choose_canvas(self, plan: Plan, tile: Rectangle) -> None:
        wanted = Format(tile[2:], plan.samples, plan.color_format, plan.resolve is not None, plan.aov_formats)
        kept = [canvas for canvas in self._canvases if canvas.format == wanted] or [Canvas(wanted)]
        self._canvases = [canvas for canvas in self._canvases if canvas.format != wanted] + kept
        self.canvas.corner = tile[:2]
        if len(self._canvases) > _CANVASES_KEPT:
            self._canvases.pop(0).release()

    def _bind_atlas(self, atlas: ShadowAtlas) -> None:
        if self.maps is None or not self.maps.has_room_for(atlas):
            if self.maps:
                self.maps.release()
            self.maps = ShadowMapArray(atlas)
        self.maps.bind(atlas.is_filtered)

    def _run(
        self,
        plan: Plan,
        draw_pass: Pass,
        tile: Rectangle,
        total: AccumulationBuffer | None,
        part: Rectangle | None = None,
    ) -> None:
        canvas, view, area = self.canvas, draw_pass.view, draw_pass.view.scissor
        if view.capture:  # which is drawn whole, whatever tile or part of the picture is
            if view.capture.name in self._kept_cubes:
                return
            canvas, tile, part = self.captures.canvas(plan, view), (0, 0, *view.size), None
        if part and draw_pass.draw:  # a driver clears a whole target faster than a part of it
            # llvmpipe's scissor cuts some samples of a line in the last row and column, so those are not the part's.
            area = overlap(area, (part[0] - 1, part[1] - 1, part[2] + 2, part[3] + 2))
        left, bottom, width, height = area
        scissor = left - tile[0], bottom - tile[1], width, height
        if isinstance(draw_pass.target, ShadowMap):
            self._draw_map(draw_pass, draw_pass.target, plan)
        elif self.skips(draw_pass):
            return
        elif isinstance(draw_pass.draw, CopyDepth):
            canvas.copy_depth(draw_pass.draw.source, draw_pass.draw.destination, scissor)
        elif isinstance(draw_pass.draw, Store):
            self.captures.store(plan, view)
        elif isinstance(draw_pass.draw, Accumulate):
            assert total
            self._add_to(total, draw_pass.state)
        elif isinstance(draw_pass.draw, Resolve):
            _bind_target(canvas.display, canvas.size, canvas.size, scissor)
            apply_state(draw_pass.state, clip_planes=0)
            # Before the first subframe is added, the picture so far is all that there is to show.
            has_sum = draw_pass.draw.of_sum and total and total.count
            drawing.resolve(self._gpu, draw_pass.draw, canvas, total if has_sum else None)
        else:
            reads = draw_pass.draw.coloring.reads if isinstance(draw_pass.draw, Models) else None
            if reads == "scratch":
                canvas.bind_scratch_texture()
            _bind_target(getattr(canvas, draw_pass.target), canvas.size, canvas.size, scissor)
            draw = partial(self._draw, draw_pass, _crop(tile, view.size), canvas)
            if reads == "peeled":
                self._found_layer = samples_passing(draw) > 0
            else:
                draw()

    def _draw_map(self, draw_pass: Pass, shadow_map: ShadowMap, plan: Plan) -> None:
        assert self.maps is not None
        view, key = shadow_map.view, (shadow_map.layer, shadow_map.is_tint)
        casters = [(batch.mesh, batch.variant, plan.poses[batch.instances].tobytes()) for batch in draw_pass.batches]
        contents: list[object] = [view.size, view.matrix.tobytes(), casters]
        if shadow_map.is_tint:
            contents += [
                self.maps.contents[shadow_map.layer, False],
                plan.materials[draw_pass.instances].view(np.float32).tobytes(),
            ]
        if self.maps.contents.get(key) != contents:
            self.maps.contents[key] = contents
            self.maps_drawn += 1
            _bind_target(self.maps.framebuffer(shadow_map), (self.maps.size,) * 2, view.size, view.scissor)
            self._draw(draw_pass, IDENTITY, self.canvas)

    def _add_to(self, total: AccumulationBuffer, state: State) -> None:
        _bind_target(total.framebuffer, total.size, total.size, (0, 0, *total.size))
        if not total.count:
            clear(Clear(NO_COLOR))
        apply_state(state, clip_planes=0)
        drawing.accumulate(self._gpu, self.canvas)
        total.count += 1

    def _draw(self, draw_pass: Pass, crop: Floats, canvas: Canvas) -> None:
        if draw_pass.clear:
            clear(draw_pass.clear)
        if draw_pass.draw:
            apply_state(draw_pass.state, len(draw_pass.clips))
            drawing.draw(self._gpu, draw_pass, crop, canvas)


def _check_for_errors() -> None:
    if error := GL.glGetError():
        raise OpenGLError(
            "the driver ran out of memory" if error == GL.GL_OUT_OF_MEMORY else f"OpenGL error {error:#x}"
        )


@lru_cache(4)
def _crop(tile: Rectangle, whole: tuple[int, int]) -> Floats:
    centre = (2 * np.array(tile[:2]) + tile[2:]) / whole - 1
    return scaling((*np.divide(whole, tile[2:]), 1)) @ translation((*-centre, 0))


def _bind_target(framebuffer: int, size: tuple[int, ...], viewport: tuple[int, int], scissor: Rectangle) -> None:
    GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, framebuffer)
    GL.glViewport(0, 0, *viewport)
    switch(GL.GL_SCISSOR_TEST, scissor != (0, 0, *size))
    GL.glScissor(*scissor)
