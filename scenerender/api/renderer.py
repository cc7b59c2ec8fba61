"""The Python API's way to draw a scene."""

import math
import os
from collections.abc import Iterable, Iterator
from typing import Any, Self

import numpy as np

from scenerender.api.arguments import Arguments, Subject, checked_buffer, checked_path, require_numbers
from scenerender.api.cameras import CameraArgument, shot_of
from scenerender.api.layers import Layers
from scenerender.api.layers import Pick as Pick
from scenerender.api.worlds import Worlds
from scenerender.core.arrays import Pixels
from scenerender.core.choices import Buffer
from scenerender.core.errors import UsageError
from scenerender.core.options import takes_fields_of
from scenerender.export.clip import clip_of
from scenerender.export.comparison import comparison_of
from scenerender.export.exporter import export
from scenerender.export.output import output_at
from scenerender.render.offscreen import Moment, OffscreenRenderer
from scenerender.scene.diagnostics import reporting
from scenerender.scene.scene import Scene


class Renderer:
    """Draws a Scene, a scene file or a mesh file with no window. An option left out is the scene's own.

    Making one opens the files that the scene names, and raises SceneError if any is faulty. OpenGL is taken on entering
    a `with` block or on first use, and given back on leaving it or by `close`, any number of times.
    """

    @takes_fields_of(Arguments)
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        self._given = Arguments(*arguments, **keywords)
        self._worlds = Worlds(self._given)
        with reporting() as report:
            world = self._worlds.open(self._given.scene, report)
        assert world is not None
        self._scene = self._given.scene if isinstance(self._given.scene, Scene) else world.scene
        self._offscreen = OffscreenRenderer(world, self._given.settings(world.scene))

    def update(self, scene: Subject) -> None:
        """Draws another scene from now on, with the same options. What the two share is not loaded again.

        If the new one is faulty, this raises SceneError and the old one stays.
        """
        with reporting() as report:
            world = self._worlds.open(scene, report)
        assert world is not None
        self._offscreen.show(world, self._given.settings(world.scene))
        self._scene = scene if isinstance(scene, Scene) else world.scene

    @property
    def scene(self) -> Scene:
        """The one being drawn."""
        return self._scene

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

    def render(self, time: float = 0.0, *, buffer: Buffer = "color", camera: CameraArgument = None) -> Pixels:
        """uint8, (height, width, 3), top row first. A transparent renderer gives a fourth channel.

        `camera` is a table of fields to lay over the scene's camera, a Camera to use in its place, or a pinhole:
        `{"pose": camera_to_world, "intrinsics": (fx, fy, cx, cy), "axes": "opencv"}`. With "opencv" axes, the default,
        X is right, Y down and Z ahead; with "opengl", Y is up and Z behind. Intrinsics are in pixels from the picture's
        top left corner, so the first pixel's centre is at (0.5, 0.5).
        """
        return self._pixels(self._moment(time, camera), checked_buffer(buffer))

    def layers(self, time: float = 0.0, *, camera: CameraArgument = None) -> Layers:
        """The picture, with the depth, the normal and the model of the nearest surface at each pixel."""
        moment, offscreen = self._moment(time, camera), self._offscreen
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
        require_numbers(fps=fps, time=time)
        require_numbers(optional=True, frames=frames, duration=duration)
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
        require_numbers(fps=fps, time=time, workers=workers)
        require_numbers(optional=True, frames=frames, duration=duration, quality=quality)
        target = checked_path(path, "export's path")
        output = output_at(target, quality, self._offscreen.settings.transparent, checked_buffer(buffer), resume)
        clip = clip_of(self._offscreen.world, frames, duration, fps, time, turntable, output)
        export(self._offscreen, clip, output, workers, scheduler, comparison=comparison_of(compare))

    def pick(self, x: float, y: float, time: float = 0.0, *, camera: CameraArgument = None) -> Pick | None:
        """The model at a pixel, counted from the top left; None for the background."""
        require_numbers(x=x, y=y)
        if not (math.isfinite(x) and math.isfinite(y)):
            raise UsageError(f"x and y must be finite, not {x} and {y}")
        hit = self._offscreen.hit(math.floor(x), math.floor(y), self._moment(time, camera))
        return Pick.of(self._offscreen.world.models[hit[0]], tuple(hit[1].tolist())) if hit else None

    def _moment(self, time: float, camera: CameraArgument) -> Moment:
        require_numbers(time=time)
        return Moment(time, shot=shot_of(camera, self._offscreen.world, self.size, self._worlds.variation))

    def _pixels(self, moment: Moment, buffer: Buffer) -> Pixels:
        pixels = self._offscreen.picture(moment, buffer)
        return np.ascontiguousarray(pixels if self._offscreen.settings.transparent else pixels[..., :3])
