"""Drawing a clip into its output."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

from scenerender.core.arrays import Pixels
from scenerender.core.atomic_write import replacing, write_file
from scenerender.core.errors import UsageError, warn
from scenerender.export.clip import Clip
from scenerender.export.output import Output
from scenerender.export.stills import decode_still, encode_still
from scenerender.export.threads import frame_threads
from scenerender.render.empty_view import warn_if_nothing_in_view
from scenerender.render.offscreen import OffscreenRenderer

_FASTEST_GIF = 50


def export(
    offscreen: OffscreenRenderer,
    clip: Clip,
    output: Output,
    workers: int = 1,
    scheduler: str | None = None,
    advance: Callable[[int], object] = lambda frames: None,
) -> None:
    """`advance` hears of frames as they are done."""
    if workers < 1 or (workers > 1 and scheduler):
        raise UsageError("give one or more workers, or a scheduler, but not both")
    output.require_room_for(offscreen.settings.size)
    _check_format(output, clip, offscreen.settings.size)
    indices: Sequence[int] = range(clip.count)
    if output.resume:
        # Every frame is renamed into place whole, so one that is there is finished.
        indices = [index for index in indices if not _is_written(output, index)]
        advance(clip.count - len(indices))
    if indices and (scheduler or (workers > 1 and len(indices) > 1)):
        from scenerender.export.workers import draw_on_workers

        with closing(draw_on_workers(offscreen, clip, output, indices, workers, scheduler)) as shares:
            _gather(shares, output, clip, offscreen.settings.size, advance)
    elif indices:
        with frame_threads(offscreen, len(indices)) as draw, _writer(output, clip, offscreen.settings.size) as write:
            pictures = draw((clip.moment(index) for index in indices), output.buffer)
            for index, pixels in zip(indices, pictures, strict=True):
                write(index, pixels)
                advance(1)
    warn_if_nothing_in_view(offscreen.world, offscreen.settings, map(clip.moment, range(clip.count)))


def _is_written(output: Output, index: int) -> bool:
    path = output.path_of(index)
    return path.is_file() and path.stat().st_size > 0


def _check_format(output: Output, clip: Clip, size: tuple[int, int]) -> None:
    if output.kind == "gif" and clip.fps > _FASTEST_GIF:
        raise UsageError(f"a GIF plays at no more than {_FASTEST_GIF} frames a second; lower the fps, or use .webp")
    width, height = size
    if output.is_video and (width % 2 or height % 2):
        message = f"video needs even sides, so {width}x{height} is padded to {width + width % 2}x{height + height % 2}"
        warn(str(output.path), 0, message)


@contextmanager
def _writer(output: Output, clip: Clip, size: tuple[int, int]) -> Iterator[Callable[[int, Pixels], None]]:
    if output.is_numbered or output.holds_one_frame or (output.kind == "webp" and clip.count == 1):
        yield lambda index, pixels: write_file(
            output.path_of(index), encode_still(pixels, output.kind, output.quality, output.transparent)
        )
        return
    from scenerender.export import animations, video

    writers: dict[str, Any] = {"gif": animations.gif_writer, "webp": animations.webp_writer}
    writer = writers.get(output.kind, video.video_writer)
    with replacing(output.path) as draft, writer(draft, output, size, clip.rate) as write:
        yield lambda _, pixels: write(pixels)


def _gather(
    shares: Iterable[tuple[Sequence[int], list[bytes]]],
    output: Output,
    clip: Clip,
    size: tuple[int, int],
    advance: Callable[[int], object],
) -> None:
    def files() -> Iterator[tuple[int, bytes]]:
        for indices, made in shares:
            yield from zip(indices, made, strict=False)
            advance(len(indices))

    if output.is_video:
        from scenerender.export.video import join_segments

        with replacing(output.path) as draft:
            join_segments(draft, output, clip.rate, (segment for _, segment in files()))
    elif output.is_numbered:
        for index, data in files():
            write_file(output.path_of(index), data)
    else:
        with _writer(output, clip, size) as write:
            for index, data in files():
                write(index, decode_still(data))
