"""Signals and forks leave no process hanging, and no partial file."""

import os
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from clips import clock
from helpers import COMMAND, run, wait_for, write
from processes import finished, started

from scenerender import Renderer
from scenerender.export import exporter


@contextmanager
def exporting(*words, hang_ups=signal.SIG_DFL):
    """An endless export, once it has begun to write."""
    inherited = signal.signal(signal.SIGHUP, hang_ups)
    try:
        command = [*COMMAND, "export", *words, "--frames", "1000000"]
        with started(command, stderr=subprocess.PIPE, text=True) as process:
            wait_for(lambda: process.poll() is not None or written())
            yield process
    finally:
        signal.signal(signal.SIGHUP, inherited)


def written():
    try:
        return sum(draft.stat().st_size for draft in Path("out").glob(".*.part"))
    except FileNotFoundError:
        return 0


@pytest.mark.parametrize(
    "words",
    [
        ["out/a.mp4"],
        ["out/a.mp4", "--workers", "2"],
        ["other.toml", "out/", "--format", "mp4", "--workers", "2"],
    ],
)
def test_a_hang_up_of_the_whole_group_leaves_only_the_earlier_file(words):
    write("other.toml", clock().read_text())
    earlier = write("out/a.mp4", "earlier")
    with exporting(clock(), *words) as process:
        os.killpg(os.getpgid(process.pid), signal.SIGHUP)
        assert process.communicate(timeout=60)[1] == "scenerender: stopped\n"
    assert (process.returncode, list(Path("out").iterdir()), earlier.read_text()) == (129, [earlier], "earlier")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_stop_that_a_library_swallows_still_ends_the_export(number, monkeypatch):
    write_file, inherited = exporter.write_file, signal.signal(signal.SIGHUP, signal.SIG_DFL)

    def swallowing(*arguments):
        with suppress(KeyboardInterrupt):
            signal.raise_signal(number)
        write_file(*arguments)

    monkeypatch.setattr(exporter, "write_file", swallowing)
    try:
        run("export", clock(), "out/%d.png", "--frames", 5, status=128 + number)
    finally:
        signal.signal(signal.SIGHUP, inherited)
    assert len(list(Path("out").iterdir())) == 1


def test_under_nohup_a_hang_up_is_ignored():
    Path("out").mkdir()
    with exporting(clock(), "out/a.mp4", hang_ups=signal.SIG_IGN) as process:
        for number in (signal.SIGHUP, signal.SIGTERM):  # handlers run in this order, and the first sets the status
            process.send_signal(number)
            before = written()
            wait_for(lambda size=before: process.poll() is not None or written() > size)
        assert process.wait(timeout=60) == 128 + signal.SIGTERM


def test_workers_end_with_a_parent_that_is_killed():
    write("other.toml", clock().read_text())
    with exporting(clock(), "other.toml", "out/", "--format", "mp4", "--workers", "2") as process:
        process.kill()
        process.communicate(timeout=60)  # the pipe closes when the last worker has gone
    assert not list(Path("out").iterdir())


@pytest.mark.parametrize("options", [{"frames": 12}, {"frames": 2, "workers": 2}])
def test_the_main_thread_never_waits_for_a_frame_without_a_timeout(options, monkeypatch):
    """On Windows, Ctrl-C cannot end such a wait."""
    timeouts, wait = [], threading.Condition.wait

    def recording(condition, timeout=None):
        if threading.current_thread() is threading.main_thread() and "futures" in sys._getframe(1).f_code.co_filename:
            timeouts.append(timeout)
        return wait(condition, timeout)

    monkeypatch.setattr(threading.Condition, "wait", recording)
    with Renderer(clock()) as renderer:
        renderer.export("%d.png", **options)
    assert timeouts
    assert all(timeout is not None and timeout <= 1 for timeout in timeouts)


FORKING = """
import os, sys
from scenerender import OpenGLError, Renderer

inherited, unclosed = Renderer("clock.toml"), Renderer("clock.toml")
{before}
if os.fork() == 0:
    for draw in (inherited.render, Renderer("clock.toml").render, lambda: inherited.export("a.mp4", 20)):
        try:
            print(draw() is None or "drew")
        except OpenGLError as error:
            print("spawn" in str(error) and "refused")
    inherited.close()
    sys.exit()  # which runs the finalisers
assert os.wait()[1] == 0
assert (inherited.render() == Renderer("clock.toml").render()).all()
"""


@pytest.mark.parametrize(
    ("before", "driver", "threads", "said"),
    [
        ("inherited.render(), unclosed.render()", "llvmpipe", 2, "refused refused refused"),
        ("inherited.render(), inherited.close()", "llvmpipe", 2, "refused refused refused"),
        ("", "llvmpipe", 2, "drew drew True"),
        ("inherited.render(), unclosed.render()", "llvmpipe", 0, "drew drew True"),
        ("inherited.render(), inherited.close()", "llvmpipe", 0, "drew drew True"),
        ("inherited.render(); os.environ['LP_NUM_THREADS'] = '0'", "llvmpipe", 2, "refused refused refused"),
        ("inherited.render()", "softpipe", 0, "refused refused refused"),
    ],
)
def test_a_fork_draws_only_if_it_loses_no_threads_of_the_driver(before, driver, threads, said):
    clock()
    environment = os.environ | {"GALLIUM_DRIVER": driver, "LP_NUM_THREADS": str(threads)}
    done = finished([sys.executable, "-c", FORKING.format(before=before)], 90, env=environment)
    assert (done.returncode, done.stdout.split()) == (0, said.split()), done.stderr
    assert "Traceback" not in done.stderr
    assert not list(Path().glob(".*.part"))


def test_preloading_counts_as_starting_the_driver():
    program = """import os
from scenerender.gl.platform.context import is_lost_to_fork, preload_driver
preload_driver()
os._exit(is_lost_to_fork()) if os.fork() == 0 else print(is_lost_to_fork(), os.waitstatus_to_exitcode(os.wait()[1]))"""
    assert finished([sys.executable, "-c", program], 90).stdout.split() == ["False", "1"]
