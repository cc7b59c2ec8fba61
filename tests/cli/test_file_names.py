"""File names that are not UTF-8, as an old archive may leave on Linux."""

import os
from pathlib import Path

import numpy as np
import pytest
from helpers import TRIANGLE, in_world, read_image, run, write

from scenerender import Mesh, OutputError, Renderer, Scene, load_scene, save_scene

ODD = os.fsdecode(b"pe\xe7a")
SMALL = "--size", "32x32"


@pytest.fixture(params=["obj", "xml", "toml"])
def odd(request):
    """A mesh or a scene with such a name, in a folder with such a name."""
    write(f"{ODD}/plain.obj", TRIANGLE)
    texts = {"obj": TRIANGLE, "xml": in_world('<model file="plain.obj"/>'), "toml": 'models = [{ file = "plain.obj" }]'}
    write(f"{ODD}/plain.{request.param}", texts[request.param])
    return write(f"{ODD}/{ODD}.{request.param}", texts[request.param])


def test_it_is_drawn_as_any_other(odd):
    run("export", odd, f"{ODD}.png", *SMALL)
    run("export", odd.with_stem("plain"), "plain.png", *SMALL)
    assert np.array_equal(read_image(f"{ODD}.png"), read_image("plain.png"))
    with Renderer(load_scene(odd).edit(background=(9, 9, 9)), (32, 32)) as renderer:
        assert (renderer.layers().ids == 0).any()


def test_every_command_reads_it(odd):
    for words in (["info"], ["info", "--json"], ["validate"], ["explain"], ["explain", "--json"]):
        assert run(*words, odd).stdout
    run("explain", odd, "--html", "page.html", *SMALL)
    run("export", odd, "out/", "--format", "mp4", "--frames", 2, *SMALL)
    assert Path(f"out/{ODD}.mp4").stat().st_size


@pytest.mark.parametrize("target", ["a.xml", "a.toml"])
def test_a_scene_that_would_have_to_hold_the_name_is_refused(odd, target):
    assert "not UTF-8" in run("convert", odd, target, status=1).stderr
    for scene, name in (
        (load_scene(odd), target),
        (Scene(models=[{"mesh": Mesh(np.eye(3), [[0, 1, 2]])}]), ODD + target),
    ):
        with pytest.raises(OutputError, match="not UTF-8"):
            save_scene(scene, name)
    assert not list(Path().glob("*a.*"))


def test_a_new_scene_may_have_such_a_name():
    run("new", f"{ODD}.xml")
    run("convert", f"{ODD}.xml", f"{ODD}.toml")
    assert load_scene(f"{ODD}.toml") == load_scene(f"{ODD}.xml")
