"""Draws every picture in the README and the manual."""

import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from scenerender import Renderer, Scene, load_scene
from scenerender.core.arrays import Pixels
from scenerender.core.bundled import SCENES

DOCS = Path(__file__).resolve().parent
PICTURES = DOCS / "pictures"

# A technique, and the safeguard to take out of it.
PAIRS = ("none stencil", "none clip", "planar stencil", "planar offset", "volume caps", "map bias")
# These are parts of other scenes.
INCLUDED = {SCENES / "chess" / "pieces.xml"}


def picture(scene: Scene, size: tuple[int, int] = (480, 300), **options: Any) -> Pixels:
    with Renderer(scene, size, **options) as renderer:
        return renderer.render()


def labelled(pixels: Pixels, label: str) -> Pixels:
    image = Image.fromarray(pixels)
    ImageDraw.Draw(image).text((10, 6), label, "white", font_size=18, stroke_width=2, stroke_fill="black")
    return np.asarray(image)


def save(name: str, pixels: Pixels) -> None:
    Image.fromarray(pixels.astype(np.uint8)).save(PICTURES / f"{name}.jpg", quality=88, subsampling=0, optimize=True)


def screenshot() -> Pixels:
    sys.path.append(str(DOCS.parent / "tests" / "support"))
    from desktop import Viewer, virtual_display

    with (
        virtual_display("1100x680") as display,
        Viewer(display, "lab5.xml", "--size", "1100x680", cwd=SCENES) as viewer,
    ):
        viewer.press("space", "Home", "b", *"nnnnnnnn")
        viewer.do("mousemove", 760, 470)
        viewer.wait_for_title("after planar")
        time.sleep(2)
        return np.asarray(viewer.screen())


def main() -> None:
    PICTURES.mkdir(exist_ok=True)
    for path in sorted({*SCENES.rglob("*.xml"), *SCENES.glob("*.toml")} - INCLUDED):
        if path.suffix == ".xml" or not path.with_suffix(".xml").exists():
            save(path.stem, picture(load_scene(path)))
    scene = load_scene(SCENES / "safeguards.toml")
    for technique, safeguard in map(str.split, PAIRS):
        right = labelled(picture(scene, shadows=technique), f"--shadows {technique}")
        wrong = labelled(picture(scene, shadows=technique, disable=[safeguard]), f"--disable {safeguard}")
        save(f"{technique}-{safeguard}", np.hstack([right, wrong]))
    with Renderer(load_scene(SCENES / "lab5.xml"), (640, 400)) as renderer:
        renderer.export(PICTURES / "lab5.webp", fps=25, quality=80)
    save("viewer", screenshot())


if __name__ == "__main__":
    main()
