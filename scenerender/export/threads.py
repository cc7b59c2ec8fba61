"""Drawing frames on other threads, a few ahead of the one being encoded."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from itertools import cycle, islice
from threading import Event

from scenerender.core.arrays import Pixels
from scenerender.export.job import Job
from scenerender.export.pools import result_of
from scenerender.render.interface import Advance
from scenerender.render.renderers import Renderers

_QUEUE = 4
# A second context has shaders to compile and buffers to hold, which a short or very large clip does not repay.
_FEWEST_FRAMES_FOR_TWO = 12
_MOST_PIXELS_FOR_TWO = 2560 * 1440


@contextmanager
def frames_on_threads(
    first: Renderers, job: Job, indices: Sequence[int], advance: Advance
) -> Iterator[Iterator[Pixels]]:
    """Gives the frames' pictures, in order. `advance` hears of subframes, on the drawing threads.

    A software rasteriser sits idle while a frame is posed and its vertices are shaded, so two renderers take turns.
    """
    width, height = job.layout.panels[0].settings.size
    with ExitStack() as stack:
        renderers, is_busy = [first], any(renderer.uses_every_core for renderer in job.needed(first))
        if len(indices) >= _FEWEST_FRAMES_FOR_TWO and width * height <= _MOST_PIXELS_FOR_TWO and not is_busy:
            renderers.append(stack.enter_context(closing(Renderers(job.makers))))
        threads = [ThreadPoolExecutor(1, "frames") for _ in renderers]
        for each, thread in zip(renderers, threads, strict=True):
            for renderer in job.needed(each):
                renderer.open()  # here, because some systems make contexts only on the main thread
            stack.callback(_wind_up, thread)
        stopping = Event()
        stack.callback(stopping.set)

        def after_subframe(share: float) -> None:
            if stopping.is_set():  # or Ctrl-C would wait for all the subframes of a frame
                raise CancelledError
            advance(share)

        def draw(own: Renderers, index: int) -> Pixels:
            if stopping.is_set():
                raise CancelledError
            return job.draw(own, index, after_subframe)

        submitted = (
            thread.submit(draw, each, index) for index, each, thread in zip(indices, cycle(renderers), cycle(threads))
        )
        # The first frames start now, so that they are drawn while the encoder is imported and opened.
        yield _results(deque(islice(submitted, _QUEUE - 1)), submitted)


def _wind_up(thread: ThreadPoolExecutor) -> None:
    """Waits for the frame that is being drawn, in a way that Ctrl-C can end."""
    result_of(thread.submit(lambda: None))
    thread.shutdown()


def _results(pending: deque[Future[Pixels]], later: Iterator[Future[Pixels]]) -> Iterator[Pixels]:
    for future in later:
        pending.append(future)
        yield result_of(pending.popleft())
    while pending:
        yield result_of(pending.popleft())
