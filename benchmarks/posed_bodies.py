"""Prints what `poses=` costs, in milliseconds and megabytes, as JSON: posed_bodies.py PICTURES CALLS."""

import json
import os
import sys
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np

from scenerender import Renderer, Scene

PLACES = np.mgrid[:10, :10, :10].reshape(3, -1).T - 4.5


def renderer_of(count: int, size: tuple[int, int], shadows: str) -> Renderer:
    box = {"type": "box", "length": 0.5}
    models = [{"name": str(n), "shape": box, "transform": [{"translate": PLACES[n]}]} for n in range(count)]
    return Renderer(Scene(models=models, lights=[{"position": (9, 20, 9)}], shadows={"technique": shadows}), size)


def jostled(count: int, seed: int) -> dict[str, np.ndarray]:
    matrices = np.tile(np.eye(4), (count, 1, 1))
    matrices[:, :3, 3] = PLACES[:count] + np.random.default_rng(seed).uniform(-0.2, 0.2, (count, 3))
    return {str(number): matrix for number, matrix in enumerate(matrices)}


def times(pictures: int, shadows: str) -> dict[str, float]:
    """The camera moves, so that the bodies at rest are drawn too, and not kept from the last picture."""
    renderers = {kind: renderer_of(len(PLACES), (320, 240), shadows) for kind in ("rest", "posed")}
    runs: dict[str, list[float]] = {kind: [] for kind in renderers}
    for index in range(pictures + 1):
        camera = {"position": (12 + index / 100, 10, 14)}
        for kind, poses in (("rest", None), ("posed", jostled(len(PLACES), index))):
            started = perf_counter()
            renderers[kind].render(camera=camera, poses=poses)
            runs[kind].append((perf_counter() - started) * 1000)
    return {kind: median(each[1:]) for kind, each in runs.items()}


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def memory(calls: int) -> dict[str, float]:
    renderer, sizes = renderer_of(20, (64, 48), "map"), {}
    for index in range(1, calls + 1):
        renderer.layers(camera={"position": (12 + index / calls, 10, 14)}, poses=jostled(20, index))
        if index in (calls // 10, calls):
            sizes["last" if index == calls else "early"] = resident_megabytes()
    return sizes


if __name__ == "__main__":
    costs = {shadows: times(int(sys.argv[1]), shadows) for shadows in ("none", "map")}
    print(json.dumps({"times": costs, "memory": memory(int(sys.argv[2])) if sys.platform == "linux" else {}}))
