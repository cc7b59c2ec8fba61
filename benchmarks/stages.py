"""Prints where one scene's time goes, as JSON: stages.py SCENE."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from statistics import median
from time import perf_counter

from scenerender.gl.api import GL
from scenerender.pipeline.settings import settings_for
from scenerender.render.offscreen import Moment, OffscreenRenderer
from scenerender.scene.diagnostics import Report
from scenerender.world.loader import open_world

in_opengl = 0.0


def timed(function: Callable[..., object]) -> Callable[..., object]:
    def call(*arguments: object) -> object:
        global in_opengl
        started = perf_counter()
        result = function(*arguments)
        in_opengl += perf_counter() - started
        return result

    return call


def main(scene: Path) -> None:
    started = perf_counter()
    world = open_world(scene, Report())
    load = perf_counter() - started
    assert world
    vars(GL).update({name: timed(function) for name, function in vars(GL).items() if name.startswith("gl")})
    offscreen, frames, python = OffscreenRenderer(world, settings_for(world.scene)), [], []
    for index in range(20):
        started, before = perf_counter(), in_opengl
        offscreen.picture(Moment(index / 30))
        frames.append(perf_counter() - started)
        python.append(frames[-1] - (in_opengl - before))
    print(json.dumps({"load": load, "frame": median(frames) * 1000, "python": median(python) * 1000}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
