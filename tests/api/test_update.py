"""`Renderer.update` reads, uploads and compiles only what has changed."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from helpers import read_image, run, save_image, write

from scenerender import Mesh, Renderer, Scene, SceneError
from scenerender.assets import image_files, loader
from scenerender.assets.environment import panorama_files
from scenerender.gl.api import GL
from scenerender.gl.resources import buffers, textures
from scenerender.gl.shaders import programs

SIZE = 48, 32
QUAD = "mtllib quad.mtl\nusemtl a\nv -1 0 0\nv 1 0 0\nv 1 2 0\nv -1 2 0\nvt 0 0\nf 1/1 2/1 3/1 4/1\n"


def plain(name, color):
    save_image(name, np.full((4, 8, 3), color, np.uint8))


@pytest.fixture(autouse=True)
def files():
    write("quad.obj", QUAD)
    write("quad.mtl", "newmtl a\nKd 1 1 1\nmap_Kd paint.png\n")
    plain("paint.png", (255, 0, 0))
    plain("sky.png", (200, 200, 200))


@pytest.fixture
def work(monkeypatch):
    counts = Counter()
    for name, owner, function in [
        ("mesh read", loader, "read_mesh_file"),
        ("shape built", loader, "build_shape"),
        ("image read", image_files, "read_image"),
        ("environment read", panorama_files, "read_image"),
        ("mesh uploaded", buffers._MeshBuffers, "_new_array"),
        ("image uploaded", textures, "_upload"),
        ("environment uploaded", textures, "_upload_floats"),
        ("program compiled", programs.Program, "__init__"),
    ]:
        original = getattr(owner, function)

        def counted(*arguments, name=name, original=original, **keywords):
            counts[name] += 1
            return original(*arguments, **keywords)

        monkeypatch.setattr(owner, function, counted)
    return counts


def scene(color=(255, 128, 0), file="quad.obj", radius=0.5):
    ball = {"shape": {"type": "sphere", "radius": radius}, "material": {"diffuse": color}}
    table = {"groups": [{"models": [{"file": file}, ball]}], "camera": {"position": [0, 1, 4]}}
    return Scene.model_validate(table | {"shading": {"model": "physical"}, "environment": {"file": "sky.png"}})


def fresh(subject):
    with Renderer(subject, SIZE) as renderer:
        return renderer.render()


def test_a_new_colour_loads_nothing(work):
    with Renderer(scene(), SIZE) as renderer:
        before = renderer.render()
        assert len(work) == 8
        work.clear()
        renderer.update(scene((0, 0, 255)))
        after = renderer.render()
    assert not work
    assert not np.array_equal(before, after)
    assert np.array_equal(after, fresh(scene((0, 0, 255))))


@pytest.mark.parametrize(
    ("change", "read", "spared"),
    [
        (lambda: plain("paint.png", (0, 255, 0)), "image read", "environment read"),
        (lambda: plain("sky.png", (20, 90, 200)), "environment read", "mesh read"),
        (lambda: write("quad.obj", QUAD.replace("1 2 0", "1 1 0")), "mesh read", "image read"),
        (lambda: write("quad.mtl", "newmtl a\nKd 0 0 1\n"), "mesh read", "shape built"),
    ],
)
def test_a_file_changed_on_disk_is_read_again(work, change, read, spared):
    with Renderer(scene(), SIZE) as renderer:
        renderer.update(scene())
        before = renderer.render()
        change()
        work.clear()
        renderer.update(scene())
        after = renderer.render()
    assert (work[read], work[spared]) == (1, 0)
    assert not np.array_equal(before, after)
    assert np.array_equal(after, fresh(scene()))


def test_a_mesh_parted_by_its_backing_is_not_uploaded_again(work):
    write("fold.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 1\nf 1 2 3\nf 3 2 1\nf 2 4 3\n")
    table = {"groups": [{"models": [{"file": "fold.obj", "double_sided": True}]}], "camera": {"position": [0, 1, 4]}}
    with Renderer(Scene.model_validate(table), SIZE) as renderer:
        renderer.render()
        assert work.pop("mesh uploaded") == 2
        renderer.update(Scene.model_validate(table))
        renderer.render()
    assert not work["mesh uploaded"]


def test_what_is_no_longer_used_is_freed():
    def alive():
        renderer.render()
        with renderer._Renderer__renderers.of(renderer._Renderer__settings).device():
            return [sum(bool(exists(name)) for name in range(1, 300)) for exists in (GL.glIsBuffer, GL.glIsTexture)]

    with Renderer(scene(), SIZE) as renderer:
        first = alive()
        for step in range(1, 4):
            plain("paint.png", (step, 0, 0))
            plain("sky.png", (step, 0, 0))
            renderer.update(scene(radius=0.5 + step / 1000))
            assert alive() == first


def test_a_faulty_scene_leaves_the_old_one(work):
    with Renderer(scene(), SIZE, background="#123456") as renderer:
        before = renderer.render()
        work.clear()
        with pytest.raises(SceneError, match="absent"):
            renderer.update(scene(file="absent.obj"))
        assert renderer.scene == scene()
        assert np.array_equal(renderer.render(), before)
        renderer.update(scene())
        assert np.array_equal(renderer.render(), before)
    assert not work


def test_a_meshs_path_is_staged_as_on_the_command_line(work):
    run("export", "quad.obj", "quad.png", "--size", "48x32", "--transparent", "--view", "front")
    with Renderer(Path("quad.obj"), SIZE, transparent=True, view="front") as renderer:
        assert np.array_equal(renderer.render(), read_image("quad.png", "RGBA"))
        work.clear()
        renderer.update("quad.obj")
        renderer.update(renderer.scene)
    assert not work["mesh read"]


def test_an_edit_beside_a_mesh_loads_nothing_and_keeps_its_layers(work):
    wall = Mesh([(-9, -9, -1), (9, -9, -1), (0, 9, -1)], [(0, 1, 2)])
    first = scene().edit(models=[{"name": "wall", "mesh": wall}])
    camera = {"pose": [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 8]], "intrinsics": (60, 60, 24, 16), "axes": "opengl"}
    with Renderer(first, SIZE) as renderer:
        before = renderer.layers(camera=camera)
        work.clear()
        renderer.update(first.edit("wall", material={"color": (0, 255, 0)}))
        after = renderer.layers(camera=camera)
    assert not work
    on_wall = after.ids == [model.name for model in after.models].index("wall")
    assert on_wall.any()
    assert np.allclose(after.depth[on_wall], 9, atol=1e-3)
    assert np.allclose(after.normals[on_wall], (0, 0, 1), atol=1e-3)
    assert np.array_equal(before.ids, after.ids)
    assert after.color[on_wall][:, 0].mean() < before.color[on_wall][:, 0].mean() / 2


def test_one_file_serves_as_environment_and_texture(work):
    both = scene().edit(models=[{"shape": {"type": "box"}, "material": {"texture": {"file": Path("sky.png")}}}])
    with Renderer(both, SIZE) as renderer:
        before = renderer.render()
        work.clear()
        renderer.update(both)
        assert np.array_equal(renderer.render(), before)
    assert not work


def test_near_misses_say_what_to_write():
    with pytest.raises(TypeError, match="makes a Scene of a Mesh"):
        Renderer(Mesh(np.eye(3), [(0, 1, 2)]))
    with pytest.raises(SceneError, match=r'did you mean material=\{"color"'):
        Scene(models=[{"name": "ball", "shape": {"type": "sphere"}}]).edit("ball", color="#ff0000")
    with pytest.raises(TypeError, match="export's path must be"):
        Renderer(scene()).export(3)
