"""Which frames an export shows."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from scenerender.core.errors import UsageError, warn
from scenerender.core.options import whole_number
from scenerender.export.output import ARRAYS, Output
from scenerender.frame.frame import FrameRequest
from scenerender.world.animation.timeline import Timeline
from scenerender.world.world import World

DEFAULT_SECONDS = 10
_SHORTEST_WEBP_DELAY = 11  # milliseconds; browsers show a frame with a shorter one for 100


@dataclass(frozen=True)
class Clip:
    count: int
    fps: float
    start: float
    turntable: bool
    reason: str = ""  # for its length, if none was asked for
    given: tuple[FrameRequest, ...] = ()  # a program's camera and poses for each frame. The last holds from then on

    @property
    def rate(self) -> Fraction:
        return Fraction(self.fps).limit_denominator(1001)

    def request(self, index: int) -> FrameRequest:
        return self._request(index)._replace(later=self._request(index + 1))

    def _request(self, index: int) -> FrameRequest:
        given = self.given[min(index, len(self.given) - 1)] if self.given else FrameRequest()
        return given._replace(time=self.start + index / self.fps, orbit=index / self.count * self.turntable)


def clip_of(
    world: World,
    frames: int | None,
    duration: float | None,
    fps: float,
    start: float,
    turntable: bool,
    output: Output | None = None,
    given: tuple[FrameRequest, ...] = (),
) -> Clip:
    count = check_length(frames, duration, fps)
    if not math.isfinite(start):
        raise UsageError(f"the time must be finite, not {start}")
    reason, is_still = "", output is not None and output.holds_one_frame
    if count is None:
        timeline = world.timeline
        if is_still or not (timeline.moves or turntable or (output and output.is_video)):
            count = 1
        else:
            count, reason = _natural_length(timeline, fps, start)
    if output and is_still and count > 1:
        numbered = output.path.with_stem(f"{output.path.stem}%04d")
        others = "numbered files" if output.kind in ARRAYS else "a video or numbered files"
        raise UsageError(f"{output.path} holds one frame; for {count}, name {others}: {numbered}")
    clip = Clip(count, fps, start, turntable, reason, given)
    if output and output.kind == "webp" and not output.is_encoded_as_stills(count):
        return _thinned_for_browsers(clip, output)
    return clip


def _thinned_for_browsers(clip: Clip, output: Output) -> Clip:
    """Leaves frames out, so that the rest play at the right speed."""
    step = math.ceil(clip.fps * _SHORTEST_WEBP_DELAY / 1000)
    if step == 1:
        return clip
    message = f"browsers slow down a WebP of over {1000 // _SHORTEST_WEBP_DELAY} frames a second"
    warn(str(output.path), 0, f"{message}, so this one has {clip.fps / step:g}")
    return replace(clip, count=math.ceil(clip.count / step), fps=clip.fps / step, given=clip.given[::step])


def check_length(frames: int | None, duration: float | None, fps: float) -> int | None:
    """The number of frames asked for, if any was."""
    if not 0.001 <= fps <= 1000:
        raise UsageError(f"fps must be 0.001 to 1000, not {fps:g}")
    if frames is not None and duration is not None:
        raise UsageError("give a number of frames or a duration, not both")
    if not (frames is None or frames >= 1) or not (duration is None or 0 < duration < 1e9):
        raise UsageError("a clip needs at least one frame, and a finite length")
    if duration is not None:
        return max(round(duration * fps), 1)
    return None if frames is None else whole_number("frames", frames)


def _natural_length(timeline: Timeline, fps: float, start: float) -> tuple[int, str]:
    """One loop, or up to and including the last key if that is longer. Gives the frames, and the reason."""
    seconds, remaining = timeline.cycle or DEFAULT_SECONDS, max(timeline.end - start, 0)
    if timeline.end and remaining >= (seconds if timeline.periods else 0):
        return math.ceil(round(remaining * fps, 6)) + 1, f"up to the last key, at {timeline.end:g} s"
    reason = f"one loop of {seconds:g} s" if timeline.cycle else f"the default of {seconds:g} s"
    return max(round(seconds * fps), 1), reason
