"""An AssetCache gives a later scene the very same assets, until their files change or no scene wants them."""

import gc
import weakref
from pathlib import Path

import numpy as np
import pytest
from helpers import TRIANGLE, save_image, write

from scenerender import Mesh, Scene
from scenerender.assets.cache import AssetCache, file_stamp
from scenerender.assets.loader import AssetLoader
from scenerender.assets.scene_materials import SceneMaterials
from scenerender.scene.diagnostics import Origin, Report, Source
from scenerender.scene.groups import Model
from scenerender.world.build.builder import build_world

PAINTED = "mtllib a.mtl\nusemtl m\nvt 0 0\n" + TRIANGLE.replace("1 2 3", "1/1 2/1 3/1")
FILE = Model(file="a.obj")


@pytest.fixture
def cache():
    return AssetCache()


def loader_on(cache, report=None):
    return AssetLoader(Scene(folders=(Path.cwd(),)), report or Report(), cache)


def material_of(loader):
    return SceneMaterials(Scene(), loader).of_model(FILE, loader.mesh_file(FILE))[0]


def paint(name, level):
    save_image(name, np.full((4, 8, 3), level, np.uint8))


@pytest.mark.parametrize(
    "model",
    [
        FILE,
        Model(shape={"type": "sphere"}),
        Model(shape={"type": "plane"}, height_map={"file": "a.png"}),
        Model(mesh=Mesh(np.eye(3), [(0, 1, 2)])),
    ],
    ids=["file", "shape", "displaced", "arrays"],
)
def test_the_next_scene_gets_the_same_mesh_and_pieces(cache, model):
    write("a.obj", TRIANGLE)
    paint("a.png", 100)
    first = loader_on(cache).mesh_file(model)
    pieces = first.pieces(parted=True)
    cache.drop_unused()
    assert loader_on(cache).mesh_file(model).pieces(parted=True) is pieces
    assert loader_on(AssetCache()).mesh_file(model) is not first


@pytest.mark.parametrize(
    "source",
    [
        {"environment": {"file": "a.png"}},
        {"environment": {"preset": "sunset"}},
        {"environment": {"color": (10, 20, 30)}},
        {"skybox": {"file": "a.png"}},
        {},
    ],
    ids=["file", "preset", "colour", "skybox", "default"],
)
def test_the_next_scene_gets_the_same_panorama(cache, source):
    def panorama():
        scene, report = Scene.model_validate({"shading": {"model": "physical"}} | source), Report()
        world = build_world(scene, report, cache)
        cache.drop_unused()
        return world.environment.panorama

    paint("a.png", 100)
    first = panorama()
    assert panorama() is first
    paint("a.png", 200)
    assert (panorama() is first) == ("a.png" not in str(source))


def test_two_loaders_of_one_scene_read_once_and_warn_once(cache):
    write("a.obj", "curv 0 1 1 2\n" + PAINTED)
    report = Report()
    first = loader_on(cache, report)
    file, _ = first.mesh_file(FILE), material_of(first)
    second = loader_on(cache, report)
    assert second.mesh_file(FILE) is file
    material_of(second)
    assert ["curv" in found.message for found in report.diagnostics] == [True, False]
    assert Path("a.mtl").absolute() in second.files  # so that a viewer watches for it


def test_materials_that_are_first_read_for_a_later_scene_warn_that_scene(cache):
    write("a.obj", PAINTED)
    first = loader_on(cache)
    first.mesh_file(FILE)
    second, model = loader_on(cache), FILE.model_copy(update={"origin": Origin(Source("later.xml"), 7)})
    SceneMaterials(Scene(), second).of_model(model, second.mesh_file(model))
    assert not first.report.diagnostics
    assert [(found.file, found.line) for found in second.report.diagnostics] == [("later.xml", 7)]


def test_a_linked_file_that_turns_up_is_read(cache):
    write("a.obj", PAINTED)
    assert material_of(loader_on(cache)).is_default
    write("a.mtl", "newmtl m\nKd 1 0 0\n")
    assert material_of(loader_on(cache)).diffuse == (1, 0, 0)


def test_only_what_the_latest_scene_asked_for_is_kept(cache):
    write("a.obj", PAINTED)
    write("a.mtl", "newmtl m\nmap_Kd a.png\n")
    paint("a.png", 100)
    shapes = [Model(shape={"type": name}) for name in ("box", "cone")]
    image = weakref.ref(material_of(loader_on(cache)).maps.color.image)
    box = weakref.ref(loader_on(cache).mesh_file(shapes[0]))
    cache.start_scene()
    report = Report()
    cone = weakref.ref(loader_on(cache, report).mesh_file(shapes[1]))
    loader_on(cache, report).mesh_file(FILE)
    cache.drop_unused()
    gc.collect()
    assert box() is None
    assert cone() is not None
    write("a.obj", PAINTED + "# saved again\n")
    assert material_of(loader_on(cache)).maps.color.image is image()


def test_a_stamp_follows_its_file():
    path = Path("a.txt")
    assert file_stamp(path) is None
    first = file_stamp(write("a.txt", "a"))
    assert file_stamp(path) == first
    assert file_stamp(write("a.txt", "ab")) != first


def test_a_later_scene_hears_the_warnings_of_a_file_that_is_not_read_again(cache):
    write("a.obj", PAINTED)
    write("a.mtl", "newmtl m\nmap_Kd missing.png\n")
    first, later = Report(), Report()
    materials = [material_of(loader_on(cache, report)) for report in (first, later)]
    assert materials[0] is materials[1]
    assert "missing.png" in first.diagnostics[0].message
    assert later.diagnostics == first.diagnostics
