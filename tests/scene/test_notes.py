"""Advice about a file that is drawn as documented is a note, which --strict lets pass."""

import pytest
from helpers import faults, run, world_of, write

from scenerender import Scene, SceneWarning, load_scene

pytestmark = pytest.mark.filterwarnings("error")

ADVICE = {
    "Windows-1252": ("a.xml", '<world><group name="chá"/></world>'.encode("latin-1")),
    "Latin-1": ("a.toml", b"# \x81\nbackground = [9, 9, 9]"),
    "empty": ("a.toml", ""),
    "no steps": ("a.toml", "groups = [{ repeat.count = 2 }]"),
    "no keys": ("a.xml", '<world><camera after="loop"/></world>'),
    "almost black": ("a.xml", '<world><background R="0.2" G="0.4" B="0.9"/></world>'),
    "leaves out": ("a.xml", '<world><camera><position z="3"/></camera></world>'),
}


@pytest.mark.parametrize("words", ADVICE)
def test_advice_passes_strict_and_is_silent_in_python(words):
    path = write(*ADVICE[words])
    said = run("validate", "--strict", path).stderr
    assert "note:" in said
    assert words in said
    load_scene(path)


def test_a_loss_fails_strict():
    run("validate", "--strict", write("a.xml", "<world><sky/></world>"), status=1)


def test_a_partial_position_says_what_is_taken():
    path = write("a.xml", '<world><camera>\n<position z="3"/></camera></world>')
    (note,) = faults(path)
    assert (note.line, note.message) == (2, "<position> leaves out x and y, which are taken as 6 and 5, not zero")
    assert load_scene(path).camera.position == (6, 5, 3)


def test_the_same_omission_is_noted_once():
    (note,) = faults(write("a.xml", "<world><lights>" + '<light posX="3"/>\n' * 3 + "</lights></world>"))
    assert note.message.endswith("posY, which is taken as 10, not zero (here and in 2 more)")


@pytest.mark.parametrize(
    "markup",
    [
        '<group><transform><translate y="2"/><scale y="2"/><rotate angle="9" x="1"/></transform></group>',
        '<lights><light posY="3"/></lights>',
        '<camera><position x="1" y="0" z="3"/></camera>',
    ],
)
def test_an_omission_that_changes_nothing_gets_no_note(markup):
    assert not faults(write("a.xml", f"<world>{markup}</world>"))


def test_an_almost_black_colour_from_python_warns():
    with pytest.warns(SceneWarning, match="did you mean 51 102 230"):
        world_of(Scene(background=(0.2, 0.4, 0.9)))


def test_an_edit_warns_of_its_own_almost_black_colour_and_not_of_the_files():
    dark = '<diffuse R="1" G="1" B="0"/>'
    scene = load_scene(write("a.xml", f'<world><model name="a"><box/><color>{dark}</color></model></world>'))
    scene.edit("a", material={"shininess": 9}).edit(window={"width": 9})
    for name, changes in (("a", {"material": {"diffuse": (0.2, 0.4, 0.9)}}), (None, {"background": (0.2, 0.4, 0.9)})):
        with pytest.warns(SceneWarning, match="did you mean 51 102 230") as heard:
            scene.edit(name, **changes)
        assert len(heard) == 1
