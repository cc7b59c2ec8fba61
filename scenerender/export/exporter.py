"""Drawing a clip into its output."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, get_args

from scenerender.core.arrays import Pixels
from scenerender.core.atomic_write import replacing, write_file
from scenerender.core.choices import Technique, in_words
from scenerender.core.errors import OutputError, UsageError, warn
from scenerender.export.clip import Clip
from scenerender.export.comparison import Comparison
from scenerender.export.folder import make_folder
from scenerender.export.inputs import inputs_of
from scenerender.export.job import Job
from scenerender.export.layout import layout_of
from scenerender.export.output import ARRAYS, Output, is_written
from scenerender.export.pools import check_workers, worker_pool
from scenerender.export.stills import decode_still, encode_frame, size_of_still
from scenerender.export.threads import frames_on_threads
from scenerender.export.workers import files_by_frames, is_shared_by_subframes, pictures_by_subframes
from scenerender.frame.empty_view import warn_if_nothing_in_view
from scenerender.frame.settings import Settings
from scenerender.pipeline.shadows.technique import technique_named
from scenerender.render.interface import Advance, ignore_progress
from scenerender.render.loading import Variation, world_for
from scenerender.render.renderers import Renderers
from scenerender.world.world import World

_FASTEST_GIF = 50


def export(
    renderers: Renderers,
    world: World,
    settings: Settings,
    clip: Clip,
    output: Output,
    workers: int = 1,
    scheduler: str | None = None,
    advance: Advance = ignore_progress,
    comparison: Comparison | None = None,
    variations: Sequence[Variation] = (),
) -> int:
    """Gives the number of frames drawn. `advance` hears of them as they are done, and of fractions of a refined one.

    There is a variation for each of the comparison's assignments.
    """
    check_workers(workers, scheduler)
    layout = layout_of(settings, comparison, [each.settings for each in variations])
    worlds = [each.world for each in variations] or [world_for(world, panel.settings) for panel in layout.panels]
    output = output.sparing(inputs_of(world, *(each.world for each in variations)), clip.count)
    job = Job(tuple(worlds), layout, clip, output, renderers.makers)
    output.require_room_for(job.layout.size, clip.count)
    if comparison and output.kind in ARRAYS:
        raise UsageError(f"a comparison is a picture with labels, so it cannot be written as .{output.kind}")
    _check_format(output, clip, job.layout.size)
    if comparison:
        _check_technique(comparison, settings.shadows.technique, output)
    indices: Sequence[int] = range(clip.count)
    if output.is_numbered:
        make_folder(output.path.parent)
    if output.resume:
        indices = [index for index in indices if not _can_keep(output.path_of(index), output, job.layout.size)]
        advance(clip.count - len(indices))
    if indices and (scheduler or (workers > 1 and (len(indices) > 1 or job.is_refined))):
        with worker_pool(job, workers, scheduler) as pool:
            if is_shared_by_subframes(job, len(indices), pool.size()):
                _write(job, indices, pictures_by_subframes(pool, job, renderers, indices, advance))
            else:
                _gather(files_by_frames(pool, indices), output, clip, job.layout.size, advance)
    elif indices:
        with frames_on_threads(renderers, job, indices, advance) as pictures:
            _write(job, indices, pictures, None if job.is_refined else advance)
    warn_if_nothing_in_view(world, settings, map(clip.request, range(clip.count)))
    return len(indices)


def _check_technique(comparison: Comparison, technique: Technique, output: Output) -> None:
    """Warns if the panels differ only in what another shadow technique would read."""
    techniques = {name: technique_named(name) for name in get_args(Technique)}
    readers = {
        f"turning {safeguard} off": [name for name, each in techniques.items() if safeguard in each.safeguards]
        for safeguard in comparison.safeguards
    }
    table, _, field = comparison.key.partition(".")
    if table == "shadows":
        readers[comparison.key] = [name for name, each in techniques.items() if field in each.fields]
    for change, names in readers.items():
        if names and technique not in names:
            warn(str(output.path), 0, f"{change} changes nothing unless the shadows are {in_words(names)}")


def _can_keep(path: Path, output: Output, size: tuple[int, int]) -> bool:
    if not is_written(path):
        return False
    if (found := size_of_still(path, output.kind)) and found != size:
        sizes = f"it is {found[0]}x{found[1]}, and the new frames are {size[0]}x{size[1]}"
        raise OutputError(f"{path}: error: cannot resume: {sizes}; give the same size, or start again")
    return True


def _write(job: Job, indices: Sequence[int], pictures: Iterable[Pixels], advance: Advance | None = None) -> None:
    with _writer(job.output, job.clip, job.layout.size) as write:
        for index, pixels in zip(indices, pictures, strict=True):
            write(index, pixels)
            if advance:
                advance(1)


def _check_format(output: Output, clip: Clip, size: tuple[int, int]) -> None:
    if output.kind == "gif" and clip.fps > _FASTEST_GIF:
        raise UsageError(f"a GIF plays at no more than {_FASTEST_GIF} frames a second; lower the fps, or use .webp")
    if (loss := output.loss) and loss.severity == "warning":
        warn(loss.file, loss.line, loss.message)
    width, height = size
    if output.is_video and (width % 2 or height % 2):
        message = f"video needs even sides, so {width}x{height} is padded to {width + width % 2}x{height + height % 2}"
        warn(str(output.path), 0, message)


@contextmanager
def _writer(output: Output, clip: Clip, size: tuple[int, int]) -> Iterator[Callable[[int, Pixels], None]]:
    if output.is_encoded_as_stills(clip.count):
        yield lambda index, frame: write_file(output.path_of(index), encode_frame(frame, output), output.inputs)
        return
    from scenerender.export import animations, video

    writers: dict[str, Any] = {"gif": animations.gif_writer, "webp": animations.webp_writer}
    writer = writers.get(output.kind, video.video_writer)
    with replacing(output.path, output.inputs) as draft, writer(draft, output, size, clip.rate) as write:
        yield lambda _, pixels: write(pixels)


def _gather(
    shares: Iterable[tuple[Sequence[int], list[bytes]]],
    output: Output,
    clip: Clip,
    size: tuple[int, int],
    advance: Advance,
) -> None:
    def files() -> Iterator[tuple[int, bytes]]:
        for indices, made in shares:
            yield from zip(indices, made, strict=False)
            advance(len(indices))

    if output.is_video:
        from scenerender.export.video import join_segments

        with replacing(output.path, output.inputs) as draft:
            join_segments(draft, output, clip.rate, (segment for _, segment in files()))
    elif output.is_encoded_as_stills(clip.count):
        for index, data in files():
            write_file(output.path_of(index), data, output.inputs)
    else:
        with _writer(output, clip, size) as write:
            for index, data in files():
                write(index, decode_still(data))
