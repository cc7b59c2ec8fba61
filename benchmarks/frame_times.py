"""Prints the milliseconds of four kinds of turntable frame, drawn in turn, as JSON: frame_times.py FOLDER FRAMES."""

import json
import sys
from pathlib import Path
from statistics import median
from time import perf_counter

from scenerender.pipeline.settings import settings_for
from scenerender.render.offscreen import Moment, OffscreenRenderer
from scenerender.scene.diagnostics import Report
from scenerender.world.loader import open_world

ROUNDS = 16


def renderer(scene: Path, **options: int) -> OffscreenRenderer:
    world = open_world(scene, Report())
    assert world
    return OffscreenRenderer(world, settings_for(world.scene, None, **options))


def milliseconds(offscreen: OffscreenRenderer, time: float) -> float:
    started = perf_counter()
    offscreen.picture(Moment(time))
    return (perf_counter() - started) * 1000 / offscreen.settings.refine


def main(folder: Path, frames: int) -> None:
    renderers = {
        "phong": renderer(folder / "turntable.xml"),
        "physical": renderer(folder / "physical.xml"),
        "one sample": renderer(folder / "turntable.xml", samples=1),
        "round": renderer(folder / "turntable.xml", refine=ROUNDS),
    }
    runs = [{name: milliseconds(each, index / 30) for name, each in renderers.items()} for index in range(frames + 1)]
    # The first frame compiles shaders.
    print(json.dumps({name: median(run[name] for run in runs[1:]) for name in renderers}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
