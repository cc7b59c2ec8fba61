"""What a program says about one frame: its time, camera, poses and joints."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self, TypeAlias, TypeVar

from scenerender.api.arguments import require_numbers
from scenerender.api.cameras import CameraArgument, camera_of
from scenerender.api.poses import Joints, Poses, held_by
from scenerender.core.errors import UsageError
from scenerender.export.clip import check_length
from scenerender.frame.frame import FrameRequest
from scenerender.scene.diagnostics import suggestion
from scenerender.world.world import World

T = TypeVar("T")
PerFrame: TypeAlias = T | Sequence[T]


class FrameArguments(NamedTuple):
    time: float = 0
    camera: CameraArgument = None
    poses: Poses = None
    joints: Joints = None

    @classmethod
    def of(cls, table: object, argument: str) -> Self:
        if not isinstance(table, Mapping):
            raise TypeError(f"{argument} must be a dictionary such as {{'time': 0.5}}, not a {type(table).__name__}")
        for key in table.keys() - set(cls._fields):
            hint = suggestion(str(key), cls._fields) or f"; its keys are {', '.join(cls._fields)}"
            raise UsageError(f"{argument} has no key {key!r}{hint}")
        return cls(**table)

    @property
    def has_poses(self) -> bool:
        return isinstance(self.poses, Mapping) and bool(self.poses)

    def request(self, world: World, size: tuple[int, int]) -> FrameRequest:
        require_numbers(time=self.time)
        camera = None if self.camera is None else camera_of(self.camera, world, size)
        return FrameRequest(self.time, camera=camera, held=held_by(world, self.poses, self.joints))


def requests_of(calls: Sequence[FrameArguments], world: World, size: tuple[int, int]) -> tuple[FrameRequest, ...]:
    """Where each frame has its own arguments, a fault says which frame it is in."""
    requests: list[FrameRequest] = []
    try:
        for call in calls:
            requests.append(call.request(world, size))
    except (UsageError, TypeError) as error:
        if len(calls) == 1:
            raise
        raise type(error)(f"in frame {len(requests)}, {error}") from None
    return tuple(requests)


def for_each_frame(
    camera: Any, poses: Any, joints: Any, frames: int | None, duration: float | None, fps: float
) -> tuple[list[FrameArguments], int | None]:
    """The arguments of each frame, or one for them all; and the count of frames, if anything gives it."""
    given, count = {"camera": camera, "poses": poses, "joints": joints}, check_length(frames, duration, fps)
    lists = {name: value for name, value in given.items() if isinstance(value, list | tuple)}
    for name, values in lists.items():
        if not values:
            raise UsageError(f"{name} is an empty list; give one for each frame")
        if len(values) != (count := count or len(values)):
            raise UsageError(f"{name} must be a list of one for each of the {count} frames, not of {len(values)}")
    each = [{name: values[index] for name, values in lists.items()} for index in range(count if lists and count else 1)]
    return [FrameArguments(**given | own) for own in each], count
