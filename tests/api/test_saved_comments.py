"""`save_scene` onto a commented file keeps the comments, or says which are lost."""

import warnings

import pytest
from helpers import write

from scenerender import Scene, SceneWarning, load_scene, save_scene

pytestmark = pytest.mark.filterwarnings("error::scenerender.SceneWarning")

TEXTS = {
    "s.xml": """<!-- the yard -->

<world>
  <!-- about the crate -->
  <model name="crate"><box/></model>
  <!-- about the sphere -->
  <model><sphere/></model>
  <!-- about the cone -->
  <model><cone/></model>
</world>""",
    "s.toml": """# the yard

# about the crate
[[models]]
name = "crate"
shape = { type = "box" }

# about the sphere
[[models]]
shape = { type = "sphere" }

# about the cone
[[models]]
shape = { type = "cone" }""",
}


@pytest.fixture(params=TEXTS)
def path(request):
    return write(request.param, TEXTS[request.param])


def subjects(path):
    """For each comment about a model, whether that model is what follows it."""
    return [part.count(part.split()[0]) == 2 for part in path.read_text().split("about the ")[1:]]


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1)])
def test_comments_follow_their_models(path, order):
    scene = load_scene(path).edit("crate", material={"color": (1, 2, 3)})
    scene = scene.edit(models=[{"shape": {"type": "torus"}}, *(scene.models[index] for index in order)])
    save_scene(scene, path)
    assert load_scene(path) == scene
    assert "the yard" in path.read_text()
    assert subjects(path) == [True] * 3


def test_an_unnamed_model_that_is_edited_in_place_keeps_its_comment(path):
    save_scene(load_scene(path).edit(models={1: {"material": {"color": (1, 2, 3)}}}), path)
    assert subjects(path) == [True] * 3


def test_the_comment_of_a_model_that_is_gone_is_quoted_in_a_warning(path):
    with pytest.warns(SceneWarning, match="comments are lost.*: 'about the sphere'$") as heard:
        save_scene(load_scene(path).edit(models={1: None}), path)
    assert [warning.filename for warning in heard] == [__file__]
    assert subjects(path) == [True] * 2


def test_another_scene_warns_before_it_replaces_the_file(path):
    with pytest.raises(SceneWarning, match="the yard"):
        save_scene(Scene(), path)
    assert path.read_text() == TEXTS[path.name]
    with warnings.catch_warnings(action="ignore"):
        save_scene(Scene(), path)
    assert "yard" not in path.read_text()


def test_a_broken_file_with_comments_warns(path):
    path.write_text(TEXTS[path.name][:-3])
    with pytest.warns(SceneWarning, match="comments"):
        save_scene(Scene(), path)


def test_a_colour_is_not_taken_for_a_comment():
    save_scene(Scene(), path := write("s.toml", 'background = "#102030"'))
    assert load_scene(path).background == (0, 0, 0)
