"""The forms that a Renderer's arguments may take, and what a type checker makes of them."""

import os
import sys
import typing
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, SCENES, read_image, run, write
from processes import finished

from scenerender import Renderer, Scene, SceneWarning, load_scene


def picture(**options):
    with Renderer(load_scene(SCENES / "lab5.xml"), (48, 30), **options) as renderer:
        return renderer.render()


@pytest.mark.parametrize("nothing", ["", None, False])
def test_no_technique_means_the_scenes_own(nothing):
    assert np.array_equal(picture(shadows=nothing), picture(shadows="planar"))
    assert not np.array_equal(picture(shadows=nothing), picture(shadows="none"))


@pytest.mark.parametrize("size", [[3, 2], np.array([3, 2]), (np.int32(3), np.uint8(2)), (3.0, 2.0), range(3, 1, -1)])
def test_a_size_is_any_two_whole_numbers(size):
    assert repr(Renderer(Scene(), size).size) == "(3, 2)"


@pytest.mark.parametrize("size", [(), (0, 0), (3,), (3.5, 2)])
def test_other_sizes_are_refused(size):
    with pytest.raises(ValueError, match=r"side|unpack"):
        Renderer(Scene(), size)


def test_safeguards_are_one_word_or_any_iterable():
    expected = picture(disable=["offset", "offset"])
    assert not np.array_equal(expected, picture())
    for given in (" Offset", {"offset"}, iter(["offset"]), np.array(["offset"])):
        assert np.array_equal(picture(disable=given), expected)


def test_none_disables_nothing():
    assert np.array_equal(picture(disable=None), picture())


def test_a_warning_points_at_the_caller():
    scene = load_scene(SCENES / "lab5.xml")
    with pytest.warns(SceneWarning, match="flat models") as heard:
        Renderer(scene.model_copy(update={"groups": scene.groups[:2]}))
    assert [warning.filename for warning in heard] == [__file__]


def test_a_wrong_keyword_is_blamed_on_the_renderer():
    with pytest.raises(TypeError, match=r"^Renderer.*sampels"):
        Renderer(Scene(), sampels=1)


def test_the_annotations_can_be_read():
    hints = typing.get_type_hints(Renderer.__init__)
    assert (hints["scene"], hints["lod"], hints["return"]) == (Scene | str | os.PathLike[str], bool, type(None))


def test_mypy_knows_every_argument_by_name():
    calls = ["Renderer(scene=Scene(), size=(3, 2), shadows='map')", "Renderer(Scene(), shadows='traced')"]
    program = write("program.py", "\n".join(["from scenerender import Renderer, Scene", *calls]))
    write("mypy.ini", f"[mypy]\nmypy_path = {ROOT}\nfollow_imports = silent\nno_site_packages = True\n")
    errors = [
        line for line in finished([sys.executable, "-m", "mypy", program]).stdout.splitlines() if "error:" in line
    ]
    assert [line.split(":")[1] for line in errors] == ["3"]


@pytest.mark.parametrize("number", [2.5, np.float32(0.5), float("nan"), float("inf")])
def test_a_count_must_be_whole(number):
    for name in ("samples", "refine"):
        with pytest.raises(ValueError, match=name):
            Renderer(Scene(), **{name: number})
    for name in ("frames", "workers"):
        with pytest.raises(ValueError, match=name.removesuffix("s")):
            Renderer(Scene()).export("%d.jpg", **{name: number})
    with pytest.raises(ValueError, match="frame"):
        Renderer(Scene()).frames(number)


@pytest.mark.parametrize(("name", "frames"), [("a.jpg", 1), ("a.webp", 1), ("a.webp", 2), ("a.mp4", 2), ("a.webm", 2)])
def test_quality_may_be_a_fraction(name, frames):
    with Renderer(Scene(), (16, 16)) as renderer:
        renderer.export(name, frames, quality=87.5)
    assert Path(name).stat().st_size


def test_a_jpeg_takes_the_nearest_whole_quality():
    with Renderer(Scene(), (16, 16)) as renderer:
        renderer.export("a.jpg", quality=49.8)
        renderer.export("b.jpg", quality=50)
    assert Path("a.jpg").read_bytes() == Path("b.jpg").read_bytes()


@pytest.mark.parametrize("quality", [0.9, 100.1, np.nan, np.inf])
def test_quality_is_held_to_its_range(quality):
    with pytest.raises(ValueError, match="quality must be 1 to 100"):
        Renderer(Scene()).export("a.jpg", quality=quality)


def test_a_whole_number_may_be_of_any_type():
    with Renderer(Scene(), (4, 4), samples=4.0, refine=np.int64(2)) as renderer:
        renderer.export("%d.jpg", 2.0, workers=1.0, quality=np.float32(80))
        assert len(list(renderer.frames(np.float64(3)))) == 3


def test_a_subclass_may_use_any_name_that_the_first_release_left_free():
    first = {"open", "close", "size", "render", "frames", "export", "pick"}
    plain = Renderer(scene := load_scene(SCENES / "lab5.xml"), (48, 30))
    # As they would be spelt in the subclass's own code.
    names = {name.replace("_Renderer_", "") for name in dir(plain) if not name.startswith("__")} - first
    assert {"scene", "update", "_world"} <= names

    class Subclass(Renderer):
        def __init__(self):
            self.scene = "set early"
            super().__init__(scene, (48, 30))
            for name in names - {"scene"}:
                setattr(self, name, "mine")

    with Subclass() as renderer:
        Renderer.update(renderer, scene)
        assert np.array_equal(next(renderer.frames(1)), picture())
        assert renderer.pick(24, 20)
        assert {getattr(renderer, name) for name in names} == {"set early", "mine"}
    assert plain.scene is scene


@pytest.mark.parametrize("view", [None, "front", "top"])
def test_a_turntable_frames_a_bare_mesh_as_the_command_does(view):
    corners = "v -.3 0 5\nv .3 0 5\nv 0 .5 5\nv -.3 0 -5\nv .3 0 -5\nv 0 .5 -5\n"
    rod = write("rod.obj", corners + "f 1 2 3\nf 6 5 4\nf 1 4 5 2\nf 2 5 6 3\nf 3 6 4 1\n")
    flags = "--turntable", "--frames", 8, "--size", "80x60", "--floor", "none", "--transparent"
    run("export", rod, "command%d.png", *flags, *(("--view", view) if view else ()))
    with Renderer(rod, (80, 60), floor="none", transparent=True, view=view) as renderer:
        still = renderer.render()
        renderer.export("python%d.png", 8, turntable=True)
        for index, frame in enumerate(renderer.frames(8, turntable=True)):
            assert frame[..., 3].any()
            assert not frame[[0, -1], :, 3].any()
            assert not frame[:, [0, -1], 3].any()
            for name in ("command", "python"):
                assert np.array_equal(frame, read_image(f"{name}{index}.png", "RGBA"))
        assert np.array_equal(renderer.render(), still)
