"""Replays a robot's joint angles to a clip, and writes a mask of each link in each frame.

    python examples/robot_replay.py examples/arm.urdf examples/angles.csv replay

The table has a column for each joint, and a row for each frame.
"""

import argparse
import csv
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path

from PIL import Image

from scenerender import Renderer, Scene

SIZE, WORKERS = (480, 360), 2


@cache  # one for each process
def renderer_of(urdf: Path) -> Renderer:
    scene = Scene(
        background="#dfe3ea",
        camera={"position": (1.5, 1.25, 1.9), "look_at": (0.15, 0.42, 0), "fov": 32},  # in metres
        shading={"model": "physical"},
        shadows={"technique": "map", "softness": 2},
        environment={"preset": "studio", "visible": False},
        lights=[{"type": "directional", "direction": (-1, 3, 2)}],
        models=[
            {"name": "robot", "file": str(urdf), "up": "z"},
            {"name": "floor", "shape": {"type": "plane", "length": 6}, "shadow_catcher": True},
        ],
    )
    return Renderer(scene, SIZE)


def write_masks(urdf: Path, folder: Path, number: int, joints: dict) -> None:
    layers = renderer_of(urdf).layers(joints=joints)
    for part, link in enumerate(layers.part_names):
        if link != "floor":
            Image.fromarray(layers.parts == part).save(folder / f"{number:04}-{link.replace('/', '-')}.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name in ("urdf", "angles", "folder"):
        parser.add_argument(name, type=Path)
    options = parser.parse_args()
    with options.angles.open(newline="") as table:
        frames = [{"robot": {joint: float(value) for joint, value in row.items()}} for row in csv.DictReader(table)]

    (masks := options.folder / "masks").mkdir(parents=True, exist_ok=True)
    renderer_of(options.urdf).export(options.folder / "replay.mp4", joints=frames, fps=20, workers=WORKERS)
    # A process that is forked from one that has drawn has no OpenGL.
    with ProcessPoolExecutor(WORKERS, get_context("spawn")) as pool:
        list(pool.map(partial(write_masks, options.urdf, masks), range(len(frames)), frames))


if __name__ == "__main__":
    main()
