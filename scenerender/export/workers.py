"""Drawing ranges of frames in other processes, here or on a Dask cluster."""

import io
import multiprocessing
import pickle
import signal
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

from scenerender.core.errors import ClusterError, OpenGLError, SceneWarning, warn
from scenerender.core.version import __version__
from scenerender.export.clip import Clip
from scenerender.export.output import Kind, Output
from scenerender.export.stills import encode_still
from scenerender.render.offscreen import OffscreenRenderer

_FEWEST_FRAMES, _MOST_FRAMES = 8, 60
_RANGES_PER_WORKER = 4


@dataclass(frozen=True)
class _WorkerPool:
    submit: Callable[[Sequence[int]], Any]  # returns a future
    size: Callable[[], int]


def draw_range(version: str, payload: bytes, indices: Sequence[int]) -> tuple[list[bytes], list[Warning]]:
    """Runs on a worker. Gives one segment of video, or an image file for each frame; and any warnings."""
    if version != __version__:
        raise ClusterError(f"a worker has scenerender {__version__}, but this is {version}; they must match")
    world, settings, clip, output = pickle.loads(payload)
    with closing(OffscreenRenderer(world, settings)) as offscreen, warnings.catch_warnings(record=True) as caught:
        frames = (offscreen.picture(clip.moment(index), output.buffer) for index in indices)
        if output.is_video:
            from scenerender.export.video import video_writer

            segment = io.BytesIO()
            with video_writer(segment, output, settings.size, clip.rate) as write:
                for pixels in frames:
                    write(pixels)
            files = [segment.getvalue()]
        else:
            kind: Kind = output.kind if output.is_numbered else "png"
            files = [encode_still(pixels, kind, output.quality, output.transparent) for pixels in frames]
    return files, [found.message for found in caught if isinstance(found.message, SceneWarning)]


def draw_on_workers(
    offscreen: OffscreenRenderer,
    clip: Clip,
    output: Output,
    indices: Sequence[int],
    workers: int,
    scheduler: str | None,
) -> Generator[tuple[Sequence[int], list[bytes]], None, None]:
    """Each range of frames and its files, in order. Only a few are under way at once, so memory stays flat."""
    # The World holds its meshes and images, so a worker needs none of the scene's files.
    payload = pickle.dumps((offscreen.world, offscreen.settings, clip, output))
    with _cluster(scheduler, payload) if scheduler else _processes(workers, payload) as worker_pool:
        length = min(max(len(indices) // (_RANGES_PER_WORKER * worker_pool.size()), _FEWEST_FRAMES), _MOST_FRAMES)
        pending: deque[tuple[Sequence[int], Any]] = deque()
        start = 0
        while pending or start < len(indices):
            while start < len(indices) and len(pending) < 2 * worker_pool.size():
                share = indices[start : start + length]
                pending.append((share, worker_pool.submit(share)))
                start += length
            share, future = pending.popleft()
            files, heard = future.result()
            for warning in heard:
                warnings.warn(warning, stacklevel=2)
            yield share, files


@contextmanager
def _processes(count: int, payload: bytes) -> Iterator[_WorkerPool]:
    strangers = set(multiprocessing.active_children())
    # Spawned, because OpenGL does not survive a fork. Ctrl-C is left to this process, which then stops them.
    pool = ProcessPoolExecutor(
        count, multiprocessing.get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    )
    try:
        yield _WorkerPool(lambda indices: pool.submit(draw_range, __version__, payload, indices), lambda: count)
    except BaseException as error:
        for child in set(multiprocessing.active_children()) - strangers:
            child.kill()
        if isinstance(error, BrokenExecutor):
            raise ClusterError("a worker process died, perhaps for want of memory; try fewer") from None
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str, payload: bytes) -> Iterator[_WorkerPool]:
    try:
        from distributed import Client
    except ImportError:
        raise ClusterError("a scheduler needs Dask; install it with: pip install 'scenerender[cluster]'") from None
    try:
        client = Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ClusterError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            if not client.nthreads():
                warn(address, 0, "it has no workers yet; waiting")
            # A task, not scattered data: the scheduler keeps it, and can send it again if workers die.
            with warnings.catch_warnings(action="ignore"):
                sent = client.submit(bytes, payload, pure=False)
            yield _WorkerPool(
                lambda indices: client.submit(draw_range, __version__, sent, indices, pure=False),
                lambda: max(sum(client.nthreads().values()), 1),
            )
        except (ClusterError, OpenGLError):
            raise
        except Exception as error:  # Dask passes on whatever went wrong on a worker or on the way
            raise ClusterError(f"the cluster failed ({type(error).__name__}: {error})") from None
