"""`--set`, the stage's flags that stand for it, and folders as inputs."""

from pathlib import Path

import numpy as np
import pytest
from gltf_writer import Gltf
from helpers import TRIANGLE, draw, from_above, read_image, run, save_image, write

from scenerender import Renderer, load_scene
from scenerender.scene.assignments import Assignment

SCENE = """window = { width = 32, height = 24 }
lights = [{ position = [3, 5, 4] }]
models = [{ name = "the box", shape = { type = "box" }, material = { color = [200, 0, 0] } }]
"""


def picture(source, *flags):
    run("export", source, "out.png", "--size", "32x24", *flags)
    return read_image("out.png")


@pytest.mark.parametrize(
    ("text", "key", "value"),
    [
        ("a.b=2", ("a", "b"), 2),
        ("lights[0].position = [1, 2, 3]", ("lights", "0", "position"), [1, 2, 3]),
        ("lights.0.position=1,2,3", ("lights", "0", "position"), [1, 2, 3]),
        ('"a.b=c".d={e=true}', ("a.b=c", "d"), {"e": True}),
        ("background=#102030", ("background",), "#102030"),
        ("file=my room.hdr", ("file",), "my room.hdr"),
        ("skybox=", ("skybox",), None),
    ],
)
def test_keys_and_values(text, key, value):
    assert Assignment.parse(text)[:2] == (key, value)


def test_set_does_what_edit_does():
    scene = load_scene(write("scene.toml", SCENE)).edit(background=(0, 0, 90), lights={0: {"intensity": 0.5}})
    expected = Renderer(scene.edit("the box", material={"color": (0, 255, 0)})).render()
    flags = "background=#00005a", "lights.0.intensity=0.5", "the box.material.color=lime"
    assert np.array_equal(picture("scene.toml", *(word for flag in flags for word in ("--set", flag))), expected)


def test_a_warning_that_a_change_answers_is_not_given():
    write("scene.toml", SCENE.replace("0, 0] }", "0, 0], metallic = 1 }"))
    assert "Phong shading ignores" in run("explain", "scene.toml").stderr
    assert not run("explain", "scene.toml", "--set", "shading.model=physical").stderr


@pytest.mark.parametrize(
    ("flag", "status", "said"),
    [
        ("shading", 2, "KEY=VALUE"),
        (
            "shading.exposur=2",
            1,
            'scene.toml: error: --set shading.exposur=2: unknown key "exposur"; did you mean exposure?',
        ),
        ("shadng.exposure=2", 1, "did you mean shading?"),
        ("window.width=-1", 1, "error: --set window.width=-1:"),
        ("lights.3.intensity=1", 1, "there is no item"),
    ],
)
def test_a_faulty_assignment(flag, status, said):
    assert said in run("export", write("scene.toml", SCENE), "out.png", "--set", flag, status=status).stderr


@pytest.mark.parametrize(
    ("flags", "assignment"),
    [
        (("--color", "teal"), "model.material.color=teal"),
        (("--environment", "sunset"), "environment.preset=sunset"),
        (("--environment", "sky.png"), "environment.file=sky.png"),
        (("--exposure", "0.3"), "shading.exposure=0.3"),
    ],
)
def test_the_stages_flags_are_shorthand(flags, assignment):
    mesh = write("models/a.obj", TRIANGLE)
    save_image("sky.png", np.full((4, 8, 3), (255, 0, 0)))
    flagged = picture(mesh, *flags)
    assert np.array_equal(flagged, picture(mesh, "--set", assignment))
    assert np.abs(flagged - picture(mesh)).max() > 20


def test_a_camera_that_is_set_is_not_framed_again():
    run("convert", write("a.obj", TRIANGLE), "a.toml", "--set", "camera.position=[0, 1, 30]", "--color", "red")
    scene = load_scene("a.toml")
    assert scene.camera.position == (0, 1, 30)
    assert scene.groups[0].models[0].material.color == (255, 0, 0)


