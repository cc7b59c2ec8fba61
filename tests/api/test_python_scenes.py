"""Scenes that programs make, edit, dump and save."""

import copy
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from helpers import SCENES, TRIANGLE, draw, faults, in_world, read_image, run, world_of, write

from scenerender import Mesh, OutputError, Renderer, Scene, SceneError, SceneWarning, load_scene, save_scene
from scenerender.render.loading import WorldLoader
from scenerender.scene.diagnostics import Report

pytestmark = pytest.mark.filterwarnings("error::scenerender.SceneWarning")

CORNERS = [(0, 0, 0), (2, 0, 0), (0, 2, 0), (0, 0, 2)]
FACES = [(0, 2, 1), (0, 1, 3), (0, 3, 2), (1, 2, 3)]
BUNDLED = sorted(path for path in SCENES.rglob("*") if path.suffix in (".xml", ".toml") and path.parent == SCENES)
BALL = """<world><camera><projection near="1"/></camera>
<materials><material name="clay"><diffuse R="255" G="128" B="0"/><shininess value="9"/></material></materials>
<group name="pair"><model name="ball" material="clay"><sphere slices="auto"/></model>
<model name="box"><box length="1"/><color><diffuse R="0" G="0" B="255"/></color></model></group>
<lights><light type="directional"/></lights></world>"""


@pytest.fixture
def ball():
    return load_scene(write("ball.xml", BALL))


def holding(mesh, **fields):
    return Scene.model_validate({"models": [{"name": "own", "mesh": mesh, **fields}]})


def written(scene):
    return scene.model_dump(exclude_unset=True)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"positions": [0, 1, 2]}, r"positions must have the shape \(n, 3\), not \(3,\)"),
        ({"positions": [(0, 0, 0), (1, 1)]}, "rows differ"),
        ({"positions": "a.obj"}, "real numbers"),
        ({"positions": [*CORNERS[:3], (0, np.nan, 0)]}, r"positions\[3\].*finite"),
        ({"triangles": []}, "triangles is empty"),
        ({"triangles": [(0, 1, 4)]}, r"triangles\[0\].*0 to 3"),
        ({"triangles": [(0, 1, -1)]}, "0 to 3"),
        ({"triangles": [(0, 1, 2.5)]}, "integers"),
        ({"normals": CORNERS[:3]}, "a row for each position"),
        ({"uvs": CORNERS}, r"\(4, 2\)"),
        ({"colors": [(255, 0, 0)] * 4}, "uint8"),
    ],
)
def test_a_mesh_checks_its_arrays(arrays, message):
    with pytest.raises(ValueError, match=message):
        Mesh(**{"positions": CORNERS, "triangles": FACES} | arrays)


def test_a_mesh_keeps_its_own_arrays():
    positions = np.array(CORNERS, float)
    mesh = Mesh(positions, FACES, colors=np.full((4, 3), 51, np.uint8))
    positions[:] = 9
    assert copy.deepcopy(mesh) is mesh
    for one in (mesh, pickle.loads(pickle.dumps(mesh))):
        assert np.array_equal(one.positions, CORNERS) and np.allclose(one.colors, 0.2)
        assert not one.positions.flags.writeable


def test_a_mesh_is_built_once_for_each_crease_angle():
    loader = WorldLoader()

    def built(scene):
        return loader.open(scene, Report()).geometry.pose(0).mesh_of(0)

    scene = holding(Mesh(CORNERS, FACES))
    assert built(scene.edit("own", material={"color": (255, 0, 0)})) is built(scene)
    assert [len(built(scene.edit("own", crease_angle=angle)).positions) for angle in (60, 180)] == [12, 4]


def test_a_mesh_reaches_workers():
    with Renderer(holding(Mesh(CORNERS, FACES, colors=[(1, 0, 0)] * 4)), (32, 24)) as renderer:
        renderer.export("%d.png", 2, workers=2)
        assert (read_image("1.png") == renderer.render()).all()
    assert read_image("1.png")[..., 0].max() > 100 and not read_image("1.png")[..., 1:].any()


@pytest.mark.parametrize("ending", ["xml", "toml"])
def test_a_mesh_is_saved_and_dumped_whole(ending):
    chance = np.random.default_rng(0)
    mesh = Mesh([*CORNERS, (50, 0, 0)], FACES, *(chance.random((5, width)) for width in (3, 2, 4)))
    textured = {"mesh": mesh, "material": {"texture": {"pattern": "checker"}}, "transform": [{"translate": (2, 0, 0)}]}
    scene = Scene.model_validate({"models": [{"mesh": mesh}, textured]})
    save_scene(scene, f"own.{ending}")
    assert len(list(Path().glob("own-*.ply"))) == 1
    assert Scene.model_validate(scene.model_dump()).models[0].mesh is mesh
    for again in (load_scene(f"own.{ending}"), Scene.model_validate_json(scene.model_dump_json())):
        assert (draw(again) == draw(scene)).all()


@pytest.mark.parametrize("path", BUNDLED, ids=lambda path: path.name)
def test_dumps_and_saved_files_give_the_same_scene(path):
    scene = load_scene(path)
    save_scene(scene, "saved.toml")
    copies = [
        Scene.model_validate(scene.model_dump()),
        Scene.model_validate(json.loads(json.dumps(scene.model_dump()))),
        Scene.model_validate_json(scene.model_dump_json()),
    ]
    assert all(written(again) == written(scene) for again in copies)
    picture = draw(scene, (32, 24), 0.7)
    for again in (copies[-1], load_scene("saved.toml")):
        assert (draw(again, (32, 24), 0.7) == picture).all()


