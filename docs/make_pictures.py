"""Draws the pictures of scenes in the README and the manual.

`python docs/make_pictures.py chess none-clip` draws only those named. With no names, it draws them all.
The name of a page, such as `tutorial`, draws the pictures of all its steps.
"""

import json
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import av
import numpy as np
from PIL import Image, ImageDraw

from scenerender import Renderer, load_scene
from scenerender.core.arrays import Pixels
from scenerender.core.bundled import SCENES
from scenerender.frame.buffers import STENCIL_COLORS

PICTURES = Path(__file__).resolve().parent / "pictures"
EXAMPLES = PICTURES.parents[1] / "examples"

# A technique, and the safeguard to take out of it.
PAIRS = ("none stencil", "none clip", "planar stencil", "planar offset", "volume caps", "map bias")
# These are parts of other scenes.
INCLUDED = {SCENES / "chess" / "pieces.xml"}
# A scene asks for few rounds or none, so that it is quick to try. Its picture can take longer.
ROUNDS = {"bouncing-ball": 32, "chess": 32, "focus": 64, "physical-materials": 32, "soft-light": 64, "still-life": 64}
# Seconds into the scenes that are not shown at their start.
TIMES = {"bouncing-ball": 0.3}
# Pages whose pictures come from their own commands.
STEP_BY_STEP = ("tutorial", "product-shots", "explain")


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


def as_still(path: Path) -> Pixels:
    """A small picture of a command's output. A loop gives four frames, and squares show through what is clear."""
    with Image.open(path) as image:
        if image.format == "GIF":
            frames = []
            for quarter in range(4):
                image.seek(quarter * image.n_frames // 4)
                frames.append(image.convert("RGB").resize((240, 180), Image.Resampling.LANCZOS))
            return np.hstack(frames)
        still = image.convert("RGBA")
    still.thumbnail((960, 360), Image.Resampling.LANCZOS)
    rows, columns = np.indices((still.height, still.width)) // 20
    squares = Image.fromarray(np.where((rows + columns) % 2, 225, 255).astype(np.uint8)).convert("RGBA")
    return np.asarray(Image.alpha_composite(squares, still).convert("RGB"))


def draw_steps(page: str) -> None:
    """Follows a page as its reader would. Its picture PAGE-NAME.jpg shows the output NAME of one of its commands."""
    text = (PICTURES.parent / f"{page}.md").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(SCENES, Path(folder, "scenes"))
        for language, code in re.findall(r"^```(xml|sh)\n(.*?)^```", text, re.S | re.M):
            if language == "xml":
                Path(folder, "scene.xml").write_text(code, encoding="utf-8")
                continue
            for words in map(shlex.split, code.splitlines()):
                if words[1] != "view":
                    subprocess.run([sys.executable, "-m", *words], cwd=folder, check=True)
        for name in re.findall(rf"\(pictures/{page}-(\w+)\.jpg\)", text):
            (output,) = Path(folder).glob(f"{name}.*")
            save(f"{page}-{name}", as_still(output))


def draw_data_set() -> None:
    """The gallery's pictures stand in for photographs."""
    photos = [PICTURES / f"{name}.jpg" for name in ("sunlit-room", "still-life", "soft-light")]
    models = [SCENES / f"chess/{name}.obj" for name in ("king", "queen", "rook", "pawn")]
    with tempfile.TemporaryDirectory() as folder:
        command = sys.executable, EXAMPLES / "coco_dataset.py", folder, "--count", "3"
        subprocess.run([*command, "--photos", *photos, "--models", *models], check=True)
        data = json.loads(Path(folder, "annotations.json").read_text())
        images = {each["id"]: Image.open(Path(folder, each["file_name"])).copy() for each in data["images"]}
    for each in data["annotations"]:
        (left, top, width, height), pen = each["bbox"], ImageDraw.Draw(images[each["image_id"]])
        pen.rectangle((left, top, left + width, top + height), outline="lime")
        pen.text((left + 3, top), models[each["category_id"] - 1].stem, "white", stroke_width=1, stroke_fill="black")
    save("coco-dataset", np.hstack(list(images.values())))


def draw_replay() -> None:
    with tempfile.TemporaryDirectory() as folder:
        files = (EXAMPLES / name for name in ("robot_replay.py", "arm.urdf", "angles.csv"))
        subprocess.run([sys.executable, *files, folder], check=True)
        with av.open(f"{folder}/replay.mp4") as clip:
            frames = [frame.to_ndarray(format="rgb24") for frame in clip.decode(video=0)]
        columns = []
        for number in range(0, len(frames), -(-len(frames) // 3)):
            links = np.zeros_like(frames[number])
            for color, mask in zip(STENCIL_COLORS[1:], sorted(Path(folder).glob(f"masks/{number:04}-*")), strict=False):
                links[np.asarray(Image.open(mask))] = color
            columns.append(np.vstack([frames[number], links]))
    save("robot-replay", np.asarray(Image.fromarray(np.hstack(columns)).resize((1080, 540))))


def drawings() -> dict[str, Callable[[], None]]:
    """By name. A scene that comes in both syntaxes is drawn from its XML."""
    paths = [path for ending in ("toml", "xml") for path in sorted(SCENES.rglob(f"*.{ending}"))]
    return {
        **{path.stem: partial(draw_scene, path) for path in paths if path not in INCLUDED},
        **{pair.replace(" ", "-"): partial(draw_pair, *pair.split()) for pair in PAIRS},
        **{page: partial(draw_steps, page) for page in STEP_BY_STEP},
        "lab5-clip": draw_clip,
        "staged": draw_staged,
        "coco-dataset": draw_data_set,
        "robot-replay": draw_replay,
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