def test_the_later_assignment_wins_and_the_stage_follows_the_model():
    flags = (
        "a.material.color=red",
        "model.material.color=blue",
        "model.transform=[{translate=[0,-50,0]}]",
        "camera={fov=28}",
    )
    mesh = write("a.obj", TRIANGLE)
    moved = picture(mesh, *(word for flag in flags for word in ("--set", flag)))
    assert np.abs(moved - picture(mesh, "--color", "blue")).mean() < 0.5


def test_a_colour_does_not_put_the_models_images_at_risk():
    write("a.mtl", "newmtl m\nmap_Kd C:\\work\\a.png\n")
    save_image("a.png", [[(1, 2, 3)]])
    run("export", write("a.obj", "mtllib a.mtl\nusemtl m\n" + TRIANGLE), "a.png", "--color", "red", status=1)
    assert read_image("a.png").tolist() == [[[1, 2, 3]]]


def test_variants():
    names = {"KHR_materials_variants": {"variants": [{"name": "Beach"}, {"name": "Night"}]}}
    colors = [{"pbrMetallicRoughness": {"baseColorFactor": color}} for color in ([1, 0, 0, 1], [0, 0, 1, 1])]
    file = Gltf(materials=colors, extensions=names, extensionsUsed=list(names))
    file.model(material=0, extensions={"KHR_materials_variants": {"mappings": [{"material": 1, "variants": [1]}]}})
    file.save("a.glb")
    for variant, color in (None, [255, 0, 0]), ("beach", [255, 0, 0]), ("Night", [0, 0, 255]), (1, [0, 0, 255]):
        assert Renderer("a.glb", (16, 16), variant=variant).render(buffer="albedo").max((0, 1)).tolist() == color
    assert 'its variants are 0 "Beach", 1 "Night"' in run("explain", "a.glb", "--variant", "day", status=1).stderr
    done = run("info", "a.glb")
    assert 'variant      1, "Night", in a.glb' in done.stdout and not done.stderr


def test_a_folder_is_its_scenes_and_meshes_and_a_bad_one_stops_no_other():
    for name, text in {"a.obj": TRIANGLE, "bad.off": "OFF", "c.toml": SCENE, "notes.txt": "", "in/d.obj": ""}.items():
        write(f"models/{name}", text)
    assert "bad.off: error" in run("export", "models", "out/", "--size", "16x16", status=1).stderr
    assert sorted(path.name for path in Path("out").iterdir()) == ["a.png", "c.png"]
    assert run("validate", "models", status=1).stdout.count(": ok") == 2
    assert "wrote 1 of 2" in run("export", "out", "models/a.obj", "more/", "--size", "16x16", status=1).stderr
    assert "need a folder" in run("export", "models", "a.png", status=2).stderr


QUARTERS = np.array([[(255, 0, 0), (0, 255, 0)], [(0, 0, 255), (255, 255, 0)]])


@pytest.mark.parametrize(
    ("placing", "expected"),
    [
        ({"rotation": 90}, QUARTERS),
        ({"rotation": 180}, np.rot90(QUARTERS)),
        ({"rotation": 90, "flip": True}, QUARTERS[::-1]),
        ({"rotation": 90, "offset": (0, 0.5)}, QUARTERS[:, ::-1]),
    ],
)
def test_a_texture_is_turned_and_moved(placing, expected):
    texture = {"file": save_image("a.png", QUARTERS.repeat(8, 0).repeat(8, 1)), **placing}
    plane = {"shape": {"type": "plane", "length": 2}, "material": {"color": (255,) * 3, "texture": texture}}
    assert np.array_equal(
        draw({"camera": from_above(), "models": [plane]}, (16, 16), buffer="albedo")[4::8, 4::8], expected
    )


def test_a_slide_is_turned_too():
    def projected(**placing):
        slide = {"file": save_image("a.png", QUARTERS.repeat(8, 0).repeat(8, 1)), **placing}
        light = {"type": "projector", "position": (0, 3, 0), "direction": (0, -1, 0), "texture": slide}
        return draw({"camera": from_above(), "lights": [light], "models": [{"shape": {"type": "plane", "length": 2}}]})

    assert np.abs(projected(rotation=90) - np.rot90(projected())).max() <= 2
