"""The path tracer behind the renderer interface. A subframe is one sample in each pixel."""

import math
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from scenerender.core.arrays import Floats, Pixels, Rectangle, overlap
from scenerender.frame import jitter
from scenerender.frame.buffers import Source
from scenerender.frame.frame import Frame, Subframe
from scenerender.frame.posing import pose
from scenerender.render.interface import Accumulation, Advance, FrameRenderer, ignore_progress
from scenerender.render.path import lights
from scenerender.render.path.compositing import Composite, composited, displayed
from scenerender.render.path.omissions import warn_of_omissions
from scenerender.render.path.plan import TracePlan, plan_traces, scale_of
from scenerender.render.path.plugins import Plugin, scene_of
from scenerender.render.path.sampling import EXACT, Batch, channel_count
from scenerender.render.path.sensors import Film, plain_film
from scenerender.render.path.shapes import copies_in
from scenerender.render.path.tracer import SCALAR, Trace, Tracer, VariantFailedError
from scenerender.render.tiles import Capacity

T = TypeVar("T")

# The denoiser looks about so far, so tiles that overlap by this show no seam.
_CAPACITY = Capacity(largest_side=2048, most_samples=1, overlap=96)
_SAMPLES_AT_ONCE = 2**21
# The time to compile a vectorised kernel grows with the square of the count of shapes.
_MOST_SHAPES_TO_VECTORISE = 64
# What is jittered, and not sampled by Mitsuba, takes a value for each of so many samples, and fewer after.
_JITTERED_VALUES = 64
_GUIDES = Plugin("aov", aovs="albedo:albedo,normal:sh_normal")
# The scalar variant takes time for every shape at each sample of the denoiser's guides.
_MOST_SHAPES_FOR_SMOOTH_GUIDES, _MOST_SHAPES_FOR_GUIDES = 32, 256


class PathRenderer(FrameRenderer):
    """It draws only the picture itself. What Mitsuba has loaded is kept for as long as each frame has it."""

    uses_every_core = True

    def __init__(self) -> None:
        self._tracer: Tracer | None = None

    def open(self) -> Capacity:
        self._tracer = self._tracer or Tracer()
        return _CAPACITY

    def close(self) -> None:
        if self._tracer:
            self._tracer.close()
            self._tracer = None

    def read(self, frame: Frame, source: Source, tile: Rectangle) -> NDArray[Any]:
        assert source == "color"
        with closing(self.accumulation(frame, tile)) as total:
            total.add(range(1))
            return total.resolve()

    def accumulation(self, frame: Frame, tile: Rectangle) -> Accumulation:
        self.open()
        assert self._tracer
        return _PathAccumulation(self._tracer, frame, tile)


def working_variant() -> str:
    """The fastest of Mitsuba's variants that traces a small scene here."""
    scene = scene_of("trial", [Plugin("sphere")], [Plugin("constant")])
    trace = Trace(scene, Plugin("path"), Plugin("perspective", film=plain_film(4, 4)))
    with closing(Tracer()) as tracer:
        while True:
            with suppress(VariantFailedError):
                tracer.use(variant := tracer.vectorised_variant() or SCALAR)
                tracer.render(trace, 0)
                return variant


class _PreparedFrame:
    """A Frame, and the variant and the lights that it is traced with."""

    def __init__(self, tracer: Tracer, frame: Frame, variant: str | None = None) -> None:
        self._tracer, self.frame = tracer, frame
        self.copies = copies_in(frame, scale_of(frame))
        self.shape_count = sum(1 for each in self.copies for _ in each.shapes())
        is_small = self.shape_count <= _MOST_SHAPES_TO_VECTORISE
        self.variant = variant or (is_small and tracer.vectorised_variant()) or SCALAR
        unpainted = [light for light in frame.lights if light.is_on and not lights.is_painted(light)]
        self.lamps = lights.Lamps(unpainted, tracer.distances if self.variant == SCALAR else None)

    @property
    def jitters_lamps(self) -> bool:
        return self.lamps.are_baked and self.frame.settings.refine > 1 and any(map(lights.has_size, self.lamps.lights))

    def plan(self, subframe: Subframe) -> TracePlan:
        """It is ready to trace, and whatever else was loaded is freed."""
        if self.jitters_lamps:
            jittered = [jitter.jittered_light(light, subframe) for light in self.lamps.lights]
            plan = plan_traces(self.frame, self.copies, self.lamps._replace(lights=jittered))
        else:
            plan = self._steady_plan
        self._tracer.use(self.variant)
        self._tracer.keep_only(plan.plugins)
        return plan

    @cached_property
    def _steady_plan(self) -> TracePlan:
        return plan_traces(self.frame, self.copies, self.lamps)


