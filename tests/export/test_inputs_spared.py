"""No writer replaces a file that its output is made from."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from helpers import TRIANGLE, in_world, run, save_image, write

from scenerender import Mesh, OutputError, Renderer, Scene, load_scene, save_scene
from scenerender.core.atomic_write import Inputs, write_file
from scenerender.render.loading import WorldLoader
from scenerender.render.raster import RasterRenderer

SMALL = "--size", "16x16"
READ = ["s.xml", "part.xml", "deep.toml", "a.obj", "a.mtl", "map.png", "wood.png", "b.gltf", "b.bin"]


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture
def scene(monkeypatch):
    """It reads each of the files in READ. Nothing may be drawn."""
    monkeypatch.setattr(RasterRenderer, "device", lambda *_: pytest.fail("it drew"))
    for name in ("map.png", "wood.png"):
        save_image(name, [[(255, 0, 0)]])
    write("a.mtl", "newmtl m\nmap_Kd map.png\n")
    write("a.obj", f"mtllib a.mtl\nusemtl m\nvt 0 0\n{TRIANGLE.replace('1 2 3', '1/1 2/1 3/1')}")
    write("b.bin", np.eye(3, dtype="<f4").tobytes())
    gltf = {
        "asset": {"version": "2.0"},
        "buffers": [{"uri": "b.bin", "byteLength": 36}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "nodes": [{"mesh": 0}],
        "scenes": [{"nodes": [0]}],
    }
    write("b.gltf", json.dumps(gltf))
    write("deep.toml", 'models = [{ file = "a.obj" }, { file = "b.gltf" }]')
    write("part.xml", '<group><group file="deep.toml"/></group>')
    return write("s.xml", '<world><model><box/><texture file="wood.png"/></model><group file="part.xml"/></world>')


def textured(texture, name="s.xml"):
    Path(texture).parent.mkdir(exist_ok=True)
    save_image(texture, [[(255, 0, 0)]])
    return write(name, in_world(f'<model><box/><texture file="{texture}"/></model>'))


@pytest.mark.parametrize("read", READ)
@pytest.mark.parametrize(
    "words", [("export", "o.png"), ("export", "o.mp4"), ("explain", "--html", "o.html"), ("convert", "o.toml")]
)
def test_no_command_writes_through_a_link_to_an_input(scene, words, read):
    Path(words[-1]).symlink_to(read)
    before, is_onto_itself = contents(), words[0] == "convert" and read == "s.xml"
    told = run(words[0], scene, *words[1:], status=2 if is_onto_itself else 1).stderr
    assert ("OUT is IN" if is_onto_itself else f"{words[-1]}: error: this file is an input") in told
    assert contents() == before


@pytest.mark.parametrize("read", READ[1:])
def test_python_spares_every_input_wherever_it_has_moved_to(scene, read, folder, monkeypatch):
    for name in ("o.png", "o.xml"):
        Path(name).symlink_to(read)
    before, loaded = contents(), load_scene(scene).edit(background=(1, 2, 3))
    renderer = Renderer(loaded)
    with monkeypatch.context() as patch:
        patch.chdir(".git")
        with pytest.raises(OutputError, match=r"o\.png.*not overwritten"):
            renderer.export(folder / "o.png")
        with pytest.raises(OutputError, match=r"o\.xml.*not overwritten"):
            save_scene(loaded, folder / "o.xml")
    assert contents() == before


@pytest.mark.parametrize("included", ["part.xml", "deep.toml"])
def test_a_scene_is_not_written_over_what_it_includes(scene, included):
    before = contents()
    assert included in run("convert", scene, included, status=1).stderr
    for subject in (load_scene(scene), Scene(groups=[{"file": "part.xml"}])):
        with pytest.raises(OutputError, match=included):
            save_scene(subject, included)
    assert contents() == before


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(("texture", "target"), [("f0.png", "f%d.png"), ("out/7007.png", "out/7%03d.png")])
def test_numbered_frames_are_refused_before_any_is_written(texture, target, workers):
    scene = textured(texture)
    before = contents()
    assert texture in run("export", scene, target, "--frames", 10**8, "--workers", workers, status=1).stderr
    assert contents() == before


def test_a_clip_that_stops_short_of_an_input_is_written():
    run("export", textured("f2.png"), "f%d.png", "--frames", 2, *SMALL)
    assert sorted(path.name for path in Path().glob("*.png")) == ["f0.png", "f1.png", "f2.png"]


@pytest.mark.parametrize("workers", [1, 2])
def test_a_folder_spares_the_texture_of_another_input(workers):
    sources = write("a.obj", TRIANGLE), textured("out/a.png", "b.xml"), write("c.obj", TRIANGLE)
    before = Path("out/a.png").read_bytes()
    told = run("export", *sources, "out/", "--workers", workers, *SMALL, status=1).stderr
    assert "wrote 2 of 3" in told
    assert "1 failed" in told
    assert Path("out/a.png").read_bytes() == before


def test_generate_spares_its_patch_file():
    text = f"1\n{', '.join(map(str, range(16)))}\n16\n" + "".join(f"{i % 4}, 0, {i // 4}\n" for i in range(16))
    patch = write("flat.3d", text)
    assert "not overwritten" in run("generate", "patch", patch, 2, patch, status=1).stderr
    assert patch.read_text() == text


def test_a_saved_mesh_never_replaces_a_file_that_the_scene_reads():
    mesh = Mesh(np.eye(3), [[0, 1, 2]])
    save_scene(Scene(models=[{"mesh": mesh}]), "s.toml")
    (ply,) = Path().glob("*.ply")
    both = Scene(models=[{"mesh": mesh}, {"file": ply.name}])
    save_scene(both, "s.toml")  # the file holds that very mesh
    ply.write_bytes(ply.read_bytes().replace(b"element", b"comment edited\nelement", 1))
    before = contents()
    with pytest.raises(OutputError, match=ply.name):
        save_scene(both.edit(background=(1, 2, 3)), "s.toml")
    assert contents() == before


def test_a_file_is_known_by_any_name():
    """A hard link is, to a program, what another case of a name is on macOS or Windows."""
    os.link(write("wood.png", "kept"), "WOOD.PNG")
    with pytest.raises(OutputError, match="not overwritten"):
        write_file(Path("WOOD.PNG"), b"new", Inputs([Path("wood.png")]))
    write_file(write("Wood.png", "another file"), b"new", Inputs([Path("wood.png"), Path("missing.png")]))
    assert (Path("wood.png").read_text(), Path("Wood.png").read_text()) == ("kept", "new")


TEXTURED = '<model><box/><texture file="u.png"/></model>'
UNDRAWN = {
    "environment under Phong": '<environment file="u.png"/>',
    "unused part": f'<parts><group name="p">{TEXTURED}</group></parts>',
    "mesh of an unused part": '<parts><group name="p"><model file="u.obj"/></group></parts>',
    "unused part of an include": '<group file="in/parts.xml"/>',
    "environment of an include": '<group file="in/sky.xml"/>',
    "replaced material": '<model file="u.obj"><color><diffuse value="red"/></color></model>',
    "glTF image": '<parts><group name="p"><model file="u.gltf"/></group></parts>',
    "GLB image": '<parts><group name="p"><model file="u.glb"/></group></parts>',
    "PLY texture": '<parts><group name="p"><model file="u.ply"/></group></parts>',
}


@pytest.mark.filterwarnings("ignore::scenerender.SceneWarning")
@pytest.mark.parametrize("case", UNDRAWN)
def test_a_file_that_is_named_but_not_drawn_is_spared(case):
    save_image("u.png", [[(255, 0, 0)]])
    write("u.mtl", "newmtl m\nKd 1 0 0\nnewmtl unused\nmap_Ka -s 2 2 u.png\n")
    write("u.obj", f"mtllib u.mtl\nusemtl m\n{TRIANGLE}")
    write("u.gltf", document := b'{"images": [{"uri": "%75.png"}]}')
    write("u.glb", b"glTF" + np.array([2, 0, len(document)], "<u4").tobytes() + b"JSON" + document)
    write("u.ply", "ply\ncomment TextureFile <this>.png\nend_header\n")
    write("in/parts.xml", f"<world>{UNDRAWN['unused part'].replace('u.png', '../u.png')}</world>")
    write("in/sky.xml", '<world><environment file="../u.png"/></world>')
    scene = write("u.xml", f"<world>{UNDRAWN[case]}<model><box/></model></world>")
    Path("link.xml").symlink_to("u.png")
    before = contents()
    assert "not overwritten" in run("export", scene, "u.png", status=1).stderr
    with pytest.raises(OutputError, match="not overwritten"):
        save_scene(load_scene(scene), "link.xml")
    run("export", scene, "./", *SMALL)
    assert contents().items() > before.items()
    assert Path("u-xml.png").exists()


def test_an_unused_part_made_in_python_is_spared():
    save_image("u.png", [[(255, 0, 0)]])
    part = {"name": "p", "models": [{"shape": {"type": "box"}, "material": {"texture": "u.png"}}]}
    with pytest.raises(OutputError, match="not overwritten"):
        Renderer(Scene(parts=[part])).export("u.png")


@pytest.mark.parametrize("target", ["out/", "./"])
def test_exporting_a_folder_again_loads_each_input_once(target, monkeypatch):
    sources, loaded, load = [write("a.obj", TRIANGLE), textured("wood.png")], [], WorldLoader.open
    run("export", *sources, target, *SMALL)
    before = contents()
    monkeypatch.setattr(WorldLoader, "open", lambda self, path, *rest: loaded.append(path) or load(self, path, *rest))
    run("export", *sources, target, *SMALL)
    assert loaded == list(map(Path, sources))
    assert contents() == before


@pytest.mark.parametrize(
    "markup",
    [
        '<parts><group name="p"><texture file="U.PNG"/></group></parts>',
        '<parts><group name="p"><model file="m.obj"/></group></parts>',
        '<model file="meshes/m.obj"><color R="9" G="90" B="200"/></model>',
    ],
)
def test_an_undrawn_file_that_only_a_search_finds_is_spared(markup):
    write(".git/HEAD", "")
    write("meshes/m.obj", "mtllib m.mtl\nusemtl a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    write("meshes/m.mtl", "newmtl a\nmap_Kd u.png\n")
    image, scene = write("textures/u.png", "precious"), write("s.xml", f"<world><model><box/></model>{markup}</world>")
    assert "not overwritten" in run("export", scene, image, status=1).stderr
    assert Path(image).read_text() == "precious"
