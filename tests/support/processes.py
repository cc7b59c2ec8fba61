"""Child processes that are never waited for without a limit, and never outlive their test."""

import os
import select
import signal
import subprocess
import time
from contextlib import contextmanager, suppress


@contextmanager
def started(command, stop=signal.SIGKILL, **options):
    """A Popen in a process group of its own. On leaving, the whole group is sent `stop`, and then killed."""
    process = subprocess.Popen(command, start_new_session=True, **options)
    try:
        yield process
    finally:
        for number in (stop, signal.SIGKILL):
            with suppress(ProcessLookupError):
                os.killpg(process.pid, number)
            with suppress(subprocess.TimeoutExpired):
                process.wait(timeout=10)
        for pipe in filter(None, (process.stdin, process.stdout, process.stderr)):
            pipe.close()


def finished(command, seconds=240, **options):
    """Runs a command to its end, and captures its output as text."""
    with started(command, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options) as process:
        output = process.communicate(timeout=seconds)
    return subprocess.CompletedProcess(command, process.returncode, *output)


def read_line(pipe, seconds=90):
    """Reads a byte at a time, because `select` cannot see what a buffer holds."""
    deadline, line = time.monotonic() + seconds, b""
    while not line.endswith(b"\n"):
        assert select.select([pipe], [], [], max(deadline - time.monotonic(), 0))[0], "gave up waiting for a line"
        byte = os.read(pipe.fileno(), 1)
        assert byte, "the pipe closed before the line ended"
        line += byte
    return line.decode()