def test_a_dump_holds_every_field_and_can_be_changed(ball):
    dump = ball.model_dump()
    assert (dump["window"]["width"], dump["camera"]["far"], dump["camera"]["written"]) == (800, 1000, ["near"])
    dump["camera"]["fov"], dump["window"]["width"] = 30, 64
    again = Scene.model_validate(dump)
    assert (written(again)["camera"], again.window.width) == ({"near": 1, "fov": 30}, 64)
    assert written(Scene.model_validate({"groups": dump["groups"]}))["groups"] == written(ball)["groups"]


def test_a_dump_finds_files_beside_its_scene_and_then_in_the_current_folder():
    for name in ("home/both.obj", "both.obj", "mine.obj"):
        write(name, TRIANGLE)
    dump = load_scene(write("home/a.xml", '<world><model file="both.obj"/></world>')).model_dump()
    dump["models"] = [*dump["models"], {"file": "mine.obj"}]
    world = WorldLoader().open(Scene.model_validate(dump), report := Report())
    assert not report.diagnostics
    assert set(filter(Path.exists, world.files)) == {Path("home/both.obj").absolute(), Path("mine.obj").absolute()}


def test_a_dump_takes_the_file_that_its_scene_found_before_one_in_the_current_folder():
    write("home/.git/HEAD", "")
    for name in ("home/meshes/a.obj", "a.obj"):
        write(name, TRIANGLE)
    dump = load_scene(write("home/a.xml", '<world><model file="a.obj"/></world>')).model_dump()
    world = WorldLoader().open(Scene.model_validate(dump), Report())
    assert set(filter(Path.exists, world.files)) == {Path("home/meshes/a.obj").absolute()}


def test_the_deepest_scene_can_be_dumped_and_edited():
    scene = load_scene(
        write("deep.xml", f"<world>{'<group>' * 90}<model name='a'><box/></model>{'</group>' * 90}</world>")
    )
    assert written(Scene.model_validate(scene.model_dump())) == written(scene)
    assert world_of(scene.edit("a", wireframe=True)).models[0].wireframe


def test_edits_merge_and_leave_the_original(ball):
    before = written(ball)
    scene = ball.edit("BALL", material={"color": (255, 0, 0)}, shape={"radius": 2}).edit(camera={"fov": 30})
    model, box = scene.groups[0].models
    assert written(model.material) == {"base": "clay", "color": (255, 0, 0)}
    assert (model.shape.slices, model.shape.radius, model.origin.line) == ("auto", 2, 3)
    assert written(scene.camera) == {"near": 1, "fov": 30}
    assert box is ball.groups[0].models[1] and written(ball) == before
    assert draw(scene)[32, 32, 0] > 100 and not draw(scene)[32, 32, 1:].any()


def test_edits_displace_remove_and_reach_into_lists(ball):
    box = ball.edit("box", material={"color": "#ff0000"}, mesh=Mesh(CORNERS, FACES)).groups[0].models[1]
    assert (written(box.material), box.shape) == ({"color": (255, 0, 0)}, None)
    assert written(ball.edit(camera={"near": None}).camera) == {}
    assert written(ball.edit(lights={0: {"intensity": 2}}).lights[0]) == {"type": "directional", "intensity": 2}
    assert ball.edit(materials={"Clay": {"opacity": 0.5}}).materials["clay"].shininess == 9
    moved = ball.edit("pair", transform=[{"translate": np.arange(3)}])
    assert moved.groups[0].transform[0].translate.offset == (0, 1, 2)
    with pytest.warns(SceneWarning, match="almost black"):
        ball.edit(background=(0.5, 0.5, 0.5))


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("bal", {}, "did you mean ball"),
        ("ball", {"material": {"colour": (9, 9, 9)}}, "ball.material.*did you mean color"),
        ("ball", {"material": "cly"}, "did you mean clay"),
        ("ball", {"shape": {"type": "spere"}}, "did you mean sphere"),
        ("ball", {"mesh": "a.obj"}, "must be a scenerender.Mesh"),
        (None, {"camera": {"fov": 200}}, "fov must be less than 180"),
        (None, {"camera": {"position": (1, 2)}}, "too few"),
        (None, {"camera": {"far": 0.5}}, "less than far"),
        (None, {"lights": {3: {}}}, "no item 3"),
    ],
)
def test_a_bad_edit_is_explained(ball, name, changes, message):
    with pytest.raises(SceneError, match=message):
        ball.edit(name, **changes)


def test_a_mesh_file_loads_as_its_stage():
    run("export", write("models/one.obj", TRIANGLE), "one.png")
    with Renderer(load_scene("models/one.obj")) as renderer:
        assert (renderer.render() == read_image("one.png")).all()
    with pytest.raises(SceneError, match="no such file"):
        load_scene("none.obj")


def test_wrong_arguments_are_explained(ball):
    for call in (lambda: load_scene(ball), lambda: save_scene("a.xml", ball), lambda: ball.edit({"camera": {}})):
        with pytest.raises(TypeError, match=r"a (Scene|str|dict)$"):
            call()
    for name in ("a.json", "none/a.xml"):
        with pytest.raises(OutputError):
            save_scene(ball, name)


@pytest.mark.parametrize(
    "step", ["assets.loader.read_mesh_file", "world.build.builder.fitting", "world.instances.kinds._variant"]
)
def test_a_mesh_too_large_for_memory_is_located(monkeypatch, step):
    def exhaust(*_):
        raise MemoryError

    monkeypatch.setattr(f"scenerender.{step}", exhaust)
    write("big.obj", TRIANGLE)
    (fault,) = faults(write("big.xml", in_world('\n<model file="big.obj"/>')))
    assert (fault.severity, fault.line) == ("error", 2)
    assert "big.obj is too large" in fault.message and "fewer triangles" in fault.message
