"""Running tasks in other processes, here or on a Dask cluster."""

import multiprocessing
import os
import pickle
import signal
import sys
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from multiprocessing.connection import wait
from threading import Thread
from typing import Any, TypeVar

from scenerender.core.errors import (
    ClusterError,
    OpenGLError,
    OutputError,
    PathTracerError,
    SceneWarning,
    UsageError,
    warn,
)
from scenerender.core.version import __version__

Share = TypeVar("Share")
Result = TypeVar("Result")

_SECONDS_TO_TIDY_UP = 2
_SECONDS_BETWEEN_LOOKS = 0.1
_MOST_PROCESSES_ON_WINDOWS = 61  # ProcessPoolExecutor's limit, from how many handles Windows can wait for


@dataclass(frozen=True)
class WorkerPool:
    submit: Callable[..., Any]  # takes a task and its share, and returns a future
    size: Callable[[], int]

    def results(
        self, task: Callable[[Any, Share], Result], shares: Iterable[Share], ahead: int = 2
    ) -> Iterator[tuple[Share, Result]]:
        """`task(job, share)` for each share, in order. Each worker has only `ahead` of them, so memory stays flat."""
        pending: deque[tuple[Share, Any]] = deque()
        waiting = iter(shares)
        while True:
            room = max(ahead * self.size() - len(pending), 0)
            pending.extend((share, self.submit(task, share)) for share in islice(waiting, room))
            if not pending:
                return
            share, future = pending.popleft()
            result, heard = result_of(future)
            for warning in heard:
                warnings.warn(warning, stacklevel=2)
            yield share, result


def result_of(future: Future[Result]) -> Result:
    """Waits in short spells, since Windows acts on Ctrl-C only once a wait has ended. It takes Dask's futures too."""
    while not future.done():
        with suppress(TimeoutError):
            future.exception(_SECONDS_BETWEEN_LOOKS)
    return future.result()


def check_workers(workers: int, scheduler: str | None) -> None:
    if workers < 1 or (workers > 1 and scheduler):
        raise UsageError("give one or more workers, or a scheduler, but not both")


def worker_pool(job: object, workers: int, scheduler: str | None = None) -> AbstractContextManager[WorkerPool]:
    """`job` is what all the tasks have in common."""
    payload = pickle.dumps(job)
    return _cluster(scheduler, payload) if scheduler else _processes(workers, payload)


def _run(version: str, payload: bytes, task: Callable[[Any, Any], Any], share: object) -> tuple[Any, list[Warning]]:
    """Runs on a worker. Gives the task's result, and its warnings."""
    if version != __version__:
        raise ClusterError(f"a worker has scenerender {__version__}, but this is {version}; they must match")
    with warnings.catch_warnings(record=True) as caught:
        result = task(pickle.loads(payload), share)
    return result, [found.message for found in caught if isinstance(found.message, SceneWarning)]


def _start_worker() -> None:
    """The terminal's signals are left to the parent, which then stops its workers. None outlives a killed parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, signal.SIG_IGN)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os.kill(os.getpid(), signal.SIGTERM)

    Thread(target=follow_parent, name="parent", daemon=True).start()


@contextmanager
def _hang_ups_held() -> Iterator[None]:
    """A process that is started inside never receives SIGHUP."""
    with ExitStack() as stack:
        if hasattr(signal, "SIGHUP"):
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


@contextmanager
def _processes(count: int, payload: bytes) -> Iterator[WorkerPool]:
    if sys.platform == "win32" and count > _MOST_PROCESSES_ON_WINDOWS:
        count = _MOST_PROCESSES_ON_WINDOWS
        warn("scenerender", 0, f"Windows allows at most {count} workers, so that many are used")
    strangers = set(multiprocessing.active_children())
    with _hang_ups_held():  # for the process that multiprocessing starts here, which must outlive the pool
        pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start_worker)  # a fork has no OpenGL
    try:
        yield WorkerPool(lambda task, share: pool.submit(_run, __version__, payload, task, share), lambda: count)
    except BaseException as error:
        children = set(multiprocessing.active_children()) - strangers
        for child in children:
            child.terminate()
        for child in children:
            wait([child.sentinel], _SECONDS_TO_TIDY_UP)
            child.kill()
        if isinstance(error, BrokenExecutor):
            raise ClusterError("a worker process died, perhaps for want of memory; try fewer") from None
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str, payload: bytes) -> Iterator[WorkerPool]:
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
            yield WorkerPool(
                partial(client.submit, _run, __version__, sent, pure=False),
                lambda: max(sum(client.nthreads().values()), 1),
            )
        except (ClusterError, OpenGLError, OutputError, PathTracerError):
            raise
        except Exception as error:  # Dask passes on whatever went wrong on a worker or on the way
            raise ClusterError(f"the cluster failed ({type(error).__name__}: {error})") from None
