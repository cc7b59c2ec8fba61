"""The Python API, as a program uses it."""

import gc
import weakref
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from clips import ORANGE, clock, decode_video, frame_numbers
from helpers import TRIANGLE, from_above, group, in_world, scene_of, write

from scenerender import OutputError, Pick, Renderer, SceneError, load_scene


def test_a_picture_has_its_top_row_first():
    with Renderer(load_scene(clock()), size=(60, 40)) as renderer:
        picture = renderer.render(time=0.5)
    assert (picture.shape, picture.dtype) == ((40, 60, 3), np.uint8)
    assert tuple(picture[8, 30]) == ORANGE


def test_frames_and_export():
    with Renderer(load_scene(clock())) as renderer:
        assert frame_numbers(renderer.frames(3, time=1)) == [30, 31, 32]
        renderer.export("a.mp4", duration=0.5)
        with pytest.raises(OutputError):
            renderer.export("no/a.mp4")
    assert frame_numbers(decode_video("a.mp4")[0]) == list(range(15))


def test_renderers_reopen_and_coexist():
    first, second = Renderer(load_scene(clock())), Renderer(scene_of({"background": (1, 2, 3)}), (4, 4))
    with first, second:
        before = first.render()
        assert (second.render() == (1, 2, 3)).all()
        assert (first.render() == before).all()
    with first, ThreadPoolExecutor(1) as thread:
        assert (thread.submit(first.render).result() == before).all()


def test_pick_follows_time_and_names_the_line():
    with Renderer(load_scene(clock())) as renderer:
        assert renderer.pick(77, 48) == renderer.pick(48, 19, time=0.5) == Pick("hand", "clock.toml", 9)
        assert renderer.pick(77, 48, time=0.5) is renderer.pick(-1, 900) is None


def test_pick_tells_instances_apart_at_their_very_edge():
    boxes = [group("box", {"translate": (2 * index - 299, 0, 0)}, name=str(index)) for index in range(300)]
    with Renderer(scene_of({"camera": from_above(), "groups": boxes}), (1200, 4), samples=4) as renderer:
        assert [renderer.pick(x, 2).name for x in (0, 3, 4, 1023, 1024, 1199)] == ["0", "0", "1", "255", "256", "299"]


def test_faults_are_raised_together():
    Path("scene.toml").write_text('[[groups]]\n[[groups.models]]\nfile = "a.obj"\n[[groups.models]]\nfile = "b.obj"')
    with pytest.raises(SceneError) as raised:
        Renderer(load_scene("scene.toml"))
    assert [(found.file, found.line) for found in raised.value.diagnostics] == [("scene.toml", 3), ("scene.toml", 5)]


def test_a_scene_made_in_python_is_checked_too():
    with pytest.raises(SceneError, match="unknown material"):
        Renderer(scene_of({"groups": [group("box", material="gold")]}))


@pytest.mark.parametrize("options", [{"size": (0, 5)}, {"shadows": "traced"}, {"samples": -1}, {"disable": ["all"]}])
def test_bad_options(options):
    with pytest.raises(ValueError, match="not"):
        Renderer(scene_of({}), **options)


@pytest.mark.parametrize("enabled", [True, False])
def test_loading_leaves_the_callers_collector_as_it_was(enabled):
    frozen = []
    (gc.enable if enabled else gc.disable)()
    gc.freeze()
    try:
        load_scene(clock())
        assert gc.isenabled() == enabled
        assert not any(one is frozen for one in gc.get_objects())
    finally:
        gc.unfreeze()
        gc.enable()


def test_loading_again_and_again_lets_earlier_scenes_go():
    write("a.obj", TRIANGLE)
    path, earlier = write("scene.xml", in_world('<model file="a.obj"/>' * 20)), []
    for _ in range(200):
        scene = load_scene(path)
        Renderer(scene)
        earlier.append(weakref.ref(scene))
    assert sum(scene() is not None for scene in earlier) < 100
