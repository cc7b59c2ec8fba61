"""XML, TOML and their schemas say the same things."""

import json
import sys
from pathlib import Path

import pytest
from helpers import ROOT, SCENES, TRIANGLE, differing, draw, faults, run, write
from lxml import etree
from processes import finished

from scenerender import Scene, load_scene
from scenerender.scene.io.writer import scene_text
from scenerender.scene.schemas.json_schema import json_schema
from scenerender.scene.schemas.xsd import xsd

BUNDLED = sorted(path for path in SCENES.rglob("*") if path.suffix in (".xml", ".toml"))
XSD = etree.XMLSchema(etree.parse(ROOT / "schemas/scenerender.xsd"))


def tombi_accepts(path):
    command = [Path(sys.executable).with_name("tombi"), "lint", "--offline", "--error-on-warnings", path]
    return finished(command).returncode == 0


def test_the_schema_files_are_current():
    assert run("schema", "xsd").stdout == xsd()
    assert run("schema", "json").stdout == json_schema()


def test_schemas_explain_and_bound_their_fields():
    depth = json.loads(json_schema())["definitions"]["Reflections"]["properties"]["depth"]
    assert (depth["default"], depth["minimum"], depth["maximum"]) == (2, 0, 6)
    assert "bounces" in depth["description"]
    assert depth["description"] in xsd()


@pytest.mark.parametrize("path", BUNDLED, ids=lambda path: path.name)
def test_bundled_scenes_are_valid_by_the_schema_they_name(path):
    assert not faults(path)
    if path.suffix == ".xml":
        tree = etree.parse(path)
        (pointer,) = tree.getroot().attrib.values()
        etree.XMLSchema(etree.parse(path.parent / pointer)).assertValid(tree)
    else:
        assert path.read_text().startswith("#:schema ../schemas/scenerender.schema.json\n")
        assert tombi_accepts(path)


@pytest.mark.parametrize(
    ("markup", "is_valid"),
    [
        ('<lights><light type="spot" posx="1" castShadows="True"/></lights>', True),
        ("<lihgts/>", False),
        ('<window widht="1"/>', False),
        ('<window width="wide"/>', False),
        ('<shadows technique="traced"/>', False),
        ('<reflections depth="7"/>', False),
    ],
)
def test_xsd(markup, is_valid):
    assert XSD.validate(etree.fromstring(f"<world>{markup}</world>")) == is_valid


@pytest.mark.parametrize(
    ("text", "is_valid"),
    [
        ('[[lights]]\ntype = "spot"\ncolor = "#ffeedd"', True),
        ("[window]\nwidht = 1", False),
        ('[window]\nwidth = "wide"', False),
        ('[shadows]\ntechnique = "traced"', False),
        ('[[groups]]\n[[groups.models]]\nshape = { type = "box", radius = 1 }', False),
    ],
)
def test_json_schema(text, is_valid):
    write("schema.json", json_schema())
    assert tombi_accepts(write("scene.toml", f"#:schema ./schema.json\n\n{text}\n")) == is_valid


def test_new_writes_twins_that_validate_offline_and_draw():
    for name in ("first.xml", "first.toml"):
        run("new", name)
    etree.XMLSchema(etree.parse("scenerender.xsd")).assertValid(etree.parse("first.xml"))
    assert tombi_accepts("first.toml")
    picture = draw(load_scene("first.xml"))
    assert picture.std() > 20
    assert (picture == draw(load_scene("first.toml"))).all()


def test_new_keeps_an_existing_file():
    run("new", write("mine.xml", "work"), status=1)
    assert Path("mine.xml").read_text() == "work"


def test_the_twins_of_lab5_agree():
    assert load_scene(SCENES / "lab5.xml") == load_scene(SCENES / "lab5.toml")


@pytest.mark.parametrize("path", BUNDLED, ids=lambda path: path.name)
@pytest.mark.parametrize("syntax", ["xml", "toml"])
def test_writing_loses_nothing(path, syntax):
    scene = load_scene(path)
    again = load_scene(write(f"again.{syntax}", scene_text(scene, syntax)), assets=[path.parent])
    assert again.model_dump(exclude_unset=True) == scene.model_dump(exclude_unset=True)


def test_converting_into_another_folder_and_back_keeps_the_picture():
    Path("deep").mkdir()
    run("convert", SCENES / "lab5.xml", "deep/there.toml")
    run("convert", "deep/there.toml", "back.xml")
    assert not faults("back.xml")
    assert differing(draw(load_scene("back.xml"), time=1), draw(load_scene(SCENES / "lab5.xml"), time=1), 0) == 0


def test_awkward_names_survive_both_syntaxes():
    name = 'a "b" <c> & é\\ 😀.x'
    scene = Scene.model_validate({"materials": {name: {}}, "groups": [{"name": name}]})
    for syntax in ("xml", "toml"):
        again = load_scene(write(f"scene.{syntax}", scene_text(scene, syntax)))
        assert (list(again.materials), again.groups[0].name) == ([name], name)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "latin-1"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "a é/s.xml",
            '<?xml version="1.0"?>\n<world><group><models>\n<model file="chá é.obj"/></models></group></world>',
        ),
        ("a é/s.toml", '[[groups]]\n\n[[groups.models]]\nfile = "chá é.obj"\n'),
    ],
    ids=["xml", "toml"],
)
def test_encodings(name, text, newline, encoding):
    write("a é/chá é.obj", TRIANGLE)
    path = write(name, text.replace("\n", newline).encode(encoding))
    model = load_scene(path).groups[0].models[0]
    assert (model.file, model.origin.line) == ("chá é.obj", 3)
    assert [fault.severity for fault in faults(path)] == ["note"] * (encoding == "latin-1")


def test_case_and_order_do_not_matter():
    plain = '<world><lights><light type="spotlight" posX="1" castShadows="false"/></lights><window width="5"/></world>'
    loose = '<WORLD><Window Width="5"/><Lights><light TYPE="Spot" posx="1" castshadows="False"/></Lights></WORLD>'
    assert load_scene(write("plain.xml", plain)) == load_scene(write("loose.xml", loose))
