"""A renderer is whatever turns a Frame into pixels and buffers. Export, workers, Python and the viewer call it.

An implementation draws one tile at a time. Whole pictures, refinement, buffers and picking are built on that here.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenerender.core.arrays import Floats, Pixels, Rectangle
from scenerender.frame.buffers import BUFFERS, Aov, Reading, Source
from scenerender.frame.frame import Frame
from scenerender.render.backdrops import over_backdrop, radiance_over_backdrop
from scenerender.render.tiles import Capacity, Tiling
from scenerender.stage.drawing import with_clear_edges

Advance = Callable[[float], object]
Undecoded = Callable[[], NDArray[Any]]


def ignore_progress(_: float) -> None:
    pass


class Accumulation(ABC):
    """The running sum of a Frame's subframes over one tile. Sums that were drawn in different places add up."""

    @property
    @abstractmethod
    def count(self) -> int:
        """How many subframes the sum holds."""

    @abstractmethod
    def add(self, subframes: range, advance: Advance = ignore_progress) -> None:
        """`advance` is told how many more subframes are done, and may raise to stop the drawing."""

    @abstractmethod
    def sums(self) -> Floats:
        """In channels of the renderer's own, with the top row first."""

    @abstractmethod
    def load(self, sums: Floats, count: int) -> None:
        """Carries on from what `sums` gave, here or elsewhere."""

    @abstractmethod
    def resolve(self) -> Pixels:
        """The mean so far, as a finished picture."""

    @abstractmethod
    def radiance(self) -> Floats:
        """The mean so far in linear light, as RGBA that is premultiplied."""

    @abstractmethod
    def close(self) -> None: ...


