"""Drawing frames on other threads, a few ahead of the one being encoded."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from itertools import cycle, islice
from threading import Event

from scenerender.core.arrays import Pixels
from scenerender.export.layout import Layout
from scenerender.export.output import Output
from scenerender.render.offscreen import Advance, Moment, OffscreenRenderer

_QUEUE = 4
# A second context has shaders to compile and buffers to hold, which a short or very large clip does not repay.
_FEWEST_FRAMES_FOR_TWO = 12
_MOST_PIXELS_FOR_TWO = 2560 * 1440


@contextmanager
def frame_threads(
    offscreen: OffscreenRenderer, layout: Layout, frames: int, advance: Advance
) -> Iterator[Callable[[Iterable[Moment], Output], Iterator[Pixels]]]:
    """Gives a function from moments to their pictures, in order. `advance` hears of rounds, on those threads.

    A software rasteriser sits idle while a frame is posed and its vertices are shaded, so two contexts take turns.
    """
    width, height = offscreen.settings.size
    with ExitStack() as stack:
        renderers = [offscreen]
        if frames >= _FEWEST_FRAMES_FOR_TWO and width * height <= _MOST_PIXELS_FOR_TWO:
            renderers.append(stack.enter_context(closing(OffscreenRenderer(offscreen.world, offscreen.settings))))
        threads = [ThreadPoolExecutor(1, "frames") for _ in renderers]
        for each, thread in zip(renderers, threads, strict=True):
            each.open()  # here, because some systems make contexts only on the main thread
            stack.callback(thread.shutdown, cancel_futures=True)
        stopping = Event()
        stack.callback(stopping.set)

        def after_round(share: float) -> None:
            if stopping.is_set():  # or Ctrl-C would wait for all the rounds of a frame
                raise CancelledError
            advance(share)

        def draw(moments: Iterable[Moment], output: Output) -> Iterator[Pixels]:
            submitted = (
                thread.submit(layout.frame, each, moment, output, after_round)
                for moment, each, thread in zip(moments, cycle(renderers), cycle(threads))
            )
            # The first frames start now, so that they are drawn while the encoder is imported and opened.
            return _results(deque(islice(submitted, _QUEUE - 1)), submitted)

        yield draw


def _results(pending: deque[Future[Pixels]], later: Iterator[Future[Pixels]]) -> Iterator[Pixels]:
    for future in later:
        pending.append(future)
        yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()
