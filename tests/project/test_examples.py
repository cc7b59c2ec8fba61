"""The scripts in examples/, run as a user would."""

import sys
from pathlib import Path

import numpy as np
from clips import decode_video
from helpers import ROOT, SCENES, read_image, save_image, write
from processes import finished
from pycocotools import mask as coco_mask
from pycocotools.coco import COCO

EXAMPLES = ROOT / "examples"


def run_example(name, *arguments):
    done = finished([sys.executable, str(EXAMPLES / name), *map(str, arguments)])
    assert (done.returncode, done.stderr) == (0, "")


def test_the_coco_data_set():
    photo, models = save_image("photo.png", np.full((30, 50, 3), (0, 0, 0))), sorted(SCENES.glob("chess/*.obj"))[:3]
    run_example("coco_dataset.py", "data", "--photos", photo, "--models", *models, "--count", 4)
    coco = COCO("data/annotations.json")
    assert len(coco.imgs) == 4 <= len(coco.anns)
    for number, image in coco.imgs.items():
        annotations = coco.loadAnns(coco.getAnnIds(number))
        for each in annotations:
            assert coco_mask.toBbox(coco.annToRLE(each)).tolist() == each["bbox"]
            assert coco.annToMask(each).sum() == each["area"]
            assert 0 < each["visible_share"] <= 1
        covered, lit = sum(map(coco.annToMask, annotations)) > 0, read_image(f"data/{image['file_name']}").max(2) > 25
        assert (covered & lit).sum() > 0.75 * (covered | lit).sum()


def test_the_robots_replay():
    angles = write("angles.csv", "".join((EXAMPLES / "angles.csv").read_text().splitlines(keepends=True)[:31:10]))
    run_example("robot_replay.py", EXAMPLES / "arm.urdf", angles, "replay")
    frames, _ = decode_video("replay/replay.mp4")
    assert len(frames) == 3
    assert len(list(Path("replay/masks").iterdir())) == 3 * 6
    for number, frame in enumerate(frames):
        red, _, blue = np.median(np.asarray(frame)[read_image(f"replay/masks/{number:04}-forearm.png", "1") > 0], 0)[:3]
        assert red > 2 * blue
    assert (read_image("replay/masks/0000-forearm.png") != read_image("replay/masks/0002-forearm.png")).any()
