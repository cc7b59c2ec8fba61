"""A quick use of the dependencies, which .ci/lowest-versions repeats with the lowest that are allowed."""

import importlib
import json
import re
import tomllib
from importlib.metadata import packages_distributions

import numpy as np
import pytest
from clips import clock, decode_animation, decode_video, frame_numbers
from helpers import ROOT, read_image, run, write
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from scenerender.assets.environment.hdr_files import read_hdr_image
from scenerender.scene.schemas import json_schema


@pytest.mark.parametrize(("name", "workers"), [("a.mp4", 1), ("a.mp4", 2), ("a.webm", 1), ("a.gif", 1), ("a.webp", 1)])
def test_a_clip_has_its_frames_in_order(name, workers):
    run("export", clock(), name, "--frames", 10, "--workers", workers)
    frames, _ = (decode_video if name.endswith(("mp4", "webm")) else decode_animation)(name)
    assert frame_numbers(frames) == list(range(10))


def test_an_xml_scene_is_drawn():
    run("export", ROOT / "scenes/lab5.xml", "a.png", "--size", "96x60")
    assert read_image("a.png").std() > 20


def test_a_run_length_encoded_radiance_image_is_read():
    row = bytes([2, 2, 0, 8, 136, 128, 136, 64, 136, 32, 136, 131])
    path = write("sky.hdr", b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 2 +X 8\n" + 2 * row)
    np.testing.assert_allclose(read_hdr_image(path).texels, np.broadcast_to([4, 2, 1], (2, 8, 3)))


def test_the_schema_is_generated():
    assert "camera" in json.loads(json_schema.json_schema())["properties"]


def test_glfw_can_say_which_platform_it_uses():
    assert callable(importlib.import_module("glfw").get_platform)


def test_every_dependency_is_imported():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    source = "\n".join(path.read_text(encoding="utf-8") for path in (ROOT / "scenerender").rglob("*.py"))
    # An optional library is imported by its name, as a function's first argument.
    modules = set(re.findall(r'(?:^\s*(?:import|from) |(?:import_module|_library)\(")(\w+)', source, re.MULTILINE))
    owners = packages_distributions()
    # Python 3.11 finds no owner for a lone extension module, such as OpenEXR.
    imported = {canonicalize_name(owner) for module in modules for owner in owners.get(module, [module])}
    assert {canonicalize_name(Requirement(line).name) for line in project["dependencies"]} <= imported
