"""The renderer that rasterises: it plans each Frame's passes, and OpenGL runs them."""

import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from itertools import islice
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from scenerender.core.arrays import Floats, Pixels, Rectangle
from scenerender.core.color import to_linear
from scenerender.frame.buffers import Aov, Source
from scenerender.frame.frame import Frame
from scenerender.frame.posing import subframe_of
from scenerender.gl.platform.context import Context, is_lost_to_fork, open_context
from scenerender.pipeline.damage import NOTHING, PlannedFrame, damage
from scenerender.pipeline.plan import Plan
from scenerender.pipeline.planner import plan_aovs, plan_picture, warn_of_plan
from scenerender.pipeline.shadows.technique import technique_named
from scenerender.render.backdrops import over_backdrop
from scenerender.render.interface import Accumulation, Advance, FrameRenderer, ignore_progress
from scenerender.render.tiles import Capacity, Tiling

if TYPE_CHECKING:
    from scenerender.gl.device import Device


class RasterRenderer(FrameRenderer):
    """Takes an OpenGL context when it first needs one, and keeps it until it is closed."""

    def __init__(self) -> None:
        self._device: Device | None = None
        self._context: Context | None = None
        self._destroy_context: Callable[[], object] = lambda: None
        self._planned: tuple[tuple[object, ...], Plan] | None = None
        self._picture = _KeptPicture()

    @classmethod
    def on(cls, device: "Device") -> Self:
        """Draws with a device whose context the caller keeps current, such as a window's."""
        renderer = cls()
        renderer._device = device
        return renderer

    @contextmanager
    def device(self) -> Iterator["Device"]:
        """The device, with its context current."""
        self.open()
        assert self._device
        with self._context.current() if self._context else nullcontext():
            yield self._device

    def open(self) -> Capacity:
        if self._device is None:
            context = open_context()
            from scenerender.gl.device import Device  # which needs the OpenGL library that has just been found

            with context.current():
                self._device = Device()
            self._context, self._destroy_context = context, weakref.finalize(self, context.destroy)
        return Capacity(self._device.largest_side, self._device.most_samples)

    def close(self) -> None:
        if self._device and not is_lost_to_fork():  # what a child cannot use is its parent's to give back
            with self.device() as device:
                device.close()
            self._device = self._context = self._planned = None
            self._picture = _KeptPicture()
            self._destroy_context()

    def read(self, frame: Frame, source: Source, tile: Rectangle) -> NDArray[Any]:
        if source == "color" or isinstance(source, Aov):
            return self.read_together(frame, [source], tile)[0]
        plan = self._plan(frame)
        with self.device() as device:
            if source == "stencil" and not frame.settings.until:
                return device.peak_stencil(plan, tile)
            depths, stencil = device.draw(plan, tile).read_depth_stencil()
            return stencil if source == "stencil" else plan.view.distances(depths)

    def read_together(self, frame: Frame, sources: Sequence[Source], tile: Rectangle) -> list[NDArray[Any]]:
        """The AOVs are planned while the driver draws the picture."""
        aovs, values = [source for source in sources if isinstance(source, Aov)], dict[Source, NDArray[Any]]()
        with self.device() as device:
            if has_picture := "color" in sources:
                self._picture.start(device, PlannedFrame(frame, self._plan(frame)), tile)
            if aovs:
                values |= zip(aovs, device.draw(self._plan(frame, *aovs), tile).read_aovs(), strict=True)
            if has_picture:
                values["color"] = self._picture.collect()
        return [values[source] for source in sources]

    def read_pixel(self, frame: Frame, aov: Aov, tile: Rectangle, pixel: tuple[int, int]) -> NDArray[Any]:
        with self.device() as device:
            return device.draw(plan_aovs(frame, [aov], pixel), tile).read_texel(pixel[0] - tile[0], pixel[1] - tile[1])

    def explain_pixel(self, frame: Frame, x: int, y: int) -> dict[str, Any]:
        """The history and the account of a pixel, counted from the top left."""
        from scenerender.inspection.history import Pixel
        from scenerender.inspection.pixel_report import describe_pixel

        plan, (width, height) = self._plan(frame), frame.settings.size

        def finish(color: list[int]) -> list[int]:
            if not frame.backdrop.image:
                return color[:3]
            drawn = np.full((height, width, 4), color, np.uint8)
            return list(map(int, over_backdrop(frame, drawn if plan.resolve else straight_alpha(drawn))[y, x, :3]))

        place = x, height - 1 - y
        tile = Tiling(frame.settings.size, plan.samples, self.open()).holding(*place)
        with self.device() as device:
            return describe_pixel(frame, plan, device, Pixel(*place, tile), finish)

    def trim(self) -> None:
        self._planned, self._picture = None, _KeptPicture()
        with self.device() as device:
            device.release_targets()

    def accumulation(self, frame: Frame, tile: Rectangle) -> Accumulation:
        return _RasterAccumulation(self, frame, tile)

    def _plan(self, frame: Frame, *aovs: Aov) -> Plan:
        """For these AOVs, or else for the picture. Tiles share one Plan."""
        if self._planned is None or self._planned[0] != (frame, aovs):
            plan = plan_aovs(frame, aovs) if aovs else plan_picture(frame)
            warn_of_plan(frame, plan)
            self._planned = (frame, aovs), plan
        return self._planned[1]


