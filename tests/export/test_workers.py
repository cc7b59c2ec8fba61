"""Frames drawn by other processes, here and on a Dask cluster."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from clips import CLOCK, clock, decode_animation, decode_video, frame_numbers
from distributed import Client
from helpers import COMMAND, SCENES, read_image, run, save_image, settings_of, wait_for, world_at, write
from processes import started

from scenerender import OpenGLError
from scenerender.export.clip import Clip
from scenerender.export.exporter import export
from scenerender.export.output import output_at
from scenerender.render.raster import RasterRenderer
from scenerender.render.renderers import Renderers


def test_workers_draw_the_same_frames_as_one_process():
    for workers in (1, 2):
        options = "--frames", 18, "--size", "80x50", "--shadows", "map", "--workers", workers
        run("export", SCENES / "lab5.xml", f"{workers}-%d.png", *options)
    assert all(Path(f"1-{index}.png").read_bytes() == Path(f"2-{index}.png").read_bytes() for index in range(18))


@pytest.mark.parametrize("name", ["a.mp4", "a.webm", "a.gif"])
def test_segments_are_joined_in_order(name):
    assert run("export", clock(), name, "--frames", 41, "--workers", 2).stderr.startswith("wrote")
    frames, times = (decode_animation if name == "a.gif" else decode_video)(name)
    assert frame_numbers(frames) == list(range(41))
    assert times[:41] == pytest.approx(np.arange(41) / 30, abs=0.011 if name == "a.gif" else 0.001)


def test_a_missing_extra_is_named():
    write("hidden/distributed.py", "raise ImportError")
    environment = os.environ | {"PYTHONPATH": "hidden"}
    told = run("export", clock(), "a.mp4", "--scheduler", "127.0.0.1:1", status=1, env=environment).stderr
    assert "[cluster]" in told


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler's address and two workers, each in a folder of its own."""
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
            command += ["--dashboard-address", "127.0.0.1:0"]
            return stack.enter_context(started(command, cwd=tmp_path_factory.mktemp("node"), stderr=subprocess.DEVNULL))

        card = tmp_path_factory.mktemp("cluster") / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", card)
        address = json.loads(wait_for(lambda: card.exists() and card.read_text()))["address"]
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        client = stack.enter_context(Client(address))
        client.wait_for_workers(2, timeout=90)
        yield client, workers


def test_a_cluster_survives_the_death_of_a_worker(cluster):
    client, workers = cluster
    save_image("white.png", [[(255, 255, 255)]])
    write("scene.toml", CLOCK.replace("material = {", 'material = { texture = "white.png",'))
    command = [*COMMAND, "export", "a.mp4", "--frames", "1200", "--scheduler", client.scheduler.address]
    with started(command) as export:
        wait_for(lambda: all(client.run(lambda dask_worker: dask_worker.state.executed_count > 1).values()))
        Path("white.png").unlink()
        workers[0].kill()
        assert export.poll() is None
        assert export.wait(timeout=200) == 0
    frames, times = decode_video("a.mp4")
    assert frame_numbers(frames) == [index % 60 for index in range(1200)]
    assert times == pytest.approx(np.arange(1200) / 30, abs=0.001)


def test_a_cluster_shares_a_stills_rounds(cluster):
    options = "--size", "80x50", "--refine", 9
    run("export", SCENES / "lab5.xml", "here.png", *options)
    run("export", SCENES / "lab5.xml", "there.png", *options, "--scheduler", cluster[0].scheduler.address)
    assert np.abs(read_image("here.png").astype(int) - read_image("there.png")).max() <= 1


def test_a_cluster_traces_paths(cluster):
    write("scene.toml", CLOCK)
    options = "--renderer", "path", "--refine", 4, "--frames", 3
    run("export", "here%d.png", *options)
    run("export", "there%d.png", *options, "--scheduler", cluster[0].scheduler.address)
    assert not np.array_equal(read_image("here1.png"), read_image("here2.png"))
    for number in (1, 2):
        assert np.array_equal(read_image(f"here{number}.png"), read_image(f"there{number}.png"))


class ExhaustedRenderer(RasterRenderer):
    """On a worker, its driver runs out of memory once the rounds have begun."""

    def sums(self, frame, subframes):
        from scenerender.gl.api import GL

        self.open()
        with patch.object(GL, "glGetError", lambda: GL.GL_OUT_OF_MEMORY):
            return super().sums(frame, subframes)


def test_an_opengl_error_in_a_workers_rounds_is_reported():
    world = world_at(clock())
    settings, output = settings_of(world.scene, refine=4), output_at(Path("a.png"))
    with (
        closing(Renderers({"raster": ExhaustedRenderer})) as renderers,
        pytest.raises(OpenGLError, match="out of memory"),
    ):
        export(renderers, world, settings, Clip(1, 30, 0, False), output, workers=2)
    assert not Path("a.png").exists()
