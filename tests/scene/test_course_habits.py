"""What course scenes write beyond the format's own examples is drawn, or warned of."""

import numpy as np
import pytest
from helpers import draw, faults, from_above, group, world_at, write

from scenerender import load_scene
from scenerender.scene.diagnostics import Report
from scenerender.scene.io.writer import scene_text

RED = '<color R="255" G="0" B="0"/>'
BOX = "<models><model><box/></model></models>"


def world_file(markup):
    return write("scene.xml", f"<world>\n{markup}\n</world>")


def rotation(attributes):
    return world_file(f"<group><transform><rotate angle='9' {attributes}/></transform></group>")


def materials(path, monkeypatch):
    """The material that each part is placed with."""
    from scenerender.assets.scene_materials import SceneMaterials

    found, original = [], SceneMaterials.of_model

    def recorded(*arguments):
        found.extend(made := original(*arguments))
        return made

    monkeypatch.setattr(SceneMaterials, "of_model", recorded)
    report = Report()
    world_at(path, report=report)
    assert not report.diagnostics
    return found


def converted(scene, syntax):
    return load_scene(write(f"converted.{syntax}", scene_text(scene, syntax)))


def test_axis_aliases_are_read_and_never_written():
    scene = load_scene(rotation('axisX="1" axisz="2"'))
    assert scene.groups[0].transform[0].rotate.axis == (1, 0, 2)
    assert '<rotate angle="9" x="1" y="0" z="2"/>' in scene_text(scene, "xml")


@pytest.mark.parametrize(
    ("attributes", "words"),
    [('axisX="2" x="1"', "axisX is ignored, because x"), ('axisY="up"', "axisY must be a number")],
)
def test_a_fault_in_an_alias_names_it(attributes, words):
    (fault,) = faults(rotation(attributes))
    assert words in fault.message


def test_the_nearest_colour_wins(monkeypatch):
    own = '<models><model><box/><color R="0" G="255" B="0"/></model></models>'
    path = world_file(
        '<materials><material name="blue" B="255"/></materials>'
        f'<group>{BOX}<group>{BOX}</group><group>{own}</group><group material="blue">{BOX}</group>{RED}</group>'
        f"<group>{BOX}</group>"
    )
    grey = (200 / 255,) * 3
    assert [material.diffuse for material in materials(path, monkeypatch)] == [
        (1, 0, 0),
        (1, 0, 0),
        (0, 1, 0),
        (0, 0, 1),
        grey,
    ]


def test_a_texture_alone_takes_each_group_s_colour(monkeypatch):
    textured = '<models><model material="tiles"><box/></model></models>'
    path = world_file(
        '<materials><material name="tiles"><texture pattern="grid"/></material></materials>'
        f'<group>{RED}{textured}</group><group><color B="255"/>{textured}</group>'
    )
    found = materials(path, monkeypatch)
    assert [material.diffuse for material in found] == [(1, 0, 0), (0, 0, 1)]
    assert all(material.maps.color for material in found)


def test_a_mesh_file_keeps_its_own_materials(monkeypatch):
    triangle = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"
    write("green.mtl", "newmtl green\nKd 0 1 0\n")
    write("green.obj", f"mtllib green.mtl\nusemtl green\n{triangle}")
    write("bare.obj", triangle)
    text = '[[groups]]\nmaterial = { color = "#ff0000" }\nmodels = [{ file = "green.obj" }, { file = "bare.obj" }]'
    assert [material.diffuse for material in materials(write("scene.toml", text), monkeypatch)] == [
        (0, 1, 0),
        (1, 0, 0),
    ]


@pytest.mark.parametrize("syntax", ["xml", "toml"])
def test_a_group_s_material_is_converted(syntax):
    scene = load_scene(
        world_file(
            f'<materials><material name="a"/></materials><group>{RED}<texture pattern="grid"/>'
            f'<group material="a">{BOX}</group></group>'
        )
    )
    assert converted(scene, syntax).groups == scene.groups


def test_a_group_s_material_is_checked():
    found = faults(world_file('<group material="gold"/>\n<group><texture file="no.png"/></group>'))
    assert [(fault.line, fault.severity) for fault in found] == [(2, "error"), (3, "error")]


COLORS = [
    "<background {}/>",
    "<lights><light><color {}/></light></lights>",
    "<group><color {}/></group>",
    '<materials><material name="a"><specular {}/></material></materials>',
    "<group><models><model><box/><color><diffuse {}/></color></model></models></group>",
    '<group><texture pattern="grid"><ink {}/></texture></group>',
    '<lights><light type="projector"><texture pattern="grid"><paper {}/></texture></light></lights>',
]


@pytest.mark.parametrize("markup", COLORS)
@pytest.mark.parametrize(("channels", "words"), [('R="300" G="0" B="0"', "over 255"), ('R="1" G=".2" B="0"', "0 to 1")])
def test_a_colour_out_of_the_usual_range_is_reported(markup, channels, words):
    (fault,) = faults(world_file(markup.format(channels)))
    is_used_as_written = "almost black" in fault.message
    assert (fault.severity, fault.line) == ("note" if is_used_as_written else "warning", 2)
    assert words in fault.message


@pytest.mark.parametrize("markup", COLORS)
def test_black_and_white_do_not_warn(markup):
    for level in (0, 255):
        assert not faults(world_file(markup.format(f'R="{level}" G="{level}" B="{level}"')))


def test_a_background_from_0_to_1_stays_as_written():
    path = write("scene.toml", "background = [1, 0.2, 0]")
    assert load_scene(path).background == (1, 0.2, 0)
    assert "did you mean 255 51 0" in faults(path)[0].message


@pytest.mark.filterwarnings("ignore:.*over 255")
def test_colours_over_255_clip_in_the_picture():
    bright = (600, 300, 100)
    pattern = {"pattern": "checker", "paper": bright, "ink": bright}
    for material in ({"emissive": bright}, {"emissive": (255, 255, 255), "texture": pattern}):
        plane = group({"type": "plane", "length": 1}, material=material | {"diffuse": (0, 0, 0), "ambient": (0, 0, 0)})
        picture = draw({"background": bright, "camera": from_above(), "groups": [plane]})
        assert np.abs(picture[..., :3].astype(int) - (255, 255, 100)).max() <= 1


@pytest.mark.parametrize("syntax", ["xml", "toml"])
@pytest.mark.parametrize(
    "written", [{}, {"near": 1}, {"far": 1000}, {"near": 2000}, {"far": 0.5}, {"near": 1, "far": 1000}]
)
def test_near_and_far_are_converted_only_as_written(syntax, written):
    attributes = " ".join(f'{name}="{value}"' for name, value in written.items())
    camera = converted(load_scene(world_file(f'<camera><projection fov="50" {attributes}/></camera>')), syntax).camera
    assert {name: getattr(camera, name) for name in camera.model_fields_set & {"near", "far"}} == written
