"""Refined stills and clips: progress, stopping, and sharing their rounds."""

import os
import re
import select
import signal
import tracemalloc
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from clips import clock
from helpers import COMMAND, SCENES, glowing, group, read_image, run, settings_of, world_of
from processes import started

import scenerender
from scenerender.core import limits
from scenerender.export.clip import Clip
from scenerender.export.exporter import export
from scenerender.export.output import output_at
from scenerender.render.renderers import Renderers

STILL_SCENE = {
    "camera": {"position": [0, 3, 5], "aperture": 0.2},
    "lights": [{"type": "point", "position": [2, 4, 1], "radius": 0.7}],
    "groups": [group({"type": "plane", "length": 6}), group({"type": "sphere"}, material=glowing((90, 0, 0)))],
}


def export_still_scene(name, frames, workers=1):
    heard = []
    world, clip = world_of(STILL_SCENE), Clip(frames, 30, 0, False)
    settings = settings_of(world.scene, (64, 48), refine=6)
    with closing(Renderers()) as renderers:
        export(renderers, world, settings, clip, output_at(Path(name)), workers, advance=heard.append)
    return heard


@pytest.mark.parametrize("frames", [1, 2])
def test_shared_rounds_give_one_processs_picture(frames):
    for workers in (1, 3):
        options = "--frames", frames, "--fps", 2, "--size", "80x50", "--refine", 7, "--workers", workers
        run("export", SCENES / "lab5.xml", f"{workers}-%d.png", *options)
    for index in range(frames):
        assert np.abs(read_image(f"1-{index}.png").astype(int) - read_image(f"3-{index}.png")).max() <= 1


@pytest.mark.parametrize(("frames", "workers"), [(13, 1), (3, 2), (10, 2)])
def test_a_still_scene_does_not_flicker(frames, workers):
    assert sum(export_still_scene("%d.png", frames, workers)) == pytest.approx(frames)
    assert len({Path(f"{index}.png").read_bytes() for index in range(frames)}) == 1


def test_progress_is_heard_for_every_round():
    assert export_still_scene("a.png", 1) == pytest.approx([1 / 6] * 6)


def test_a_long_refined_clip_holds_no_more_memory_than_a_short_one():
    peaks = []
    with scenerender.Renderer(scenerender.load_scene(clock()), (256, 256), refine=3) as renderer:
        for frames in (12, 12, 96):
            tracemalloc.start()
            renderer.export("%d.png", frames)
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
    assert peaks[2] - peaks[1] < 8 * 256 * 256 * 4


def test_a_terminal_shows_rounds_and_ctrl_c_leaves_no_file():
    screen, terminal = os.openpty()
    command = [*COMMAND, "export", SCENES / "lab5.xml", "a.png", "--size", "1600x1200", "--refine", str(limits.ROUNDS)]
    with started(command, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as process:
        shown = ""
        while not re.search(rf" [1-9]\d*/{limits.ROUNDS}", shown):
            assert select.select([screen], [], [], 90)[0], shown
            shown += os.read(screen, 4096).decode()
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == 130
    os.close(screen)
    os.close(terminal)
    assert not list(Path().glob("*a.png*"))
