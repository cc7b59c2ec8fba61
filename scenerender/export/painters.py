"""Drawing frames on other threads, a few ahead of the one being encoded."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from itertools import cycle

from scenerender.arrays import Pixels
from scenerender.choices import Buffer
from scenerender.studio import Moment, Studio

_QUEUE = 4
# A second context has shaders to compile and buffers to hold, which a short or very large clip does not repay.
_FEWEST_FRAMES_FOR_TWO = 12
_MOST_PIXELS_FOR_TWO = 2560 * 1440


@contextmanager
def painters(studio: Studio, frames: int) -> Iterator[Callable[[Iterable[Moment], Buffer], Iterator[Pixels]]]:
    """Gives a function from moments to their pictures, in order.

    A software rasteriser sits idle while a frame is posed and its vertices are shaded, so two contexts take turns.
    """
    width, height = studio.settings.size
    with ExitStack() as stack:
        studios = [studio]
        if frames >= _FEWEST_FRAMES_FOR_TWO and width * height <= _MOST_PIXELS_FOR_TWO:
            studios.append(stack.enter_context(closing(Studio(studio.world, studio.settings))))
        threads = [ThreadPoolExecutor(1, "painter") for _ in studios]
        for each, thread in zip(studios, threads, strict=True):
            each.open()  # here, because some systems make contexts only on the main thread
            stack.callback(thread.shutdown, cancel_futures=True)

        def paint(moments: Iterable[Moment], buffer: Buffer) -> Iterator[Pixels]:
            pending: deque[Future[Pixels]] = deque()
            for moment, each, thread in zip(moments, cycle(studios), cycle(threads)):
                pending.append(thread.submit(each.picture, moment, buffer))
                if len(pending) == _QUEUE:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()

        yield paint
