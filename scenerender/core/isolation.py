"""Calling native libraries in a process of their own, so that their crashes and their global state stay there."""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from contextlib import suppress
from importlib import import_module
from threading import Thread
from typing import IO, Any

_SECONDS_BETWEEN_LOOKS = 0.1
_LAST_WORDS_BYTES = 2000


class CrashError(RuntimeError):
    """The process ended before it answered. The message says how."""


class IsolatedModule:
    """A module that is imported in a child process, which lasts until `close`. One thread may call it at a time.

    It is not a child of `multiprocessing`, which a pool's workers may not have, and which would run the user's
    script again.
    """

    def __init__(self, name: str, environment: Mapping[str, str] = {}) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, name],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path)), **environment},
        )
        self._owner = os.getpid()
        self.close = weakref.finalize(self, _end, self._process, self._log, self._owner)

    @property
    def is_open(self) -> bool:
        """A fork inherits the pipes, but must leave them to its parent."""
        return self.close.alive and self._owner == os.getpid()

    def call(self, function: str, *arguments: object, meanwhile: Callable[[], object] = lambda: None) -> Any:
        """Gives what the function returns, or raises what it raises. If `meanwhile` raises, the process is ended."""
        answer = Future[tuple[Any, Exception | None]]()
        Thread(target=self._exchange, args=((function, arguments), answer), name="isolated", daemon=True).start()
        try:
            while not wait([answer], _SECONDS_BETWEEN_LOOKS).done:
                meanwhile()
            result, error = answer.result()
        except BaseException:
            self.close()
            raise
        if error:
            raise error
        return result

    def _exchange(self, request: object, answer: Future[Any]) -> None:
        assert self._process.stdin and self._process.stdout
        try:
            try:
                _send(request, self._process.stdin)
                answer.set_result(pickle.load(self._process.stdout))
            except (OSError, EOFError, pickle.UnpicklingError):
                raise CrashError(self._cause_of_death()) from None
        except Exception as error:
            answer.set_exception(error)

    def _cause_of_death(self) -> str:
        status = self._process.wait()
        self._log.seek(max(self._log.seek(0, os.SEEK_END) - _LAST_WORDS_BYTES, 0))
        last_words = self._log.read().decode(errors="replace").strip().splitlines()[-1:]
        how = (status < 0 and signal.strsignal(-status)) or f"exit status {status}"
        return ": ".join([how, *last_words])


def _end(process: "subprocess.Popen[bytes]", log: IO[bytes], owner: int) -> None:
    if owner != os.getpid():
        return
    process.kill()
    process.wait()
    for stream in filter(None, (process.stdin, process.stdout, log)):
        with suppress(OSError):
            stream.close()


def _send(message: object, stream: IO[bytes]) -> None:
    pickle.dump(message, stream, pickle.HIGHEST_PROTOCOL)
    stream.flush()


def _serve(module: str) -> None:
    """Answers calls until the parent closes the pipe. The terminal's Ctrl-C is the parent's to act on."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not get among the answers
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        function, arguments = pickle.load(sys.stdin.buffer)
        try:
            answer: tuple[Any, Exception | None] = getattr(import_module(module), function)(*arguments), None
        except Exception as error:
            answer = None, _portable(error)
        _send(answer, answers)


def _portable(error: Exception) -> Exception:
    """The parent would have to import a library to read one of its own exceptions."""
    is_known = type(error).__module__.partition(".")[0] in ("builtins", "scenerender")
    return error if is_known else RuntimeError(f"{type(error).__name__}: {error}")


if __name__ == "__main__":
    _serve(sys.argv[1])
