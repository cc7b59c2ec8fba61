"""The Python API's way to draw a scene."""

import math
import os
from collections.abc import Iterable, Iterator
from typing import Any, Self

import numpy as np

from scenerender.api.arguments import Arguments, Subject, checked_buffer, checked_path, checked_subject, require_numbers
from scenerender.api.cameras import CameraArgument, camera_of
from scenerender.api.layers import Layers
from scenerender.api.layers import Pick as Pick
from scenerender.core.arrays import Pixels
from scenerender.core.errors import UsageError
from scenerender.core.options import takes_fields_of
from scenerender.export.clip import clip_of
from scenerender.export.comparison import comparison_of
from scenerender.export.exporter import export
from scenerender.export.output import output_at
from scenerender.frame.frame import Frame, FrameRequest
from scenerender.frame.posing import pose
from scenerender.frame.settings import settings_for
from scenerender.render.interface import FrameRenderer
from scenerender.render.loading import WorldLoader
from scenerender.render.raster import RasterRenderer
from scenerender.scene.diagnostics import reporting
from scenerender.scene.scene import Scene
from scenerender.world.world import World


class Renderer:
    """Draws a Scene, a scene file or a mesh file with no window. An option left out is the scene's own.

    Making one opens the files that the scene names, and raises SceneError if any is faulty. OpenGL is taken on entering
    a `with` block or on first use, and given back on leaving it or by `close`, any number of times.
    """

    @takes_fields_of(Arguments)
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        given = Arguments(*arguments, **keywords)
        self._loader = WorldLoader(options=given, stage=given)
        self._renderer: FrameRenderer = RasterRenderer()
        with reporting() as report:
            ignored = "{}= is for a mesh's path, so it is ignored for this scene"
            world = self._loader.open(checked_subject(given.scene), report, ignored)
        assert world is not None
        self._show(world, given.scene)

    def update(self, scene: Subject) -> None:
        """Draws another scene from now on, with the same options. What the two share is not loaded again.

        If the new one is faulty, this raises SceneError and the old one stays.
        """
        with reporting() as report:
            world = self._loader.open(checked_subject(scene), report)
        assert world is not None
        self._show(world.sharing_with(self._world), scene)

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
        self._renderer.open()

    def close(self) -> None:
        self._renderer.close()

    @property
    def size(self) -> tuple[int, int]:
        """Width and height."""
        return self._settings.size

    def render(self, time: float = 0.0, *, buffer: str = "color", camera: CameraArgument = None) -> Pixels:
        """uint8, (height, width, 3), top row first. A transparent renderer gives a fourth channel.

        `camera` is a table of fields to lay over the scene's camera, a Camera to use in its place, or a pinhole:
        `{"pose": camera_to_world, "intrinsics": (fx, fy, cx, cy), "axes": "opencv"}`. With "opencv" axes, the default,
        X is right, Y down and Z ahead; with "opengl", Y is up and Z behind. Intrinsics are in pixels from the picture's
        top left corner, so the first pixel's centre is at (0.5, 0.5).
        """
        return self._pixels(self._frame(time, camera), checked_buffer(buffer))

    def layers(self, time: float = 0.0, *, camera: CameraArgument = None) -> Layers:
        """The picture, with the depth, the normal and the model of the nearest surface at each pixel."""
        frame = self._frame(time, camera)
        color, (ids, depth, normals) = self._pixels(frame), self._renderer.data(frame, "ids", "depth", "normals")
        return Layers(color, depth, normals, ids, tuple(map(Pick.of, self._world.models)))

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
        clip = clip_of(self._world, frames, duration, fps, time, turntable)
        return (self._pixels(pose(self._world, self._settings, clip.request(index))) for index in range(clip.count))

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
        buffer: str = "color",
        resume: bool = False,
        workers: int = 1,
        scheduler: str | None = None,
        compare: str | Iterable[str] | None = None,
    ) -> None:
        """Does what `scenerender export` does. Raises OutputError if `path` cannot be written."""
        require_numbers(fps=fps, time=time, workers=workers)
        require_numbers(optional=True, frames=frames, duration=duration, quality=quality)
        target = checked_path(path, "export's path")
        output = output_at(target, quality, self._settings.transparent, checked_buffer(buffer), resume)
        clip = clip_of(self._world, frames, duration, fps, time, turntable, output)
        export(
            self._renderer,
            self._world,
            self._settings,
            clip,
            output,
            workers,
            scheduler,
            comparison=comparison_of(compare),
        )

    def pick(self, x: float, y: float, time: float = 0.0, *, camera: CameraArgument = None) -> Pick | None:
        """The model at a pixel, counted from the top left; None for the background."""
        require_numbers(x=x, y=y)
        if not (math.isfinite(x) and math.isfinite(y)):
            raise UsageError(f"x and y must be finite, not {x} and {y}")
        frame, pixel = self._frame(time, camera), (math.floor(x), math.floor(y))
        if (model := self._renderer.model_at(frame, *pixel)) is None:
            return None
        return Pick.of(self._world.models[model], tuple(self._renderer.point_at(frame, *pixel).tolist()))

    def _show(self, world: World, subject: Subject) -> None:
        self._world, self._settings = world, settings_for(world.scene, self._loader.options)
        self._scene = subject if isinstance(subject, Scene) else world.scene
        self._loader.cache.drop_unused()

    def _frame(self, time: float, camera: CameraArgument) -> Frame:
        require_numbers(time=time)
        return pose(self._world, self._settings, FrameRequest(time, camera=camera_of(camera, self._world, self.size)))

    def _pixels(self, frame: Frame, buffer: str = "color") -> Pixels:
        pixels = self._renderer.picture(frame, buffer)
        return np.ascontiguousarray(pixels if self._settings.transparent else pixels[..., :3])
