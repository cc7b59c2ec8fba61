"""Buffers as .npy files."""

import numpy as np
import pytest
from clips import clock
from helpers import read_image, run

from scenerender import Renderer, load_scene


def test_depth_normals_and_ids_are_written_as_numbers():
    with Renderer(load_scene(clock())) as renderer:
        for buffer in ("depth", "normals", "ids", "color"):
            renderer.export(f"{buffer}.npy", buffer=buffer)
        renderer.export("color.png")
    depth, normals, ids = (np.load(f"{buffer}.npy") for buffer in ("depth", "normals", "ids"))
    assert (depth.dtype, depth.shape, normals.shape) == (np.float32, (96, 96), (96, 96, 3))
    assert (depth[48, 76], depth[0, 0]) == (pytest.approx(9, abs=1e-3), np.inf)
    assert normals[48, 76] == pytest.approx([0, 1, 0], abs=1e-3)
    assert (ids[48, 76], ids[0, 0]) == (0, -1)
    assert np.array_equal(np.load("color.npy"), read_image("color.png"))


@pytest.mark.parametrize("workers", [1, 2])
def test_numbered_arrays_follow_the_animation(workers):
    run("export", clock(), "out/%d.npy", "--buffer", "ids", "--frames", 2, "--fps", 1, "--workers", workers)
    assert [np.load(f"out/{index}.npy")[48, [19, 76]].tolist() for index in (0, 1)] == [[-1, 0], [0, -1]]


@pytest.mark.parametrize(
    ("options", "words"),
    [(("--frames", 2), "a%04d.npy"), (("--compare", "stencil"), "labels"), (("--buffer", "stencil"), "as .png")],
)
def test_what_an_array_cannot_hold_is_refused(options, words):
    assert words in run("export", clock(), "a.npy", *options, status=2).stderr