class _KeptPicture:
    """Draws pictures in turn, each only where it may differ from the last. A tile of a larger one is drawn whole."""

    def __init__(self) -> None:
        self._drawn: PlannedFrame | None = None  # what the pixels show, if the next picture may start from them
        self._pixels: Pixels

    def start(self, device: "Device", planned: PlannedFrame, tile: Rectangle) -> None:
        """Sets the driver to work, and does not wait."""
        earlier, self._drawn, self._started = self._drawn, None, planned
        self._is_whole, self._damage = tile == planned.plan.view.scissor, None
        if earlier and self._is_whole:
            technique = technique_named(planned.frame.settings.shadows.technique)
            found = damage(earlier, planned, technique.moved_shadows)
            self._damage = None if found == tile else found
        self._canvas = None if self._damage == NOTHING else device.draw(planned.plan, tile, self._damage)
        device.flush()

    def collect(self) -> Pixels:
        """The pixels are read-only, since they are kept."""
        if self._canvas and self._damage:
            left, bottom, width, height = self._damage
            redrawn = self._canvas.read_color(part=self._damage)
            self._pixels = self._pixels.copy()
            self._pixels[::-1][bottom : bottom + height, left : left + width] = redrawn[::-1]
        elif self._canvas:
            self._pixels = self._canvas.read_color()
        self._pixels.setflags(write=False)
        self._drawn = self._started if self._is_whole else None
        frame, plan = self._started
        return straight_alpha(self._pixels) if frame.settings.transparent and not plan.resolve else self._pixels


class _RasterAccumulation(Accumulation):
    def __init__(self, renderer: RasterRenderer, frame: Frame, tile: Rectangle) -> None:
        self._renderer, self._frame, self._tile = renderer, frame, tile
        self._latest: Plan | None = None
        with renderer.device():
            from scenerender.gl.resources.accumulation_buffer import AccumulationBuffer

            self._total = AccumulationBuffer(tile[2:])

    @property
    def count(self) -> int:
        return self._total.count

    def add(self, subframes: range, advance: Advance = ignore_progress) -> None:
        numbers, planned = iter(subframes), list[Plan]()

        def plan_next() -> None:
            planned.extend(map(self._plan, islice(numbers, 1)))

        plan_next()
        with self._renderer.device() as device:
            while planned:
                device.accumulate(planned.pop(), self._tile, self._total, meanwhile=plan_next)
                advance(1)

    def sums(self) -> Floats:
        with self._renderer.device():
            return self._total.read()

    def load(self, sums: Floats, count: int) -> None:
        with self._renderer.device():
            self._total.load(sums, count)

    def resolve(self) -> Pixels:
        with self._renderer.device() as device:
            return device.resolve(self._latest or self._plan(0), self._tile, self._total).read_color()

    def radiance(self) -> Floats:
        """Alpha in an opaque picture only tells the tone map what to leave alone."""
        mean, frame = self.sums() / np.float32(self.count), self._frame
        alpha = mean[..., 3:].clip(0, 1) if frame.settings.transparent else np.ones_like(mean[..., 3:])
        is_linear = frame.world.shading.is_linear and not frame.settings.wireframe
        colors = mean[..., :3].clip(0) if is_linear else to_linear(mean[..., :3] / alpha.clip(1e-4)) * alpha
        return np.dstack([colors, alpha]).astype(np.float32)

    def close(self) -> None:
        with self._renderer.device():
            self._total.release()

    def _plan(self, number: int) -> Plan:
        plan = plan_picture(subframe_of(self._frame, number), is_summed=True)
        if self._latest is None:
            warn_of_plan(self._frame, plan)
        self._latest = plan
        return plan


def straight_alpha(pixels: Pixels) -> Pixels:
    """OpenGL leaves a partly covered pixel's colour multiplied by its alpha; image files want it whole."""
    pixels = pixels.copy()
    partial = (pixels[..., 3] > 0) & (pixels[..., 3] < 255)
    edge = pixels[partial]
    edge[:, :3] = np.minimum(edge[:, :3] * (255 / edge[:, 3:]) + 0.5, 255)
    pixels[partial] = edge
    return pixels
