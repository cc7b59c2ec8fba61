"""Writes a COCO data set of models that are placed at random over photographs.

python examples/coco_dataset.py data --photos photos/*.jpg --models scenes/chess/{king,queen,rook,pawn}.obj --count 100
"""

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from PIL import Image

from scenerender import Renderer, Scene

SIZE = 400, 300


@cache  # one for each process
def renderer_of(models: tuple[Path, ...]) -> Renderer:
    placed = [{"name": str(number), "file": str(path), "fit": 1.2} for number, path in enumerate(models)]
    return Renderer(
        Scene(camera={"position": (0, 0, 6), "fov": 40}, shading={"model": "physical"}, models=placed), SIZE
    )


def random_pose(random: np.random.Generator) -> np.ndarray:
    pose, (turn, signs) = np.eye(4), np.linalg.qr(random.normal(size=(3, 3)))
    turn *= np.sign(signs.diagonal())
    pose[:3, :3], pose[:3, 3] = turn * np.linalg.det(turn), random.uniform(-1, 1, 3) * (2.1, 1.4, 1)
    return pose


def run_lengths(mask: np.ndarray) -> dict:
    """COCO counts down the columns, and starts with the pixels that are outside."""
    changes = np.flatnonzero(np.diff(mask.ravel("F"), prepend=False))
    return {"size": list(mask.shape), "counts": np.diff(changes, prepend=0, append=mask.size).tolist()}


def draw(options: argparse.Namespace, image: int) -> list[dict]:
    renderer, random = renderer_of(tuple(options.models)), np.random.default_rng(image)
    scene = renderer.scene.edit(backdrop={"file": str(random.choice(options.photos))})
    for model in scene.models:
        scene = scene.edit(model.name, material={"color": random.integers(30, 256, 3), "roughness": 0.4})
    renderer.update(scene)
    poses = {model.name: random_pose(random) for model in scene.models}
    layers = renderer.layers(poses=poses)
    Image.fromarray(layers.color).save(options.folder / f"{image:06}.jpg", quality=95)
    return [
        {
            "image_id": image,
            "category_id": number + 1,
            "bbox": [left, top, right - left, bottom - top],
            "segmentation": run_lengths(seen),
            "area": int(seen.sum()),
            "iscrowd": 0,
            "visible_share": float(seen.sum() / renderer.mask(str(number), poses=poses).sum()),
        }
        for number, (left, top, right, bottom) in enumerate(layers.boxes.tolist())
        if (seen := layers.ids == number).any()
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--photos", type=Path, nargs="+", required=True)
    parser.add_argument("--models", type=Path, nargs="+", required=True)
    parser.add_argument("--count", type=int, default=100)
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    images = range(1, options.count + 1)
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        found = [each for annotations in pool.map(partial(draw, options), images) for each in annotations]
    data = {
        "info": {"description": "Drawn by scenerender"},
        "images": [{"id": each, "file_name": f"{each:06}.jpg", "width": SIZE[0], "height": SIZE[1]} for each in images],
        "categories": [{"id": number, "name": path.stem} for number, path in enumerate(options.models, 1)],
        "annotations": [{"id": number, **each} for number, each in enumerate(found, 1)],
    }
    (options.folder / "annotations.json").write_text(json.dumps(data))


if __name__ == "__main__":
    main()
