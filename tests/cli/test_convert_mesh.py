"""`convert` writes a bare mesh's stage as a scene."""

import re
from pathlib import Path

import pytest
from helpers import differing, draw, faults, run, world_at, write

from scenerender import load_scene


def tetrahedron(size, offset):
    corners = [(0, 0, 0), (1, 0, 0), (0, 1.3, 0), (0, 0, 0.7)]
    vertices = "".join("v " + " ".join(repr(offset + size * x) for x in corner) + "\n" for corner in corners)
    return write("meshes/a.obj", vertices + "f 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n")


@pytest.mark.parametrize(("size", "offset", "syntax"), [(1, 0, "xml"), (1e-4, 0, "toml"), (3, 123456.789, "toml")])
def test_the_scene_draws_what_the_mesh_does(size, offset, syntax):
    mesh, scene = tetrahedron(size, offset), write(f"scenes/a.{syntax}", "")
    run("convert", mesh, scene)
    assert not faults(scene)
    picture = draw(load_scene(scene))
    assert picture.std() > 10
    assert differing(picture, draw(world_at(mesh).scene), 2) < 0.002


def test_the_scene_is_tidy():
    run("convert", tetrahedron(1, 0), "a.toml")
    text = Path("a.toml").read_text()
    assert text.startswith("# A stage for a.obj.")
    assert '\n[shading]\nmodel = "physical"\n' in text
    assert "\n[environment]\n" in text
    assert not re.search(r"[1-9]\d{6}|-0\b(?!\.)", text)


def test_a_faulty_mesh_writes_nothing():
    assert "a.stl" in run("convert", write("a.stl", "nonsense"), "a.xml", status=1).stderr
    assert not Path("a.xml").exists()