class FrameRenderer(ABC):
    """It holds no scene, so it can draw any Frame next. render/renderers.py names the subclasses.

    Refinement poses each subframe afresh, from the Frame's World and request. Arrays have their top row first,
    and may be read-only.
    """

    uses_every_core = False  # so that a second one would gain nothing

    @abstractmethod
    def open(self) -> Capacity:
        """Takes whatever it draws with, unless it has that already. Drawing calls this too."""

    @abstractmethod
    def close(self) -> None:
        """Gives back what `open` took. It may be opened again."""

    @abstractmethod
    def read(self, frame: Frame, source: Source, tile: Rectangle) -> NDArray[Any]:
        """Draws a tile with no refinement."""

    @abstractmethod
    def accumulation(self, frame: Frame, tile: Rectangle) -> Accumulation:
        """An empty sum, which the caller closes."""

    def read_together(self, frame: Frame, sources: Sequence[Source], tile: Rectangle) -> list[NDArray[Any]]:
        """What `read` gives for each. They are exact AOVs or the picture, which a subclass may draw at once."""
        return [self.read(frame, source, tile) for source in sources]

    def read_pixel(self, frame: Frame, aov: Aov, tile: Rectangle, pixel: tuple[int, int]) -> NDArray[Any]:
        """What `read` gives at one pixel, counted from the picture's bottom left. A subclass may know a faster way."""
        return np.asarray(self.read(frame, aov, tile)[::-1][pixel[1] - tile[1], pixel[0] - tile[0]])

    def trim(self) -> None:  # noqa: B027
        """Frees what was sized for the frames so far, before others that may be quite unlike them."""

    def picture(self, frame: Frame, buffer: str = "color", advance: Advance = ignore_progress) -> Pixels:
        """RGBA. `advance` hears of each subframe of a refined picture, or of the share of one that a tile was."""
        return self._drawn(frame, [BUFFERS[buffer].picture], advance)[0]()

    def data(self, frame: Frame, *buffers: str, advance: Advance = ignore_progress) -> list[Undecoded]:
        """The buffers' own numbers, or the picture of one that has none. Each is drawn now, and decoded when called."""
        return self._drawn(frame, list(map(_data_of, buffers)), advance)

    def sums(self, frame: Frame, subframes: range) -> Floats:
        """A share of a refined picture."""
        return self._accumulated(frame, subframes, ignore_progress, lambda total: total.sums())

    def picture_of_sums(self, frame: Frame, sums: Floats, source: Source = "color") -> NDArray[Any]:
        """The refined picture or its radiance, from the total of all its shares."""
        tiling = Tiling(frame.settings.size, frame.settings.samples_per_subframe, self.open())

        def resolve(tile: Rectangle) -> NDArray[Any]:
            with closing(self.accumulation(frame, tile)) as total:
                total.load(tiling.part_of(sums, tile), frame.settings.refine)
                return _resolved(source, total)

        return _finished(frame, source, tiling.assemble(resolve))

    def model_at(self, frame: Frame, x: int, y: int) -> int | None:
        """The model that `data` has at a pixel, counted from the top left. None for the background."""
        width, height = frame.settings.size
        model = int(self._value_at(frame, "ids", x, y)) if 0 <= x < width and 0 <= y < height else -1
        return None if model < 0 else model

    def point_at(self, frame: Frame, x: int, y: int) -> Floats:
        """Where the ray through the centre of a pixel meets that model, in the scene's own coordinates."""
        on_screen = (2 * np.array([x + 0.5, y + 0.5]) / frame.settings.size - 1) * (1, -1)
        return frame.camera.unproject(on_screen, self._value_at(frame, "depth", x, y), frame.settings.aspect)

    def _value_at(self, frame: Frame, buffer: str, x: int, y: int) -> NDArray[Any]:
        (source, decode, _), pixel = _data_of(buffer), (x, frame.settings.size[1] - 1 - y)
        assert isinstance(source, Aov)
        # Another tile would round the vertices differently, and could move an edge across the pixel's centre.
        tile = Tiling(frame.settings.size, 1, self.open()).holding(*pixel)
        return decode(frame, self.read_pixel(frame, source, tile, pixel))

    def _drawn(self, frame: Frame, readings: list[Reading], advance: Advance) -> list[Undecoded]:
        sources = dict.fromkeys(source for reading in readings for source in reading.sources(frame))
        drawn: dict[Source, NDArray[Any]] = {}
        if together := [source for source in sources if self._can_be_read_together(frame, source)]:
            tiling = Tiling(frame.settings.size, 1, self.open())
            drawn |= zip(together, tiling.assemble_each(partial(self.read_together, frame, together)), strict=True)
        drawn |= {source: self._whole(frame, source, advance) for source in sources if source not in drawn}
        drawn = {source: _finished(frame, source, values) for source, values in drawn.items()}
        return [partial(each.decode, frame, *map(drawn.__getitem__, each.sources(frame))) for each in readings]

    def _can_be_read_together(self, frame: Frame, source: Source) -> bool:
        if isinstance(source, Aov):
            return source.is_exact
        is_one_tile = Tiling(frame.settings.size, frame.settings.samples, self.open()).count == 1
        return source == "color" and frame.settings.refine == 1 and is_one_tile

    def _whole(self, frame: Frame, source: Source, advance: Advance = ignore_progress) -> NDArray[Any]:
        if source == "radiance" or (source == "color" and frame.settings.refine > 1):
            return self._accumulated(frame, range(frame.settings.refine), advance, partial(_resolved, source))
        tiling = Tiling(frame.settings.size, 1 if isinstance(source, Aov) else frame.settings.samples, self.open())
        return tiling.assemble(lambda tile: self.read(frame, source, tile))

    def _accumulated(
        self, frame: Frame, subframes: range, advance: Advance, read: Callable[[Accumulation], NDArray[Any]]
    ) -> NDArray[Any]:
        tiling = Tiling(frame.settings.size, frame.settings.samples_per_subframe, self.open())

        def draw(tile: Rectangle) -> NDArray[Any]:
            with closing(self.accumulation(frame, tile)) as total:
                total.add(subframes, lambda done: advance(done / tiling.count))
                return read(total)

        return tiling.assemble(draw)


def _data_of(buffer: str) -> Reading:
    return BUFFERS[buffer].data or BUFFERS[buffer].picture


def _resolved(source: Source, total: Accumulation) -> NDArray[Any]:
    return total.resolve() if source == "color" else total.radiance()


def _finished(frame: Frame, source: Source, values: NDArray[Any]) -> NDArray[Any]:
    if source == "radiance":
        return radiance_over_backdrop(frame, values)
    if source != "color":
        return values
    return over_backdrop(
        frame, with_clear_edges(values) if frame.world.is_staged and frame.settings.transparent else values
    )
