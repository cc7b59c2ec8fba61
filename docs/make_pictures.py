"""Draws the pictures of scenes in the README and the manual.

`python docs/make_pictures.py chess none-clip` draws only those named. With no names, it draws them all.
"""

import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from scenerender import Renderer, load_scene
from scenerender.core.arrays import Pixels
from scenerender.core.bundled import SCENES

PICTURES = Path(__file__).resolve().parent / "pictures"

# A technique, and the safeguard to take out of it.
PAIRS = ("none stencil", "none clip", "planar stencil", "planar offset", "volume caps", "map bias")
# These are parts of other scenes.
INCLUDED = {SCENES / "chess" / "pieces.xml"}
# A scene asks for few rounds or none, so that it is quick to try. Its picture can take longer.
ROUNDS = {"bouncing-ball": 32, "chess": 32, "focus": 64, "physical-materials": 32, "soft-light": 64, "still-life": 64}
# Seconds into the scenes that are not shown at their start.
TIMES = {"bouncing-ball": 0.3}


def picture(path: Path, time: float = 0, **options: Any) -> Pixels:
    with Renderer(load_scene(path), (480, 300), **options) as renderer:
        return renderer.render(time)


def labelled(pixels: Pixels, label: str) -> Pixels:
    image = Image.fromarray(pixels)
    ImageDraw.Draw(image).text((10, 6), label, "white", font_size=18, stroke_width=2, stroke_fill="black")
    return np.asarray(image)


def save(name: str, pixels: Pixels) -> None:
    Image.fromarray(pixels).save(PICTURES / f"{name}.jpg", quality=88, subsampling=0, optimize=True)


def draw_scene(path: Path) -> None:
    save(path.stem, picture(path, TIMES.get(path.stem, 0), refine=ROUNDS.get(path.stem)))


def draw_pair(technique: str, safeguard: str) -> None:
    path = SCENES / "safeguards.toml"
    right = labelled(picture(path, shadows=technique), f"--shadows {technique}")
    wrong = labelled(picture(path, shadows=technique, disable=[safeguard]), f"--disable {safeguard}")
    save(f"{technique}-{safeguard}", np.hstack([right, wrong]))


def draw_clip() -> None:
    with Renderer(load_scene(SCENES / "lab5.xml"), (640, 400)) as renderer:
        renderer.export(PICTURES / "lab5.webp", fps=25, quality=80)


def draw_staged() -> None:
    """Runs the command that the README gives."""
    files = SCENES / "models" / "knight.obj", PICTURES / "staged.jpg"
    command = sys.executable, "-m", "scenerender", "export"
    subprocess.run([*command, *files, "--size", "400x400", "--refine", "64"], check=True)


def drawings() -> dict[str, Callable[[], None]]:
    """By name. A scene that comes in both syntaxes is drawn from its XML."""
    paths = [path for ending in ("toml", "xml") for path in sorted(SCENES.rglob(f"*.{ending}"))]
    return {
        **{path.stem: partial(draw_scene, path) for path in paths if path not in INCLUDED},
        **{pair.replace(" ", "-"): partial(draw_pair, *pair.split()) for pair in PAIRS},
        "lab5-clip": draw_clip,
        "staged": draw_staged,
    }


def main(names: list[str]) -> None:
    known = drawings()
    if unknown := [name for name in names if name not in known]:
        sys.exit(f"error: there is no picture named {', '.join(unknown)}; choose from {', '.join(sorted(known))}")
    PICTURES.mkdir(exist_ok=True)
    for name in names or known:
        known[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
