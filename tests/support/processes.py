"""Child processes that are never waited for without a limit or outlive their test, and a quick stand-in for one."""

import gc
import os
import runpy
import select
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import ExitStack, contextmanager, suppress
from unittest.mock import patch


@contextmanager
def _process_group():
    """The number of a new group. Its leader is reaped last, so until then no other process can be given that number."""
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, process_group=0) as leader:
        try:
            yield leader.pid
        finally:
            leader.kill()


@contextmanager
def started(command, stop=signal.SIGKILL, **options):
    """A Popen in a process group of its own. On leaving, the whole group is sent `stop`, and then killed."""
    with _process_group() as group:
        process = subprocess.Popen(command, process_group=group, **{"stdin": subprocess.DEVNULL} | options)
        try:
            yield process
        finally:
            for number in (stop, signal.SIGKILL):
                with suppress(ProcessLookupError):
                    os.killpg(group, number)
                with suppress(subprocess.TimeoutExpired):
                    process.wait(timeout=10)
            for pipe in filter(None, (process.stdin, process.stdout, process.stderr)):
                pipe.close()


def finished(command, seconds=240, **options):
    """Runs a command to its end, and captures its output as text."""
    with started(command, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options) as process:
        output = process.communicate(timeout=seconds)
    return subprocess.CompletedProcess(command, process.returncode, *output)


@contextmanager
def _captured(name, descriptor):
    """Gives a file that takes a standard stream, whether Python, a C library or a child process writes to it."""
    with ExitStack() as stack:
        file, original = stack.enter_context(tempfile.TemporaryFile("w+", encoding="utf-8")), os.dup(descriptor)
        stack.callback(os.close, original)
        stack.callback(os.dup2, original, descriptor)
        os.dup2(file.fileno(), descriptor)
        stream = stack.enter_context(open(descriptor, "w", buffering=1, encoding="utf-8", closefd=False))
        stack.enter_context(patch.object(sys, name, stream))
        yield file


def finished_here(module, arguments):
    """As `finished` for `python -m module`, without the second that a new process spends on imports."""
    with ExitStack() as stack:
        # What a program may change for the rest of its process's life.
        stack.enter_context(patch.dict(os.environ))
        stack.callback(signal.signal, signal.SIGTERM, signal.getsignal(signal.SIGTERM))
        stack.callback(gc.set_threshold, *gc.get_threshold())
        stack.callback(gc.unfreeze)
        stack.enter_context(warnings.catch_warnings())
        for category in (DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning):
            warnings.simplefilter("ignore", category)  # as Python does, and pytest does not
        stack.enter_context(patch.object(sys, "argv", [module, *arguments]))
        files = [stack.enter_context(_captured(*stream)) for stream in (("stdout", 1), ("stderr", 2))]
        try:
            runpy.run_module(module, run_name="__main__")
            status = 0
        except SystemExit as stop:
            status = stop.code or 0
        for stream in (sys.stdout, sys.stderr):
            stream.flush()
        for file in files:
            file.seek(0)
        return subprocess.CompletedProcess(arguments, status, *(file.read() for file in files))


def read_line(pipe, seconds=90):
    """Reads a byte at a time, because `select` cannot see what a buffer holds."""
    deadline, line = time.monotonic() + seconds, b""
    while not line.endswith(b"\n"):
        assert select.select([pipe], [], [], max(deadline - time.monotonic(), 0))[0], "gave up waiting for a line"
        byte = os.read(pipe.fileno(), 1)
        assert byte, "the pipe closed before the line ended"
        line += byte
    return line.decode()
