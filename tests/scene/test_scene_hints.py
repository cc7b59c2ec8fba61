"""Messages say where a thing belongs, which character is at fault, and which endings are read."""

import pytest
from helpers import faults, run, write

from scenerender import SceneError, load_scene
from scenerender.core import limits
from scenerender.core.choices import MESH_ENDINGS
from scenerender.scene.diagnostics import Report
from scenerender.scene.io.xml_vocabulary import content_of
from scenerender.scene.loading import read_scene
from scenerender.scene.scene import Scene


def only_fault(name, text):
    (fault,) = faults(write(name, text))
    return fault


@pytest.mark.parametrize(
    ("markup", "ending"),
    [
        ("<group><models><translate/></models></group>", "belongs in <model><transform>"),
        ("<group><Rotate/></group>", "belongs in <transform>"),
        ("<group><sphere/></group>", "belongs in <model>"),
        ("<group><transform><point/></transform></group>", "belongs in <translate>"),
        ("<group><transform><group/></transform></group>", "belongs directly in <group>"),
        ("<group><window/></group>", "belongs directly in <world>"),
        ("<group><models><model><box/><diffuse/></model></models></group>", "belongs in <color>"),
        ("<models/>", "belongs in <group>, or did you mean model?"),
        ("<light/>", "belongs in <lights>"),
        ("<lookAt/>", "belongs in <camera>"),
        ("<window><width/></window>", 'as an attribute, <window width="...">'),
        ('<camera fov="50"/>', "belongs on <projection>"),
        ('<group texture="a.png"/>', "as an element, <texture>"),
    ],
)
def test_misplaced_xml(markup, ending):
    assert only_fault("scene.xml", f"<world>{markup}</world>").message.endswith(ending)


def test_every_element_has_a_home():
    contents = [content_of(Scene)]
    for content in contents:
        contents += {child.content for child in content.children.values()} - set(contents)
    tags = {child.tag for content in contents for child in content.children.values()}
    found = faults(write("scene.xml", f"<world><window>{''.join(f'<{tag}/>' for tag in tags)}</window></world>"))
    assert len(found) == len(tags) > 30
    assert all("it belongs" in fault.message for fault in found)


@pytest.mark.parametrize(
    ("text", "ending"),
    [
        ("width = 5", "belongs in window"),
        ("[window]\nbackground = [9, 9, 9]", "belongs at the top of the file, before any [table]"),
        ("[[groups]]\n[[groups.groups]]\ntranslate = [1, 2, 3]", "belongs in groups.groups.transform"),
        ('[[groups]]\ncolor = "#ff0000"', "belongs in groups.material"),
        ('[[groups]]\nmodels = [{ shape.type = "box", scale = 2 }]', "belongs in groups.models.transform"),
        ("[materials.gold]\nrepeat = 2", "belongs in materials.gold.texture"),
        ("[[group]]", "or did you mean groups?"),
    ],
)
def test_misplaced_toml(text, ending):
    assert only_fault("scene.toml", text).message.endswith(ending)


@pytest.mark.parametrize("text", ["", "\n\n", "# to do\n"])
def test_an_empty_toml_file_gets_a_note(text):
    fault = only_fault("scene.toml", text)
    assert fault.severity == "note"
    assert "empty" in fault.message


@pytest.mark.parametrize(
    ("character", "name"),
    [
        ("\xa0", "no-break space"),
        ("\u200b", "zero width space"),
        ("\xad", "soft hyphen"),
        ("\ufeff", "byte order mark"),
    ],
)
@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("a.xml", '<world>\n<window wid@th="5"/></world>'),
        ("a.xml", '<world>\n<win@dow width="5"/></world>'),
        ("a.xml", '<world>\n<window@width="5"/></world>'),
        ("a.xml", '<world>\n<window width="5@0"/></world>'),
        ("a.xml", '<world>\n<shadows technique="m@ap"/></world>'),
        ("a.xml", '<world>\n<skybox file="sky@.png"/></world>'),
        ("a.xml", '<world><materials><material name="gold@"/></materials>\n<group material="gold"/></world>'),
        ("a.xml", "<world/>\n@"),
        ("a.toml", "[window]\nwidth@= 5"),
        ("a.toml", "[window]\n@width = 5"),
        ("a.toml", '[window]\n"wid@th" = 5'),
        ("a.toml", "[window]\nwidth = 5@"),
        ("a.toml", '\nbackground = "#ff@0000"'),
        ("a.toml", '[[groups]]\nmodels = [{ shape.type = "b@ox" }]'),
    ],
)
def test_an_invisible_character_is_named_once(file, text, character, name):
    fault = only_fault(file, text.replace("@", character))
    assert fault.line == 2
    assert fault.message.count(name) == 1
    assert character not in str(fault)


@pytest.mark.parametrize(
    ("file", "text", "code"),
    [
        ("a.xml", "<world><window width=\u201c5\u201d/></world>", "U+201C"),
        ("a.xml", '<world><window width="5\u201d/>\n\n</world>', "U+201D"),
        ("a.xml", '<world><window width="\u22125"/></world>', "U+2212"),
        ("a.toml", "[shadows]\ntechnique = \u2018map\u2019", "U+2018"),
        ("a.toml", '[shadows]\ntechnique = "map\u201d\n', "U+201D"),
    ],
)
def test_a_typographic_character_is_named(file, text, code):
    assert code in only_fault(file, text).message


def test_such_characters_are_free_in_comments_and_names():
    assert not faults(write("a.xml", '<world><!-- \u201ca\xa0b\u201d --><group name="Jo\u2019s\xa0car"/></world>'))


OTHER_FORMATS = {
    "a.F3D": b"PK\3\4\xff\xfe",
    "a.x3d": b'<?xml version="1.0"?><X3D><scene/></X3D>',
    "a.blend": b"BLENDER-v405\0\x1a\0",
    "a.max": b"",
    "a": b"hello",
}


@pytest.mark.parametrize("name", OTHER_FORMATS)
def test_load_scene_lists_the_endings(name):
    with pytest.raises(SceneError) as raised:
        load_scene(write(name, OTHER_FORMATS[name]))
    assert all(ending in str(raised.value) for ending in (".xml", ".toml", *MESH_ENDINGS))


def test_a_mesh_where_a_scene_is_needed_gets_the_list():
    report = Report()
    assert read_scene(write("a.obj", "v 0 0 0"), report) is None
    (fault,) = report.diagnostics
    assert all(words in fault.message for words in ("this is a mesh", ".xml", ".toml", *MESH_ENDINGS))


def test_a_large_file_of_another_format_gets_the_list(monkeypatch):
    monkeypatch.setattr(limits, "SCENE_BYTES", 4)
    assert ".glb" in only_fault("a.blend", OTHER_FORMATS["a.blend"]).message


@pytest.mark.parametrize("command", ["view", "export a.png", "info", "validate", "convert a.xml", "explain"])
def test_every_command_lists_the_endings(command):
    name, *rest = command.split()
    assert ".glb" in run(name, write("a.blend", OTHER_FORMATS["a.blend"]), *rest, status=1).stderr


def test_an_xml_scene_may_have_any_ending():
    assert load_scene(write("a.scene", '<world><window width="7"/></world>')).window.width == 7
    assert "not well-formed" in only_fault("a.txt", "<!-- <a> -->\n<world><group></world>").message
    assert "cannot read" in faults("missing.scene")[0].message
