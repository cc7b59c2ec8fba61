"""A missing generator output is built from its name or a comment; a mesh file's warnings come once, with its name."""

from pathlib import Path

import numpy as np
import pytest
from helpers import TRIANGLE, faults, in_world, write

from scenerender.assets.loader import AssetLoader
from scenerender.assets.meshes.shapes import build_shape
from scenerender.scene.diagnostics import Report
from scenerender.scene.loading import read_scene
from scenerender.scene.shapes import Box, Cone, Sphere, Torus


def load(path):
    report = Report()
    scene = read_scene(path, report)
    loader = AssetLoader(scene, report)
    return loader.mesh_file(scene.groups[0].models[0]).parts[0].mesh, report.diagnostics, loader.files


def scene_naming(name, comment=""):
    return write("scene.xml", in_world(f'<model file="{name}"/> <!-- {comment} -->'))


BALL = Sphere(radius=2, slices=5, stacks=4)


@pytest.mark.parametrize(
    ("name", "comment", "shape"),
    [
        ("cone_1_2_4_3.3d", "", Cone(radius=1, height=2, slices=4, stacks=3)),
        ("../models/Torus_2_0.5_6_5.3d", "", Torus(major_radius=2, minor_radius=0.5, slices=6, sides=5)),
        ("box_3.3d", "", Box(length=3)),
        ("sphere_2_5_4.3d", "generator sphere 9 9 9 sphere_2_5_4.3d", BALL),
        ("sphere_7.3d", "generator sphere 2 5 4 sphere_7.3d", BALL),
        ("sphere_8_8_1.3d", "generator sphere 2 5 4 sphere_8_8_1.3d", BALL),
        ("models/ball.3d", r".\generator.exe sphere 2 5 4 ..\out\Ball.3d", BALL),
        ("my ball.3d", './generator box 1 1 a.3d\n./generator sphere 2 5 4 "my ball.3d"', BALL),
    ],
)
def test_a_missing_file_is_built(name, comment, shape):
    mesh, (warning,), watched = load(scene_naming(name, comment))
    assert np.array_equal(mesh.positions, build_shape(shape).positions)
    assert warning.severity == "warning"
    assert f'cannot find "{name}"; built "{shape.type} ' in warning.message
    assert Path.cwd() / name in watched


def test_a_toml_comment():
    text = '# generator sphere 2 5 4 ball.3d\n[[groups]]\nmodels = [{file = "ball.3d", name = "# box 1 1 ball.3d x"}]'
    mesh, (warning,), _ = load(write("scene.toml", text))
    assert len(mesh.triangles) == BALL.triangles
    assert (warning.line, warning.message.partition("; ")[2]) == (3, 'built "sphere 2 5 4" from the comment on line 1')


def test_a_patch_command_needs_its_file():
    scene = scene_naming("bezier_3.3d", "generator patch sheet.patch 3 bezier_3.3d")
    assert 'cannot be built: cannot find "sheet.patch"' in faults(scene)[0].message
    points = "".join(f"{index % 4}, 0, {index // 4}\n" for index in range(16))
    write("sheet.patch", f"1\n{', '.join(map(str, range(16)))}\n16\n{points}")
    assert len(load(scene)[0].triangles) == 18


def test_the_real_file_comes_first():
    write("box_2_3.3d", TRIANGLE)
    mesh, diagnostics, _ = load(scene_naming("box_2_3.3d"))
    assert (len(mesh.triangles), diagnostics) == (1, [])


@pytest.mark.parametrize(
    ("name", "comment", "words"),
    [
        ("sphere_1_9000_9000.3d", "", "the limit is 50,000,000"),
        ("box_1_2_3_4.3d", "", "box takes length divisions multiTextured; make it with: scenerender generate box"),
        ("sphere.3d", "generator sphere 8 8 1 sphere.3d", "stacks"),
        ("sphere.3d", "the sphere is in sphere.3d", 'cannot find "sphere.3d"; make it with'),
        ("ball.3d", "generator sphere 1 8 8 football.3d", 'cannot find "ball.3d"'),
    ],
)
def test_what_cannot_be_built_is_an_error(name, comment, words):
    (found,) = faults(scene_naming(name, comment))
    assert (found.severity, found.line) == ("error", 1)
    assert words in found.message


def test_a_file_is_built_and_warned_of_once():
    assert len(faults(write("scene.xml", in_world('<model file="box_2_3.3d"/>\n' * 3)))) == 1


def test_a_file_read_for_two_crease_angles_warns_once():
    write("a.obj", "mtllib lost.mtl\nusemtl red\n" + TRIANGLE)
    once = faults(write("one.xml", in_world('<model file="a.obj"/>')))
    twice = faults(write("two.xml", in_world('<model file="a.obj"/>\n<model file="a.obj" creaseAngle="5"/>')))
    assert once
    assert [found.message for found in twice] == [found.message for found in once]
    assert all("a.obj" in found.message for found in once)


def test_a_bare_meshs_warnings_name_it():
    write("models/a.obj", "mtllib lost.mtl\nusemtl red\n" + TRIANGLE)
    assert {Path(found.file) for found in faults("models/a.obj")} == {Path("models/a.obj")}
