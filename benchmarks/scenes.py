"""The two benchmark scenes: a few large things under shadows and a mirror, and thousands of tiny ones."""

import random
import sys
from pathlib import Path
from typing import Any

import numpy as np

from scenerender.assets.formats.writers import write_obj
from scenerender.geometry.shapes import sphere
from scenerender.scene.io.writer import scene_text
from scenerender.scene.scene import Scene

Table = dict[str, Any]


def _group(steps: list[Table], diffuse: tuple[int, ...], glow: int = 0, **model: object) -> Table:
    material = {
        "diffuse": diffuse,
        "ambient": [channel // 4 for channel in diffuse],
        "specular": (80, 80, 80),
        "emissive": (glow, glow, 0),
        "shininess": 32,
    }
    return {"transform": steps, "models": [{"material": material, **(model or {"file": "sphere.obj"})}]}


def turntable(has_mirror: bool = True) -> Table:
    things = [_group([{"translate": (0, 1.05, 0)}], (200, 170, 40), shape={"type": "box"})]
    for index in range(24):
        place = (2.4 + index % 2) * np.exp(2j * np.pi * index / 24)
        steps = [{"translate": (place.real, 0.5 + index % 3 / 2, place.imag)}, {"scale": 0.4}]
        things.append(_group(steps, (60 + 6 * index, 90, 200 - 6 * index)))
    mirror = {"reflectivity": 0.3} if has_mirror else None
    floor = _group([], (170, 170, 170), shape={"type": "plane", "length": 12}, reflector=mirror)
    return {
        "window": {"width": 1280, "height": 720},
        "camera": {"position": (5, 5, 7), "fov": 50, "far": 100},
        "shadows": {"technique": "map"},
        "lights": [{"type": "spotlight", "position": (-3, 10, 2), "direction": (3, -10, -2), "cutoff": 40}],
        "groups": [floor, {"transform": [{"rotate": {"time": 8}}], "groups": things}],
    }


def swarm(bodies: int) -> Table:
    uniform = random.Random(1).uniform
    groups = [_group([{"scale": 60}], (255, 200, 0), glow=255)]
    for _ in range(bodies):
        radius, height, phase, size = uniform(150, 900), uniform(-20, 20), uniform(0, 1), uniform(0.8, 3)
        ring = (radius * np.exp(2j * np.pi * (phase + np.arange(16) / 16))).round(4)
        path = {
            "time": round(radius / 8, 3),
            "align": True,
            "points": [(z.real, round(height, 5), z.imag) for z in ring],
        }
        groups.append(_group([{"translate": path}, {"scale": round(size, 6)}], (200, 190, 170)))
    return {
        "window": {"width": 1024, "height": 768},
        "camera": {"position": (900, 800, 900), "fov": 50, "far": 6000},
        "lights": [{"position": (0, 0, 0)}],
        "groups": groups,
    }


def write_scenes(folder: Path, bodies: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "sphere.obj").open("w") as file:
        write_obj(sphere(1, 32, 32), file)
    physical = {"shading": {"model": "physical"}}
    tables = {
        "turntable": turntable(),
        "physical": turntable() | physical,
        "tabletop": turntable(has_mirror=False) | physical,  # as much of it as pyrender can draw
        "swarm": swarm(bodies),
    }
    for name, table in tables.items():
        (folder / f"{name}.xml").write_text(scene_text(Scene.model_validate(table), "xml"))


if __name__ == "__main__":
    write_scenes(Path(sys.argv[1]), int(sys.argv[2]))
