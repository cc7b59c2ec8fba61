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


def test_a_renamed_model_keeps_its_comment(path):
    scene = load_scene(path).edit("crate", name="chest")
    save_scene(scene.edit(models=scene.models[::-1]), path)
    assert "chest" in path.read_text().split("about the crate")[1]
    assert subjects(path)[:2] == [True] * 2


def test_a_renamed_model_keeps_its_comment_on_a_shared_line():
    path = write("s.xml", '<world><model name="a"><box/></model><!-- B --><model name="b"><cone/></model></world>')
    save_scene(load_scene(path).edit("b", name="c"), path)
    assert '<!-- B --><model name="c">' in "".join(row.strip() for row in path.read_text().splitlines())


@pytest.mark.parametrize("was_saved", [False, True])
def test_a_replacement_does_not_take_over_a_comment(path, was_saved):
    crate, _, cone = (scene := load_scene(path)).models
    if was_saved:
        save_scene(scene, path)
    with pytest.warns(SceneWarning, match="comments are lost.*: 'about the sphere'$"):
        save_scene(scene.edit(models=[crate, {"shape": {"type": "torus"}}, cone]), path)
    assert subjects(path) == [True] * 2


def test_comments_survive_saving_again_and_again(path):
    scene = load_scene(path)
    for red in (50, 60, 70):
        scene = scene.edit(models=scene.models[::-1]).edit(models={1: {"material": {"color": (red, 2, 3)}}})
        save_scene(scene, path)
        assert subjects(path) == [True] * 3


@pytest.mark.parametrize("body", ["", "<!-- a box --><model><box/></model>"])
def test_its_own_file_keeps_its_schema_pointer(body):
    pointer = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="../scene.xsd"'
    scene = load_scene(path := write("s.xml", f"<world {pointer}>{body}</world>"))
    for _ in range(2):
        save_scene(scene, path)
        assert f"<world {pointer}" in path.read_text()
    assert load_scene(path) == scene
