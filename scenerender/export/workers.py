"""Sharing a clip between workers, by ranges of frames or by ranges of one frame's rounds."""

import io
import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, Pixels
from scenerender.export.clip import Clip
from scenerender.export.layout import Layout, showing
from scenerender.export.output import Output
from scenerender.export.pools import WorkerPool
from scenerender.export.stills import encode_frame, encode_still
from scenerender.render.offscreen import Advance, OffscreenRenderer
from scenerender.world.world import World

# A range pays for a context and its shaders, so it is not made too short.
_FEWEST_FRAMES, _MOST_FRAMES = 8, 60
_FEWEST_ROUNDS, _MOST_ROUNDS = 32, 256
_RANGES_PER_WORKER = 4


@dataclass(frozen=True)
class Job:
    """The World holds its meshes and images, so a worker needs none of the scene's files."""

    world: World
    layout: Layout
    clip: Clip
    output: Output

    @property
    def rounds(self) -> int:
        return self.layout.rounds(self.output.buffer)


class _Rounds(NamedTuple):
    frame: int
    panel: int
    numbers: range


def is_shared_by_rounds(job: Job, frames: int, workers: int) -> bool:
    """Whether it is refined, and too short to give every worker a range of frames."""
    return job.rounds > 1 and frames <= max(_FEWEST_FRAMES * (workers - 1), 1)


def files_by_frames(pool: WorkerPool, indices: Sequence[int]) -> Iterator[tuple[Sequence[int], list[bytes]]]:
    """Each range of frames and its files, in order."""
    length = min(max(len(indices) // (_RANGES_PER_WORKER * pool.size()), _FEWEST_FRAMES), _MOST_FRAMES)
    return pool.results(_draw_frames, (indices[start : start + length] for start in range(0, len(indices), length)))


def pictures_by_rounds(
    pool: WorkerPool, job: Job, offscreen: OffscreenRenderer, indices: Sequence[int], advance: Advance
) -> Iterator[Pixels]:
    """Workers sum ranges of rounds, and `offscreen` makes each picture from the total."""
    panels = job.layout.panels
    each_worker = math.ceil(len(indices) * len(panels) * job.rounds / pool.size())
    longest = min(max(each_worker // _RANGES_PER_WORKER, _FEWEST_ROUNDS), _MOST_ROUNDS, each_worker)
    parts = math.ceil(job.rounds / longest)
    ranges = [range(job.rounds * part // parts, job.rounds * (part + 1) // parts) for part in range(parts)]
    shares = (_Rounds(index, panel, each) for index in indices for panel in range(len(panels)) for each in ranges)
    sums = pool.results(_sum_rounds, shares)
    for index in indices:
        pictures = []
        for panel in panels:
            total = np.zeros((*panel.settings.size[::-1], 4), np.float32)
            for numbers in ranges:
                total += next(sums)[1]
                advance(len(numbers) / (job.rounds * len(panels)))
            with showing(offscreen, panel):
                pictures.append(offscreen.picture_of_sum(job.clip.moment(index), total))
        yield job.layout.compose(pictures)


def _sum_rounds(job: Job, share: _Rounds) -> Floats:
    with closing(OffscreenRenderer(job.world, job.layout.panels[share.panel].settings)) as offscreen:
        return np.ascontiguousarray(offscreen.sum_of_rounds(job.clip.moment(share.frame), share.numbers))


def _draw_frames(job: Job, indices: Sequence[int]) -> list[bytes]:
    """One segment of video, or an image file for each frame."""
    layout, clip, output = job.layout, job.clip, job.output
    with closing(OffscreenRenderer(job.world, layout.panels[0].settings)) as offscreen:
        frames = (layout.frame(offscreen, clip.moment(index), output, lambda _: None) for index in indices)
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
