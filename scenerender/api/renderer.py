"""The Python API's way to draw a scene."""

import math
import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Generic, Self, TypeVar, overload

from scenerender.api.arguments import Arguments, Subject, checked_buffer, checked_path, checked_subject, require_numbers
from scenerender.api.cameras import CameraArgument, camera_of
from scenerender.api.layers import Layers
from scenerender.api.layers import Pick as Pick
from scenerender.core.arrays import Pixels, first_three
from scenerender.core.errors import UsageError
from scenerender.core.options import takes_fields_of, whole_number
from scenerender.export.clip import clip_of
from scenerender.export.comparison import comparison_of
from scenerender.export.exporter import export
from scenerender.export.output import output_at
from scenerender.frame.frame import Frame, FrameRequest
from scenerender.frame.posing import pose
from scenerender.frame.settings import settings_for
from scenerender.render.loading import WorldLoader
from scenerender.render.renderers import Renderers
from scenerender.scene.diagnostics import reporting
from scenerender.scene.scene import Scene
from scenerender.world.world import World

T = TypeVar("T")


class _Shadowable(Generic[T]):
    """A property that gives way to an attribute of the same name, such as a subclass may set."""

    def __init__(self, get: Callable[[Any], T]) -> None:
        self._get, self.__doc__ = get, get.__doc__

    @overload
    def __get__(self, instance: None, owner: type | None = None) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type | None = None) -> T: ...
    def __get__(self, instance: object, owner: type | None = None) -> Self | T:
        return self if instance is None else self._get(instance)


class Renderer:
    """Draws a Scene, a scene file or a mesh file with no window. An option left out is the scene's own.

    Making one opens the files that the scene names, and raises SceneError if any is faulty. OpenGL is taken on entering
    a `with` block or on first use, and given back on leaving it or by `close`, any number of times.
    """

    # Private names are mangled, so that a subclass may use any name for its own.

    @takes_fields_of(Arguments)
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        given = Arguments(*arguments, **keywords)
        self.__loader = WorldLoader(options=given, stage=given)
        self.__renderers = Renderers()
        with reporting() as report:
            ignored = "{}= is for a mesh's path, so it is ignored for this scene"
            world = self.__loader.open(checked_subject(given.scene), report, ignored)
        assert world is not None
        self.__show(world, given.scene)

    def update(self, scene: Subject) -> None:
        """Draws another scene from now on, with the same options. What the two share is not loaded again.

        If the new one is faulty, this raises SceneError and the old one stays.
        """
        with reporting() as report:
            world = self.__loader.open(checked_subject(scene), report)
        assert world is not None
        self.__show(world.sharing_with(self.__world), scene)

    @_Shadowable
    def scene(self) -> Scene:
        """The one being drawn."""
        return self.__scene

    def __enter__(self) -> Self:
        self.open()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def open(self) -> None:
        """Raises OpenGLError if there is no usable OpenGL, or PathTracerError if that is wanted and not installed."""
        self.__renderers.of(self.__settings).open()

    def close(self) -> None:
        self.__renderers.close()

    @property
    def size(self) -> tuple[int, int]:
        """Width and height."""
        return self.__settings.size

    def render(self, time: float = 0.0, *, buffer: str = "color", camera: CameraArgument = None) -> Pixels:
        """uint8, (height, width, 3), top row first. A transparent renderer gives a fourth channel.

        `camera` is a table of fields to lay over the scene's camera, a Camera to use in its place, or a pinhole:
        `{"pose": camera_to_world, "intrinsics": (fx, fy, cx, cy), "axes": "opencv"}`. With "opencv" axes, the default,
        X is right, Y down and Z ahead; with "opengl", Y is up and Z behind. Intrinsics are in pixels from the picture's
        top left corner, so the first pixel's centre is at (0.5, 0.5).
        """
        return self.__pixels(self.__frame(time, camera), checked_buffer(buffer))

    def layers(self, time: float = 0.0, *, camera: CameraArgument = None) -> Layers:
        """The picture, with the depth, the normal and the model of the nearest surface at each pixel."""
        frame = self.__frame(time, camera)
        color, ids, depth, normals = self.__renderers.data(frame, "color", "ids", "depth", "normals")
        return Layers(self.__as_given(color), depth, normals, ids, tuple(map(Pick.of, self.__world.models)))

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
        clip = clip_of(self.__world, frames, duration, fps, time, turntable)
        requests = map(clip.request, range(clip.count))
        return (self.__pixels(pose(self.__world_for(turntable), self.__settings, request)) for request in requests)

    def export(
        self,
        path: str | os.PathLike[str],
        frames: int | None = None,
        *,
        fps: float = 30,
        time: float = 0.0,
        duration: float | None = None,
        turntable: bool = False,
        quality: float | None = None,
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
        output = output_at(target, quality, self.__settings.transparent, checked_buffer(buffer), resume)
        clip = clip_of(self.__world, frames, duration, fps, time, turntable, output)
        export(
            self.__renderers,
            self.__world_for(turntable),
            self.__settings,
            clip,
            output,
            whole_number("workers", workers),
            scheduler,
            comparison=comparison_of(compare),
        )

    def pick(self, x: float, y: float, time: float = 0.0, *, camera: CameraArgument = None) -> Pick | None:
        """The model at a pixel, counted from the top left; None for the background."""
        require_numbers(x=x, y=y)
        if not (math.isfinite(x) and math.isfinite(y)):
            raise UsageError(f"x and y must be finite, not {x} and {y}")
        frame, pixel = self.__frame(time, camera), (math.floor(x), math.floor(y))
        renderer = self.__renderers.of(self.__settings, "ids")
        if (model := renderer.model_at(frame, *pixel)) is None:
            return None
        return Pick.of(self.__world.models[model], tuple(renderer.point_at(frame, *pixel).tolist()))

    def __show(self, world: World, subject: Subject) -> None:
        self.__world, self.__settings = world, settings_for(world.scene, self.__loader.options)
        self.__turntable_world: World | None = None
        self.__scene = subject if isinstance(subject, Scene) else world.scene
        self.__loader.cache.drop_unused()

    def __world_for(self, turntable: bool) -> World:
        """For a turntable, a bare mesh is framed again, to stay in the picture from all the way round."""
        if not (turntable and self.__world.is_staged):
            return self.__world
        from scenerender.stage.framing import framed

        self.__turntable_world = self.__turntable_world or framed(self.__world, self.__settings.aspect, turntable)
        return self.__turntable_world

    def __frame(self, time: float, camera: CameraArgument) -> Frame:
        require_numbers(time=time)
        return pose(
            self.__world, self.__settings, FrameRequest(time, camera=camera_of(camera, self.__world, self.size))
        )

    def __pixels(self, frame: Frame, buffer: str = "color") -> Pixels:
        return self.__as_given(self.__renderers.of(frame.settings, buffer).picture(frame, buffer))

    def __as_given(self, pixels: Pixels) -> Pixels:
        return pixels.copy() if self.__settings.transparent else first_three(pixels)
