"""The Python API's way to draw a scene."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from dataclasses import replace
from typing import Any, Generic, Self, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from scenerender.api.arguments import Arguments, Subject, checked_buffer, checked_path, checked_subject, require_numbers
from scenerender.api.cameras import CameraArgument
from scenerender.api.frame_arguments import FrameArguments, PerFrame, for_each_frame, requests_of
from scenerender.api.layers import Layers
from scenerender.api.layers import Pick as Pick
from scenerender.api.poses import Joints, Poses, member_named
from scenerender.core.arrays import Pixels, first_three
from scenerender.core.errors import UsageError
from scenerender.core.options import takes_fields_of, whole_number
from scenerender.export.clip import clip_of
from scenerender.export.comparison import comparison_of
from scenerender.export.exporter import export
from scenerender.export.output import output_at
from scenerender.frame.frame import Frame
from scenerender.frame.posing import pose
from scenerender.frame.settings import settings_for
from scenerender.render.loading import WorldLoader, with_handles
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
    __picks: tuple[Pick, ...]  # of every model, once `layers` has asked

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

    def render(
        self,
        time: float = 0.0,
        *,
        buffer: str = "color",
        camera: CameraArgument = None,
        poses: Poses = None,
        joints: Joints = None,
    ) -> Pixels:
        """uint8, (height, width, 3), top row first. A transparent renderer gives a fourth channel.

        `camera` is a table of fields to lay over the scene's camera, a Camera to use in its place, or a pinhole:
        `{"pose": camera_to_world, "intrinsics": (fx, fy, cx, cy), "axes": "opencv"}`. With "opencv" axes, the default,
        X is right, Y down and Z ahead; with "opengl", Y is up and Z behind. Intrinsics are in pixels from the picture's
        top left corner, so the first pixel's centre is at (0.5, 0.5).

        `poses` has a 4x4 matrix in place of each named model's or group's own transform, and `joints` has the values
        of some joints for each named robot. All three last for this call.
        """
        return self.__pixels(self.__frame(FrameArguments(time, camera, poses, joints)), checked_buffer(buffer))

    def layers(
        self, time: float = 0.0, *, camera: CameraArgument = None, poses: Poses = None, joints: Joints = None
    ) -> Layers:
        """The picture, with the depth, the normal and the model of the nearest surface at each pixel."""
        frame = self.__frame(FrameArguments(time, camera, poses, joints))
        color, ids, depth, normals, parts = self.__renderers.data(frame, "color", "ids", "depth", "normals", "parts")
        self.__picks = self.__picks or tuple(map(Pick.of, self.__world.models))
        return Layers._drawn(frame, parts, self.__as_given(color()), depth(), normals(), ids(), self.__picks)

    def mask(
        self, name: str, time: float = 0.0, *, camera: CameraArgument = None, poses: Poses = None, joints: Joints = None
    ) -> NDArray[np.bool_]:
        """(height, width): the pixels that a model or a group would cover if nothing stood in front of it."""
        models = member_named(self.__world, name, "mask").models
        frame = self.__frame(FrameArguments(time, camera, poses, joints))
        is_named = (frame.geometry.model >= models.start) & (frame.geometry.model < models.stop)
        alone = replace(frame, materials=replace(frame.materials, drawn=frame.materials.drawn & is_named))
        return np.asarray(self.__renderers.data(alone, "ids")[0]() >= 0)

    def flow(self, first: Mapping[str, Any], second: Mapping[str, Any]) -> NDArray[np.float32]:
        """(height, width, 2): how far right and down the surface at each pixel of the first picture moves, in pixels.

        Each argument is a dictionary of `render`'s `time`, `camera`, `poses` and `joints`.
        """
        calls = FrameArguments.of(first, "flow's first"), FrameArguments.of(second, "flow's second")
        world = self.__world_for(calls)
        request, later = (call.request(world, self.size) for call in calls)
        return self.__renderers.data(pose(world, self.__settings, request._replace(later=later)), "flow")[0]()

    def frames(
        self,
        frames: int | None = None,
        *,
        fps: float = 30,
        time: float = 0.0,
        duration: float | None = None,
        turntable: bool = False,
        camera: PerFrame[CameraArgument] = None,
        poses: PerFrame[Poses] = None,
        joints: PerFrame[Joints] = None,
    ) -> Iterator[Pixels]:
        """Frame i is the picture at `time + i / fps`. With no length given, there is one loop of the scene.

        `camera`, `poses` and `joints` are as for `render`, or are lists with one for each frame.
        """
        require_numbers(fps=fps, time=time)
        require_numbers(optional=True, frames=frames, duration=duration)
        calls, frames = for_each_frame(camera, poses, joints, frames, duration, fps)
        world = self.__world_for(calls, turntable)
        requests_of(calls, world, self.size)  # a fault is raised now, and not at its frame
        clip = clip_of(world, frames, None, fps, time, turntable)

        def picture(index: int) -> Pixels:
            """The scene may have been updated since the last."""
            call, when = calls[min(index, len(calls) - 1)], clip.request(index)
            world = self.__world_for([call], turntable)
            request = call.request(world, self.size)._replace(time=when.time, orbit=when.orbit)
            return self.__pixels(pose(world, self.__settings, request))

        return (picture(index) for index in range(clip.count))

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
        camera: PerFrame[CameraArgument] = None,
        poses: PerFrame[Poses] = None,
        joints: PerFrame[Joints] = None,
    ) -> None:
        """Does what `scenerender export` does. Raises OutputError if `path` cannot be written.

        `camera`, `poses` and `joints` are as for `frames`.
        """
        require_numbers(fps=fps, time=time, workers=workers)
        require_numbers(optional=True, frames=frames, duration=duration, quality=quality)
        target = checked_path(path, "export's path")
        output = output_at(target, quality, self.__settings.transparent, checked_buffer(buffer), resume)
        calls, frames = for_each_frame(camera, poses, joints, frames, duration, fps)
        world = self.__world_for(calls, turntable)
        given, comparison = requests_of(calls, world, self.size), comparison_of(compare)
        assignments = comparison.assignments if comparison else ()
        if assignments and any(each.camera or each.held for each in given):
            raise UsageError(
                "compare builds a scene for each of a field's values, so it takes no camera, poses or joints"
            )
        stage = replace(self.__loader.stage, turntable=turntable or self.__loader.stage.turntable)
        loader = replace(self.__loader, stage=stage, cache=copy(self.__assets))
        export(
            self.__renderers,
            world,
            self.__settings,
            clip_of(world, frames, None, fps, time, turntable, output, given),
            output,
            whole_number("workers", workers),
            scheduler,
            comparison=comparison,
            variations=[loader.variation(self.__subject, text) for text in assignments],
        )

    def pick(
        self,
        x: float,
        y: float,
        time: float = 0.0,
        *,
        camera: CameraArgument = None,
        poses: Poses = None,
        joints: Joints = None,
    ) -> Pick | None:
        """The model at a pixel, counted from the top left; None for the background."""
        require_numbers(x=x, y=y)
        if not (math.isfinite(x) and math.isfinite(y)):
            raise UsageError(f"x and y must be finite, not {x} and {y}")
        frame, pixel = self.__frame(FrameArguments(time, camera, poses, joints)), (math.floor(x), math.floor(y))
        renderer = self.__renderers.of(self.__settings, "ids")
        if (model := renderer.model_at(frame, *pixel)) is None:
            return None
        return Pick.of(self.__world.models[model], tuple(renderer.point_at(frame, *pixel).tolist()))

    def __show(self, world: World, subject: Subject) -> None:
        self.__world, self.__settings = world, settings_for(world.scene, self.__loader.options)
        self.__worlds = {(False, False): world}
        self.__picks = ()
        self.__subject = checked_subject(subject) if world.scenery else world.scene  # a bare mesh is staged afresh
        self.__scene = subject if isinstance(subject, Scene) else world.scene
        self.__loader.cache.drop_unused()
        self.__assets = copy(self.__loader.cache)  # as this scene has them, even after a faulty update

    def __world_for(self, calls: Iterable[FrameArguments], turntable: bool = False) -> World:
        """Poses need handles. For a turntable, a bare mesh is framed again, to stay in the picture from all round."""
        is_posed, is_turned = any(call.has_poses for call in calls), turntable and self.__world.is_staged
        if (is_posed, is_turned) not in self.__worlds:
            from scenerender.stage.framing import framed

            world = with_handles(self.__world, self.__assets) if is_posed else self.__world
            self.__worlds[is_posed, is_turned] = framed(world, self.__settings.aspect, True) if is_turned else world
        return self.__worlds[is_posed, is_turned]

    def __frame(self, call: FrameArguments) -> Frame:
        world = self.__world_for([call])
        return pose(world, self.__settings, call.request(world, self.size))

    def __pixels(self, frame: Frame, buffer: str = "color") -> Pixels:
        return self.__as_given(self.__renderers.of(frame.settings, buffer).picture(frame, buffer))

    def __as_given(self, pixels: Pixels) -> Pixels:
        return pixels.copy() if self.__settings.transparent else first_three(pixels)
