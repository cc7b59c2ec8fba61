"""Sharing a clip between workers, by ranges of frames or by ranges of one frame's subframes."""

import io
import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, Pixels
from scenerender.export.job import Job
from scenerender.export.pools import WorkerPool
from scenerender.export.stills import encode_frame, encode_still
from scenerender.frame.buffers import Source
from scenerender.render.interface import Advance, ignore_progress
from scenerender.render.renderers import Renderers

# A range pays for a context and its shaders, so it is not made too short.
_FEWEST_FRAMES, _MOST_FRAMES = 8, 60
_FEWEST_SUBFRAMES, _MOST_SUBFRAMES = 32, 256
_RANGES_PER_WORKER = 4


class _Subframes(NamedTuple):
    frame: int
    panel: int
    numbers: range


def is_shared_by_subframes(job: Job, frames: int, workers: int) -> bool:
    """Whether it is refined, and too short to give every worker a range of frames."""
    return job.is_refined and frames <= max(_FEWEST_FRAMES * (workers - 1), 1)


def files_by_frames(pool: WorkerPool, indices: Sequence[int]) -> Iterator[tuple[Sequence[int], list[bytes]]]:
    """Each range of frames and its files, in order."""
    length = min(max(len(indices) // (_RANGES_PER_WORKER * pool.size()), _FEWEST_FRAMES), _MOST_FRAMES)
    return pool.results(_draw_frames, (indices[start : start + length] for start in range(0, len(indices), length)))


def pictures_by_subframes(
    pool: WorkerPool, job: Job, renderers: Renderers, indices: Sequence[int], advance: Advance
) -> Iterator[Pixels]:
    """Workers sum ranges of subframes, and `renderers` make each picture from the total."""
    each_worker = math.ceil(len(indices) * sum(job.subframes) / pool.size())
    longest = min(max(each_worker // _RANGES_PER_WORKER, _FEWEST_SUBFRAMES), _MOST_SUBFRAMES, each_worker)
    # A panel that is not refined has none, and is drawn here.
    ranges = [_split(subframes, longest) if subframes > 1 else [] for subframes in job.subframes]
    shares = (_Subframes(index, panel, each) for index in indices for panel, own in enumerate(ranges) for each in own)
    sums = pool.results(_sum_subframes, shares)
    source: Source = "radiance" if job.output.holds_data else "color"
    for index in indices:
        pictures = []
        for panel, own in enumerate(ranges):
            frame = job.frame(index, panel)
            total: Floats = np.zeros((), np.float32)
            for numbers in own:
                total = total + next(sums)[1]
                advance(len(numbers) / sum(job.subframes))
            renderer = renderers.of(frame.settings)
            pictures.append(renderer.picture_of_sums(frame, total, source) if own else renderer.picture(frame))
            if not own:
                advance(1 / sum(job.subframes))
        yield job.layout.compose(pictures)


def _split(count: int, longest: int) -> list[range]:
    parts = math.ceil(count / longest)
    return [range(count * part // parts, count * (part + 1) // parts) for part in range(parts)]


def _sum_subframes(job: Job, share: _Subframes) -> Floats:
    with closing(Renderers(job.makers)) as renderers:
        frame = job.frame(share.frame, share.panel)
        return np.ascontiguousarray(renderers.of(frame.settings).sums(frame, share.numbers))


def _draw_frames(job: Job, indices: Sequence[int]) -> list[bytes]:
    """One segment of video, or an image file for each frame."""
    layout, clip, output = job.layout, job.clip, job.output
    with closing(Renderers(job.makers)) as renderers:
        frames = (job.draw(renderers, index, ignore_progress) for index in indices)
        if output.is_encoded_as_stills(clip.count):
            return [encode_frame(frame, output) for frame in frames]
        if not output.is_video:
            return [encode_still(pixels, transparent=output.transparent) for pixels in frames]
        from scenerender.export.video import video_writer

        segment = io.BytesIO()
        with video_writer(segment, output, layout.size, clip.rate) as write:
            for pixels in frames:
                write(pixels)
        return [segment.getvalue()]
