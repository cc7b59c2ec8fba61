"""What a mesh file's own statements come to, on the stage and in a scene."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import PIL.ExifTags
import PIL.Image
import pytest
from gltf_writer import Gltf
from helpers import TRIANGLE, faults, world_at, write

from scenerender import Scene
from scenerender.assets.loader import AssetLoader
from scenerender.assets.scene_materials import SceneMaterials
from scenerender.scene.diagnostics import NOWHERE, Report
from scenerender.scene.groups import Model
from scenerender.scene.materials import Material


def ply(header="", row=""):
    properties = "".join(f"property float {name}\n" for name in "xyzst")
    faces = "element face 1\nproperty list uchar int vertex_indices\n"
    body = f"0 0 0 0 0{row}\n1 0 0 1 0{row}\n0 1 0 0 1{row}\n3 0 1 2\n"
    return f"ply\nformat ascii 1.0\nelement vertex 3\n{properties}{header}{faces}end_header\n{body}"


def new_loader():
    return AssetLoader(Scene(folders=(Path.cwd(),)), Report())


def materials(loader, name, inherited=()):
    model = Model(file=name)
    return SceneMaterials(Scene(), loader).of_model(model, loader.mesh_file(model), inherited)


@pytest.mark.parametrize("name", ["a.obj", "a.ply"])
def test_an_image_is_turned_for_a_scene_but_not_for_a_mesh_file(name):
    stored, exif = np.arange(18, dtype=np.uint8).reshape(2, 3, 3), PIL.Image.Exif()
    exif[PIL.ExifTags.Base.Orientation] = 3
    PIL.Image.fromarray(stored).save("a.png", exif=exif)
    write("a.mtl", "newmtl m\nmap_Kd a.png\n")
    write("a.obj", "mtllib a.mtl\nusemtl m\nvt 0 0\n" + TRIANGLE.replace("1 2 3", "1/1 2/1 3/1"))
    write("a.ply", ply("comment TextureFile a.png\n"))
    loader = new_loader()
    assert np.array_equal(loader.image("a.png", NOWHERE).pixels, stored[::-1, ::-1])
    assert np.array_equal(materials(loader, name)[0].maps.color.image.pixels, stored)


@pytest.mark.parametrize("name", ["a.gltf", "a.glb"])
@pytest.mark.parametrize("double_sided", [False, True])
def test_the_stage_shows_the_sides_that_a_gltf_file_asks_for(name, double_sided):
    file = Gltf()
    file.model(material=file.add("materials", doubleSided=double_sided))
    assert world_at(file.save(name)).geometry.kinds.variant_of(0).sides.double_sided == double_sided


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.ply", ply("property float quality\n", " 1")),
        ("in/a.ply", ply("comment TextureFile absent.png\n")),
        ("a.obj", "usemtl absent\n" + TRIANGLE),
    ],
    ids=["unused property", "missing texture", "missing material"],
)
def test_a_bare_meshs_warning_leaves_its_name_to_the_location(name, content):
    (found,) = faults(write(name, content))
    assert found.severity == "warning"
    assert Path(name).name not in found.message


def test_a_groups_colour_reaches_only_the_gltf_parts_that_have_none():
    file = Gltf()
    file.model()
    file.model(material=file.add("materials"))
    file.model({"COLOR_0": np.ones((3, 3), np.float32)})
    found = materials(new_loader(), file.save().name, [Material(diffuse=(255, 0, 0))])
    assert [material.diffuse for material in found] == [(1, 0, 0), (1, 1, 1), (1, 1, 1)]


def test_reading_needs_no_trimesh():
    file = Gltf()
    file.model()
    facet = "facet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\n"
    program = "import sys; sys.modules['trimesh'] = None; from scenerender.cli import main; main()"
    for path in (file.save(), write("a.ply", ply()), write("a.stl", f"solid a\n{facet}endsolid a\n")):
        subprocess.run([sys.executable, "-c", program, "validate", path], check=True, timeout=120)
