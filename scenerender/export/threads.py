"""Drawing frames on other threads, a few ahead of the one being encoded."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from itertools import cycle, islice
from threading import Event

from scenerender.core.arrays import Pixels
from scenerender.export.job import Job
from scenerender.render.interface import Advance, FrameRenderer

_QUEUE = 4
# A second context has shaders to compile and buffers to hold, which a short or very large clip does not repay.
_FEWEST_FRAMES_FOR_TWO = 12
_MOST_PIXELS_FOR_TWO = 2560 * 1440


@contextmanager
def frames_on_threads(
    renderer: FrameRenderer, job: Job, indices: Sequence[int], advance: Advance
) -> Iterator[Iterator[Pixels]]:
    """Gives the frames' pictures, in order. `advance` hears of subframes, on the drawing threads.

    A software rasteriser sits idle while a frame is posed and its vertices are shaded, so two renderers take turns.
    """
    width, height = job.layout.panels[0].settings.size
    with ExitStack() as stack:
        renderers = [renderer]
        if len(indices) >= _FEWEST_FRAMES_FOR_TWO and width * height <= _MOST_PIXELS_FOR_TWO:
            renderers.append(stack.enter_context(closing(job.renderer_type())))
        threads = [ThreadPoolExecutor(1, "frames") for _ in renderers]
        for each, thread in zip(renderers, threads, strict=True):
            each.open()  # here, because some systems make contexts only on the main thread
            stack.callback(thread.shutdown, cancel_futures=True)
        stopping = Event()
        stack.callback(stopping.set)

        def after_subframe(share: float) -> None:
            if stopping.is_set():  # or Ctrl-C would wait for all the subframes of a frame
                raise CancelledError
            advance(share)

        submitted = (
            thread.submit(job.draw, each, index, after_subframe)
            for index, each, thread in zip(indices, cycle(renderers), cycle(threads))
        )
        # The first frames start now, so that they are drawn while the encoder is imported and opened.
        yield _results(deque(islice(submitted, _QUEUE - 1)), submitted)


def _results(pending: deque[Future[Pixels]], later: Iterator[Future[Pixels]]) -> Iterator[Pixels]:
    for future in later:
        pending.append(future)
        yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()
