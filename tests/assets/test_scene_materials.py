"""Metallic-roughness materials, as scenes write them."""

from pathlib import Path

import pytest
from helpers import draw, faults, group, run, save_image, write

from scenerender import load_scene
from scenerender.assets.loader import AssetLoader
from scenerender.assets.materials import LoadedMaterial
from scenerender.assets.scene_materials import SceneMaterials, resolve
from scenerender.scene.diagnostics import Report
from scenerender.scene.groups import Model
from scenerender.scene.materials import Material
from scenerender.scene.scene import Scene

PHYSICAL = '<shading model="physical"/>'
EVERY_FIELD = """<materials><material name="paint">
<clearcoat value="0.9"/><clearcoatRoughness value="0.2"/><sheen R="255" G="128" B="0"/><sheenRoughness value="0.4"/>
<transmission value="0.3"/><ior value="1.33"/><emissiveStrength value="5"/>
<metallicMap file="packed.png"/><roughnessMap file="packed.png"/><occlusionMap file="packed.png" channel="Blue"/>
</material><material name="worn" base="paint"><roughness value="0.5"/></material></materials>"""


@pytest.fixture
def loader():
    save_image("packed.png", [[(255, 51, 0)]])
    write("red.mtl", "newmtl red\nKd 1 0 0\nPm 0.75\nPr 0.9\nmap_Pr packed.png\n")
    write("red.obj", "mtllib red.mtl\nusemtl red\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n")
    return AssetLoader(Scene(folders=(Path.cwd(),)), Report())


def material_of(loader, inherited=(), **model):
    model = Model.model_validate(model)
    return SceneMaterials(Scene(), loader).of_model(model, loader.mesh_file(model), inherited)[0]


@pytest.mark.parametrize("name", ["scene.xml", "scene.toml"])
def test_every_field_is_loaded_through_a_base_and_survives_conversion(loader, name):
    write("scene.xml", f"<world>{PHYSICAL}{EVERY_FIELD}</world>")
    if name != "scene.xml":
        run("convert", "scene.xml", name)
    scene = load_scene(name)
    worn = SceneMaterials(scene, AssetLoader(scene, Report())).declared(scene.materials["worn"])
    assert (worn.metallic, worn.roughness, worn.clearcoat, worn.clearcoat_roughness) == (1, 0.5, 0.9, 0.2)
    assert (worn.sheen_roughness, worn.transmission, worn.ior, worn.emissive_strength) == (0.4, 0.3, 1.33, 5)
    assert worn.sheen_color == pytest.approx((1, 0.21586, 0), abs=1e-5)
    assert (worn.maps.metallic.channel, worn.maps.roughness.channel, worn.maps.occlusion.channel) == (2, 1, 2)
    assert not faults(name)


def test_a_scene_and_a_loaded_material_have_the_same_defaults():
    spelt_out = Material(**{name: info.default for name, info in Material.model_fields.items()})
    assert resolve([spelt_out], None, LoadedMaterial()) == LoadedMaterial()


def test_a_packed_image_draws_as_its_numbers_do(loader):
    def picture(**material):
        material["texture"] = {"pattern": "grid"}  # so that all are drawn at the same level of detail
        return draw({"shading": {"model": "physical"}, "groups": [group("sphere", material=material)]})

    mapped = picture(metallic_map="packed.png", roughness_map="packed.png", occlusion_map="packed.png")
    assert abs(mapped - picture(metallic=0, roughness=0.2)).max() <= 1
    assert abs(mapped - picture(metallic=1, roughness=1)).max() > 20


def test_a_finish_adjusts_a_files_material_and_a_colour_replaces_it(loader):
    own = material_of(loader, file="red.obj")
    assert own.maps.roughness
    polished = own._replace(roughness=0.1, maps=own.maps._replace(roughness=None))
    assert material_of(loader, file="red.obj", material={"roughness": 0.1}) == polished
    assert material_of(loader, [Material(roughness=0.1)], file="red.obj") == polished
    assert material_of(loader, [Material(color=(0, 255, 0))], file="red.obj", material={"roughness": 0.1}) == polished
    blue = material_of(loader, file="red.obj", material={"roughness": 0.1, "color": (0, 0, 255)})
    assert (blue.diffuse, blue.metallic) == ((0, 0, 1), 0)


def test_a_finish_in_a_scene_file_keeps_the_mesh_files_colour(loader):
    models = '<models><model file="red.obj"><color><ior value="2"/></color></model></models>'
    scene = load_scene(write("scene.xml", f"<world>{PHYSICAL}<group>{models}</group></world>"))
    model = scene.groups[0].models[0]
    (found,) = SceneMaterials(scene, loader).of_model(model, loader.mesh_file(model))
    assert (found.diffuse, found.ior) == ((1, 0, 0), 2)


def test_a_finish_takes_its_groups_colour(loader):
    found = material_of(loader, [Material(color=(0, 255, 0))], shape={"type": "box"}, material={"metallic": 1})
    assert (found.diffuse, found.metallic) == ((0, 1, 0), 1)


def test_phong_warns_once_of_all_that_it_ignores(loader):
    (warning,) = faults(write("scene.xml", f"<world>{EVERY_FIELD}</world>"))
    assert (warning.severity, warning.line) == ("warning", 2)
    assert all(word in warning.message for word in (PHYSICAL, "clearcoatRoughness", "occlusionMap", "roughness"))
    assert "emissiveStrength" not in warning.message


def test_reading_the_alpha_of_an_opaque_image_warns(loader):
    material_of(loader, shape={"type": "box"}, material={"roughness_map": {"file": "packed.png", "channel": "alpha"}})
    assert [found.message for found in loader.report.diagnostics] == [
        "packed.png is opaque, so its alpha is 1 everywhere"
    ]
