"""Prints the milliseconds of four kinds of turntable frame, drawn in turn, as JSON: frame_times.py FOLDER FRAMES."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from statistics import median
from time import perf_counter

from scenerender.core.options import PictureOptions
from scenerender.frame.frame import FrameRequest
from scenerender.frame.posing import pose
from scenerender.frame.settings import settings_for
from scenerender.render.loading import WorldLoader
from scenerender.render.raster import RasterRenderer
from scenerender.scene.diagnostics import Report

ROUNDS = 16


def timer(scene: Path, **options: int) -> Callable[[float], float]:
    """Gives a function from a time to the milliseconds that each round of its frame takes."""
    world = WorldLoader().open(scene, Report())
    assert world
    renderer, settings = RasterRenderer(), settings_for(world.scene, PictureOptions(**options))

    def milliseconds(time: float) -> float:
        started = perf_counter()
        renderer.picture(pose(world, settings, FrameRequest(time)))
        return (perf_counter() - started) * 1000 / settings.refine

    return milliseconds


def main(folder: Path, frames: int) -> None:
    timers = {
        "phong": timer(folder / "turntable.xml"),
        "physical": timer(folder / "physical.xml"),
        "one sample": timer(folder / "turntable.xml", samples=1),
        "round": timer(folder / "turntable.xml", refine=ROUNDS),
    }
    runs = [{name: each(index / 30) for name, each in timers.items()} for index in range(frames + 1)]
    # The first frame compiles shaders.
    print(json.dumps({name: median(run[name] for run in runs[1:]) for name in timers}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
