"""A bare mesh's stage: its framing, floor, lighting and background."""

from pathlib import Path

import numpy as np
import pytest
from helpers import (
    draw,
    frame_of,
    glowing,
    group,
    rasterising,
    read_image,
    run,
    save_image,
    world_at,
    world_of,
    write,
)

from scenerender import Renderer, load_scene
from scenerender.core.options import PictureOptions, StageOptions
from scenerender.stage.framing import MARGIN

FACES = "f 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"


def spike():
    return write("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 3\n" + FACES)


def pictures(path, size, orbits=(0,), **stage):
    world = world_at(path, size, **stage)
    with rasterising() as renderer:
        frames = (frame_of(world, orbit=orbit, size=size, transparent=True) for orbit in orbits)
        return [renderer.picture(frame).astype(int) for frame in frames]


def margins(picture):
    """Left, right, top and bottom, as shares of the picture."""
    covered = picture[..., 3] > 0
    lines = [covered.any(0), covered.any(0)[::-1], covered.any(1), covered.any(1)[::-1]]
    return np.array([line.argmax() / len(line) for line in lines])


@pytest.mark.parametrize(("size", "view"), [((240, 80), None), ((80, 240), "right"), ((120, 120), "top")])
def test_the_model_fills_the_frame(size, view):
    found = margins(pictures(spike(), size, floor="none", view=view)[0])
    assert found.min() > MARGIN - 0.015
    assert min(found[:2].max(), found[2:].max()) < MARGIN + 0.04


def test_a_turntable_is_framed_all_the_way_round():
    found = [margins(one) for one in pictures(spike(), (120, 90), np.arange(12) / 12, floor="none", turntable=True)]
    assert MARGIN - 0.015 < np.min(found) < MARGIN + 0.04


def test_up_z_stands_the_model_on_its_xy_plane():
    world = world_at(spike(), up="z")
    low, high = world.geometry.box(0, [0])
    assert (high - low) / (high - low)[0] == pytest.approx([1, 3, 1])
    assert low[1] == pytest.approx(0, abs=0.01)


def test_the_lighting_stays_put_on_a_turntable():
    pyramid = "v 1 0 1\nv 1 0 -1\nv -1 0 -1\nv -1 0 1\nv 0 2 0\nf 1 2 5\nf 2 3 5\nf 3 4 5\nf 4 1 5\nf 4 3 2 1\n"
    first, *others = pictures(write("a.obj", pyramid), (64, 64), (0, 0.25, 0.5), floor="shadow", turntable=True)
    for other in others:
        assert np.abs(other.astype(int) - first).mean() < 1


@pytest.mark.parametrize("refine", ["1", "2"])
def test_a_transparent_shot_has_its_shadow_as_alpha_and_clear_edges(refine):
    run("export", spike(), "a.png", "--transparent", "--up", "z", "--size", "96x72", "--refine", refine)
    picture = read_image("a.png", "RGBA")
    alpha = picture[..., 3]
    assert ((alpha > 10) & (alpha < 250) & (picture[..., :3].max(2) == 0)).sum() > 40
    assert not alpha[[0, -1]].any()
    assert not alpha[:, [0, -1]].any()


@pytest.mark.parametrize("color", ["#ff8800", "#f80", "255, 136,0", (255, 136, 0), "rgb(255,136,0)"])
def test_the_ways_to_write_a_colour(color):
    assert PictureOptions(background=color).background == (255, 136, 0)


@pytest.mark.parametrize("color", ["", "nocolour", "1,2", "1,,2", "0,0,256", "#ff000080", (1, 2, 0.5), 7])
def test_a_bad_colour_is_refused(color):
    with pytest.raises(ValueError, match="background must be"):
        PictureOptions(background=color)


@pytest.mark.parametrize("view", ["sideways", "1", "1,2,3", "0,91", "nan,0"])
def test_a_bad_view_is_refused(view):
    with pytest.raises(ValueError, match="view"):
        StageOptions(view=view)


@pytest.mark.parametrize("behind", ["skybox", "environment"])
def test_a_background_hides_the_sky_and_is_exact(behind):
    table = {"skybox": {"file": save_image("sky.png", [[(0, 0, 255)] * 2])}}
    if behind == "environment":
        table = {"shading": {"model": "physical"}, "environment": {"preset": "sky"}}
    assert (draw(table, background="tomato") == (255, 99, 71)).all()


def test_convert_writes_the_stage_that_was_asked_for():
    run("convert", spike(), "a.toml", "--floor", "none", "--up", "z", "--background", "white", "--size", "30x60")
    scene = load_scene(Path("a.toml"))
    assert (scene.background, scene.window.height) == ((255, 255, 255), 60)
    assert [model.up for one in scene.groups for model in one.models] == ["z"]


def test_a_scene_is_told_that_it_has_no_stage():
    assert "--floor is for a bare mesh" in run("explain", write("a.xml", "<world/>"), "--floor", "none").stderr


@pytest.mark.parametrize("towards", [(0.3, 0.5, 0.8), (0.1, 0.9, -0.2), (-0.7, 0.2, 0.33)])
def test_the_near_plane_clears_an_adaptive_sphere_from_just_above_it(towards):
    eye = np.divide(towards, np.linalg.norm(towards)) * 1.0003
    ball = group({"type": "sphere", "radius": 1, "slices": "auto", "stacks": "auto"}, material=glowing())
    table = {"camera": {"position": tuple(eye), "look_at": tuple(eye * 0.99)}, "groups": [ball]}
    assert frame_of(world_of(table)).camera.viewpoint.near < 0.0003
    assert (draw(table) == 255).all()


def test_the_stages_floor_is_in_no_layer_and_is_never_picked():
    path = write("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n")
    with Renderer(path, (48, 32)) as staged, Renderer(path, (48, 32), floor="none") as alone:
        layers, expected = staged.layers(), alone.layers()
        assert staged.pick(1, 30) is None
    assert set(np.unique(layers.ids)) == {-1, 0}
    for name in ("ids", "depth", "normals"):
        assert np.array_equal(getattr(layers, name), getattr(expected, name)), name
