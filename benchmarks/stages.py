"""Prints where one scene's time goes, as JSON: stages.py SCENE."""

import json
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from statistics import median
from time import perf_counter

from scenerender.core.options import PictureOptions
from scenerender.frame.frame import FrameRequest
from scenerender.frame.posing import pose
from scenerender.frame.settings import settings_for
from scenerender.gl.api import GL
from scenerender.render.loading import WorldLoader
from scenerender.render.raster import RasterRenderer
from scenerender.scene.diagnostics import Report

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
    world = WorldLoader().open(scene, Report())
    load = perf_counter() - started
    assert world
    renderer, settings, frames, python = RasterRenderer(), settings_for(world.scene, PictureOptions()), [], []
    renderer.picture(pose(world, settings, FrameRequest(-1)))  # which binds the functions that it calls
    vars(GL).update({name: timed(function) for name, function in vars(GL).items() if name.startswith("gl")})
    relit = []
    for index in range(20):
        started, before = perf_counter(), in_opengl
        renderer.picture(pose(world, settings, FrameRequest(index / 30)))
        frames.append(perf_counter() - started)
        python.append(frames[-1] - (in_opengl - before))
    for index in range(20):
        started = perf_counter()  # as the viewer moves a light
        moved = replace(world, lights=world.lights.with_handle(0, (0, 0.1 * index, 0)))
        renderer.picture(pose(moved, settings, FrameRequest(index / 30)))
        relit.append(perf_counter() - started)
    times = {"frame": frames, "python": python, "relit": relit}
    print(json.dumps({"load": load} | {name: median(seconds) * 1000 for name, seconds in times.items()}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