class _PathAccumulation(Accumulation):
    def __init__(self, tracer: Tracer, frame: Frame, tile: Rectangle) -> None:
        self._tracer, self._frame, self._tile = tracer, frame, tile
        self._part = left, bottom, width, height = overlap(tile, (0, 0, *frame.settings.size))
        top = tile[1] + tile[3] - bottom - height
        self._within_tile = np.s_[top : top + height, left - tile[0] : left - tile[0] + width]
        channels = channel_count(bool((frame.materials.is_catcher & frame.materials.drawn).any()))
        self._total: Floats = np.zeros((height, width, channels), np.float32)
        self._count = 0
        self._advance: Advance = ignore_progress  # the latest, which can stop the denoiser too
        self._made: _PreparedFrame | None = None
        self._guides: Floats | None = None

    @property
    def count(self) -> int:
        return self._count

    def add(self, subframes: range, advance: Advance = ignore_progress) -> None:
        self._advance = advance
        for first, grid in self._retrying(lambda: list(self._batches(subframes))):
            self._total += self._retrying(partial(self._traced, first, grid))
            self._count += grid**2
            advance(grid**2)

    def sums(self) -> Floats:
        return self._filling_tile(self._total)

    def load(self, sums: Floats, count: int) -> None:
        self._total, self._count = np.array(sums[self._within_tile], np.float32), count

    def resolve(self) -> Pixels:
        return self._filling_tile(displayed(self._frame, self._retrying(self._composited), self._part))

    def radiance(self) -> Floats:
        return self._filling_tile(self._retrying(self._composited).premultiplied())

    def close(self) -> None:
        self._made = None

    @property
    def _prepared(self) -> _PreparedFrame:
        if self._made is None:
            self._made = prepared = _PreparedFrame(self._tracer, self._frame)
            warn_of_omissions(self._frame, prepared.copies, prepared.lamps)
        return self._made

    @cached_property
    def _shutter(self) -> float:
        frame = self._frame
        is_blurred = frame.settings.refine > 1 and frame.world.timeline.moves
        return (frame.request.camera or frame.world.camera).shutter(frame.time) if is_blurred else 0

    def _retrying(self, work: Callable[[], T]) -> T:
        while True:
            with suppress(VariantFailedError), self._tracer.calling(partial(self._advance, 0)):
                return work()
            self._made = None

    def _batches(self, subframes: range) -> Iterator[tuple[int, int]]:
        """The first sample of each, and the side of its grid."""
        most = _SAMPLES_AT_ONCE // math.prod(self._part[2:])
        if self._shutter or self._prepared.jitters_lamps:
            most = min(most, math.isqrt(self._frame.settings.refine // _JITTERED_VALUES))
        first = subframes.start
        while first < subframes.stop:
            grid = math.isqrt(max(min(most, subframes.stop - first), 1))
            yield first, grid
            first += grid**2

    def _traced(self, first: int, grid: int) -> Floats:
        frame, prepared = self._frame, self._prepared
        subframe = Subframe(first // grid**2, frame.settings.refine)
        if self._shutter:
            request = frame.request._replace(time=jitter.time_within(self._shutter, frame.time, subframe))
            prepared = _PreparedFrame(self._tracer, pose(frame.world, frame.settings, request), prepared.variant)
        sums, film = np.zeros_like(self._total), Film(prepared.frame, scale_of(frame), self._part, grid)
        Batch(self._tracer, prepared.plan(subframe), film, seed=first).add_to(sums)
        return sums

    def _composited(self) -> Composite:
        means = self._total / np.float32(max(self._count, 1))
        if not self._frame.world.scene.renderer.denoise:
            return composited(self._frame, means, None)
        albedo, normal = self._guide_images()
        if normal is not None and self._prepared.plan(Subframe()).shows_environment:
            means[..., EXACT] = np.maximum(means[..., EXACT], ~normal.any(2))

        def denoise(image: Floats, is_radiance: bool) -> Floats:
            guides = (albedo, normal) if is_radiance else (None, None)
            return self._tracer.denoise(image, *guides, is_radiance=is_radiance)

        return composited(self._frame, means, denoise)

    def _guide_images(self) -> tuple[Floats | None, Floats | None]:
        """The albedo and the normal, which show the denoiser the edges to keep. Those of a blur would be false."""
        prepared = self._prepared
        if self._shutter or self._frame.camera.viewpoint.aperture or prepared.shape_count > _MOST_SHAPES_FOR_GUIDES:
            return None, None
        if self._guides is None:
            is_cheap = prepared.variant != SCALAR or prepared.shape_count <= _MOST_SHAPES_FOR_SMOOTH_GUIDES
            grid = 2 if is_cheap and 4 * math.prod(self._part[2:]) <= 2 * _SAMPLES_AT_ONCE else 1
            film = Film(self._frame, scale_of(self._frame), self._part, grid)
            samples = self._tracer.render(Trace(prepared.plan(Subframe()).lit, _GUIDES, film.sensor()), 0)
            self._guides = film.sums(np.nan_to_num(samples[..., -6:]).clip(-1, 1)) / np.float32(grid**2)
        return self._guides[..., :3], self._guides[..., 3:]

    def _filling_tile(self, values: NDArray[Any]) -> NDArray[Any]:
        """Nothing is traced where the tile reaches past the picture."""
        if self._part == self._tile:
            return values
        whole = np.zeros((*self._tile[:1:-1], values.shape[2]), values.dtype)
        whole[self._within_tile] = values
        return whole
