"""Damaged input gives a diagnostic or a sound result, and nothing else."""

import re

import numpy as np
import pytest
from helpers import SCENES, frame_of, write
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from scenerender.pipeline.planner import plan_picture
from scenerender.render.loading import WorldLoader
from scenerender.scene.diagnostics import Report

NUMBERS = ["0", "-0", "-1", "1", "3", "0.5", "180", "1e-30", "1e-320", "1e14", "-1e14", "1e39", "9" * 30, "nan", "inf"]
WORDS = ["", " ", "\n", "\0", "é", "²", "true", "[]", "{}", "[[1]]", *"<>/\\\"'=&#,;.[]{}", "f", "v", "group", "file"]
TOKEN = re.compile(r"(-?[\d.]+|\w+|.)", re.S)
MESHES = {
    "a.obj": "mtllib a.mtl\nv 0 0 0\nv 2 0 0\nv 2 2 0\nv 1 0.5 0\nv 0 2 1\n"
    "vt 0 1\nvn 0 0 1\nusemtl a\nf 1/1/1 2//1 3 4 -1\n",
    "rows.3d": "3\n0,0,0,0,0,1,0,0\n1,0,0,0,0,1,1,0\n0,1,0,0,0,1,0,1\n",
    "blocks.3d": "3\n0 0 0\n2 0 0\n0 2 0\n0 0 1\n0 0 1\n0 0 1\n0 0\n1 0\n0 1\n",
    "a.patch": "1\n0, 1, 2, 3, 0, 1, 2, 3, 3, 2, 1, 0, 1, 1, 2, 2\n4\n0, 0, 0\n1, 0, 0\n1, 1, 0\n0, 1, 1\n",
}
SAMPLES = MESHES | {
    name: (SCENES / name).read_text()
    for name in ("starter.xml", "starter.toml", "chase.xml", "facing-mirrors.xml", "projector.xml", "gears.toml")
}


@st.composite
def damaged(draw, text):
    tokens = TOKEN.findall(text)
    numbers = [index for index, token in enumerate(tokens) if token[-1].isdigit()]
    # Changed numbers keep the syntax whole, and so reach the code behind the parser.
    for _ in range(draw(st.integers(0, 4))):
        tokens[draw(st.sampled_from(numbers))] = draw(st.sampled_from(NUMBERS))
    for _ in range(draw(st.sampled_from([0, 0, 1, 3]))):
        start = draw(st.integers(0, len(tokens)))
        tokens[start : start + draw(st.integers(0, 4))] = [draw(st.sampled_from(WORDS + NUMBERS + tokens[::7]))]
    return "".join(tokens).encode()


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=150, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))
@given(data=st.data())
def test_damaged_files(name, data):
    content = data.draw(st.one_of(*[damaged(SAMPLES[name]) for _ in range(8)], st.binary(max_size=60)))
    report = Report()
    world = WorldLoader(folders=[SCENES]).open(write(name, content), report)
    if report.failed:
        assert all(found.file == name and found.message for found in report.diagnostics)
        return
    for mesh in (chain.mesh for chain in world.geometry.kinds.lods):
        assert np.isfinite(np.hstack([mesh.positions, mesh.normals, mesh.uvs])).all()
        assert 0 <= mesh.elements.min() <= mesh.elements.max() < len(mesh.positions)
    for draw_pass in plan_picture(frame_of(world, 0.7, lod=False)).passes:
        assert np.isfinite(draw_pass.view.matrix).all()
