"""What the user is told, and the exit status that goes with it."""

import os
import shutil
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import wraps
from threading import Event, Lock
from typing import Any

import typer

from scenerender.core.errors import (
    ClusterError,
    OpenGLError,
    OutputError,
    PathTracerError,
    SceneError,
    SceneWarning,
    UsageError,
)

BAD_INPUT, NO_OPENGL = 1, 3
_BAR_WIDTH = 30
_BAR_IS_SHOWN = Event()
_stop_signals: list[int] = []  # that the running command has had
_ROUNDING = 1e-4  # fractions of a step may add up to a little less than one


class _TerminatedError(KeyboardInterrupt):
    """Every signal to stop unwinds like Ctrl-C, so that temporary files are removed. Its argument is the signal."""


def tell(message: object) -> None:
    # A progress bar may be on the line. Spaces erase it, because older Windows consoles print escape codes as text.
    blank = f"\r{' ' * (shutil.get_terminal_size().columns - 1)}\r" if _BAR_IS_SHOWN.is_set() else ""
    print(f"{blank}{message}", file=sys.stderr)


def reported(command: Callable[..., None]) -> Callable[..., None]:
    """Turns a command's warnings and errors into messages."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        for stream in (sys.stdout, sys.stderr):
            getattr(stream, "reconfigure", dict)(errors="backslashreplace")
        try:
            with _signals_unwinding(), _warnings_told_once():
                command(**arguments)
            return
        except UsageError as error:
            raise typer.BadParameter(str(error)) from None
        except (SceneError, OutputError) as error:
            message, status = str(error), BAD_INPUT
        except (ClusterError, OpenGLError, PathTracerError) as error:
            message, status = f"scenerender: error: {error}", NO_OPENGL if isinstance(error, OpenGLError) else BAD_INPUT
        except MemoryError:
            message, status = "scenerender: error: out of memory", BAD_INPUT
        except KeyboardInterrupt as stop:
            number = stop.args[0] if isinstance(stop, _TerminatedError) else signal.SIGINT
            message, status = "scenerender: stopped", 128 + number
        with suppress(OSError):  # the terminal may have gone
            tell(message)
        raise typer.Exit(status)

    return run


@contextmanager
def _signals_unwinding() -> Iterator[None]:
    """A signal that the command was started to ignore, as by nohup, stays ignored."""

    def terminate(number: int, _: object) -> None:
        # A closing terminal and its shell each send SIGHUP, and the second must not cut the tidying short.
        if number != getattr(signal, "SIGHUP", None) or not _stop_signals:
            _stop_signals.append(number)
            raise _TerminatedError(number)

    with ExitStack() as stack:
        stack.callback(_stop_signals.clear)
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            if (number := getattr(signal, name, None)) and signal.getsignal(number) not in (signal.SIG_IGN, None):
                stack.callback(signal.signal, number, signal.signal(number, terminate))
        yield


@contextmanager
def _warnings_told_once() -> Iterator[None]:
    told: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        text = str(message) if issubclass(category, SceneWarning) else f"scenerender: warning: {message}"
        if text not in told:
            told.add(text)
            tell(text)

    with warnings.catch_warnings(action="always", category=SceneWarning):
        warnings.showwarning = show
        yield


@contextmanager
def progress(total: int) -> Iterator[Callable[[float], object]]:
    """A bar on a terminal; a log gets nothing to scroll through. Steps may come in fractions, from any thread."""
    hidden = total == 1 or not sys.stderr.isatty() or os.environ.get("TERM") == "dumb"
    with typer.progressbar(
        length=total, show_pos=True, show_percent=True, width=_BAR_WIDTH, file=sys.stderr, hidden=hidden
    ) as bar:
        done, lock = 0.0, Lock()

        def advance(steps: float) -> None:
            nonlocal done
            if _stop_signals:  # the exception may have been lost, if it was raised in a callback from C
                raise _TerminatedError(_stop_signals[0])
            with lock:
                done += steps
                if whole := int(done + _ROUNDING) - bar.pos:
                    bar.update(whole)

        if not hidden:
            _BAR_IS_SHOWN.set()
        try:
            yield advance
        finally:
            _BAR_IS_SHOWN.clear()
