"""The forms that a Renderer's arguments may take, and what a type checker makes of them."""

import os
import sys
import typing

import numpy as np
import pytest
from helpers import ROOT, SCENES, write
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
