"""A colour may be text, in scenes and options alike."""

import json

import pytest
from helpers import ROOT, faults, write
from lxml import etree

from scenerender import Scene, load_scene
from scenerender.core.errors import UsageError
from scenerender.core.options import PictureOptions
from scenerender.scene.io.writer import scene_text

pytestmark = pytest.mark.filterwarnings("error")

FORMS = {
    "teal": (0, 128, 128),
    "RebeccaPurple": (102, 51, 153),
    "#FFbe3c": (255, 190, 60),
    "#f80": (255, 136, 0),
    "10, 20,30": (10, 20, 30),
    "rgb(10,20,30)": (10, 20, 30),
    "hsl(120,100%,50%)": (0, 255, 0),
}
NOT_COLORS = ["tael", "#ff00", "#ff000080", "1,2", "1,2,3,4", "256,0,0", "rgb(300,0,0)", "0.5,0.5,0.5"]


@pytest.mark.parametrize(("text", "channels"), FORMS.items())
def test_each_form_is_read_everywhere(text, channels):
    xml = f"""<world><background value="{text}"/><lights><light><color value="{text}"/></light></lights>
        <model><box/><color value="{text}"><specular value="{text}"/></color></model></world>"""
    toml = f"""background = "{text}"\nlights = [{{ color = "{text}" }}]
        models = [{{ shape.type = "box", material = {{ color = "{text}", specular = "{text}" }} }}]"""
    for scene in (load_scene(write("a.xml", xml)), load_scene(write("a.toml", toml))):
        material = scene.models[0].material
        assert {scene.background, scene.lights[0].color, material.color, material.specular} == {channels}
    etree.XMLSchema(etree.parse(ROOT / "schemas/scenerender.xsd")).assertValid(etree.fromstring(xml))
    assert PictureOptions(background=text).background == channels


@pytest.mark.parametrize("text", NOT_COLORS)
def test_other_text_is_reported(text):
    (in_toml,) = faults(write("a.toml", f'background = "{text}"'))
    (in_xml,) = faults(write("a.xml", f'<world><background value="{text}"/></world>'))
    assert (in_toml.severity, in_xml.severity) == ("error", "warning")
    assert all("is not a colour" in fault.message for fault in (in_toml, in_xml))


def test_a_misspelt_name_gets_a_suggestion():
    assert faults(write("a.toml", 'background = "purpel"'))[0].message.endswith("did you mean purple?")


def test_channels_win_over_text():
    path = write("a.xml", '<world><background value="red" R="9" G="8" B="7"/></world>')
    with pytest.warns(UserWarning, match="value is ignored"):
        assert load_scene(path).background == (9, 8, 7)


@pytest.mark.parametrize("color", [" 1 , 2 , 3 ", " #010203\n", [1, 2, 3], (1.0, 2.0, 3.0), ("1", "2", "3")])
def test_the_background_option_takes_loose_text_and_any_sequence(color):
    assert PictureOptions(background=color).background == (1, 2, 3)


@pytest.mark.parametrize("color", [*NOT_COLORS, "", 7, (1, 2), (0.5, 0, 0), (-1, 0, 0)])
def test_the_background_option_refuses_the_rest(color):
    with pytest.raises(UsageError, match="background must be #rrggbb"):
        PictureOptions(background=color)


@pytest.mark.parametrize("way", ["xml", "toml", "dump"])
def test_dark_text_stays_dark_through_a_round_trip(way):
    material = {"color": "#010101", "keys": [{"time": 1, "color": "#000100"}]}
    scene = Scene(background="#010001", materials={"m": material})
    if way == "dump":
        again = Scene.model_validate(json.loads(scene.model_dump_json()))
    else:
        path = write(f"a.{way}", scene_text(scene, way))
        assert not faults(path)
        again = load_scene(path)
    assert (again.background, again.materials) == (scene.background, scene.materials)
    assert again.background == pytest.approx((1, 0, 1))
    assert not any(pose.color_is_fractional for pose in (again.materials["m"], *again.materials["m"].at_keys()))
