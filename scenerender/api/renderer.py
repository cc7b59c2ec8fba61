"""The Python API's way to draw a scene."""

import math
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from scenerender.api.layers import Layers as Layers
from scenerender.api.layers import Pick as Pick
from scenerender.core.arrays import Pixels
from scenerender.core.choices import Buffer, one_of
from scenerender.core.options import PictureOptions, takes_fields_of
from scenerender.export.clip import clip_of
from scenerender.export.comparison import comparison_of
from scenerender.export.exporter import export
from scenerender.export.output import output_at
from scenerender.pipeline.settings import settings_for
from scenerender.render.offscreen import Moment, OffscreenRenderer
from scenerender.scene.checks import check_scene
from scenerender.scene.diagnostics import reporting
from scenerender.scene.scene import Scene
from scenerender.world.builder import build_world


@dataclass(frozen=True)
class _Subject:
    scene: Scene


@dataclass(frozen=True)
class _Arguments(PictureOptions, _Subject):
    """The scene, and then the options: a dataclass takes the fields of its last base first."""


class Renderer:
    """Draws a scene with no window. An option left out is the scene's own.

    Making one opens the files that the scene names, and raises SceneError if any is faulty. OpenGL is taken on entering
    a `with` block or on first use, and given back on leaving it or by `close`, any number of times.
    """

    @takes_fields_of(_Arguments)
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        given = _Arguments(*arguments, **keywords)
        scene, settings = given.scene, settings_for(**vars(given))
        with reporting() as report:
            if not scene.origin.line:  # made in Python, so no reader has checked it
                check_scene(scene, report, harmed=set())
            world = build_world(scene, report, settings.shadows.technique)
        self._offscreen = OffscreenRenderer(world, settings)

    def __enter__(self) -> Self:
        self.open()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def open(self) -> None:
        """Raises OpenGLError if there is no usable OpenGL."""
        self._offscreen.open()

    def close(self) -> None:
        self._offscreen.close()

    @property
    def size(self) -> tuple[int, int]:
        """Width and height."""
        return self._offscreen.settings.size

    def render(self, time: float = 0.0, *, buffer: Buffer = "color") -> Pixels:
        """uint8, (height, width, 3), top row first. A transparent renderer gives a fourth channel."""
        return self._pixels(Moment(time), buffer)

    def layers(self, time: float = 0.0) -> Layers:
        """The picture, with the depth, the normal and the model of the nearest surface at each pixel."""
        moment, offscreen = Moment(time), self._offscreen
        color, ids = self._pixels(moment, "color"), offscreen.data(moment, "ids")
        return Layers(color, *offscreen.geometry(moment), ids, tuple(map(Pick.of, offscreen.world.models)))

    def frames(
        self,
        frames: int | None = None,
        *,
        fps: float = 30,
        time: float = 0.0,
        duration: float | None = None,
        turntable: bool = False,
    ) -> Iterator[Pixels]:
        """Frame i is the picture at `time + i / fps`. With no length given, there is one loop of the scene."""
        clip = clip_of(self._offscreen.world, frames, duration, fps, time, turntable)
        return (self._pixels(clip.moment(index), "color") for index in range(clip.count))

    def export(
        self,
        path: str | os.PathLike[str],
        frames: int | None = None,
        *,
        fps: float = 30,
        time: float = 0.0,
        duration: float | None = None,
        turntable: bool = False,
        quality: int | None = None,
        buffer: Buffer = "color",
        resume: bool = False,
        workers: int = 1,
        scheduler: str | None = None,
        compare: str | Iterable[str] | None = None,
    ) -> None:
        """Does what `scenerender export` does. Raises OutputError if `path` cannot be written."""
        output = output_at(Path(path), quality, self._offscreen.settings.transparent, one_of(buffer, Buffer), resume)
        clip = clip_of(self._offscreen.world, frames, duration, fps, time, turntable, output)
        export(self._offscreen, clip, output, workers, scheduler, comparison=comparison_of(compare))

    def pick(self, x: float, y: float, time: float = 0.0) -> Pick | None:
        """The model at a pixel, counted from the top left; None for the background."""
        hit = self._offscreen.hit(math.floor(x), math.floor(y), Moment(time))
        return Pick.of(self._offscreen.world.models[hit[0]], tuple(hit[1].tolist())) if hit else None

    def _pixels(self, moment: Moment, buffer: Buffer) -> Pixels:
        pixels = self._offscreen.picture(moment, one_of(buffer, Buffer))
        return np.ascontiguousarray(pixels if self._offscreen.settings.transparent else pixels[..., :3])
