"""Parts, includes and repeats, and models that place themselves."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from helpers import SCENES, differing, draw, faults, from_above, run, scene_of, settings_of, world_at, world_of, write

from scenerender import Renderer, load_scene
from scenerender.scene.diagnostics import Report
from scenerender.viewer.reloading import Reloader
from scenerender.viewer.state import ViewerState

BOX = '<model><box length="1"/></model>'
TRIANGLE = "v 0 0 0\nv 2 0 0\nv 0 1 4\nf 1 2 3\n"


def scene(body):
    return write("scene.xml", f"<world>{body}</world>")


def opened(body):
    return world_of(load_scene(scene(body)))


def places(world, time=0):
    return world.geometry.pose(time).matrices[:, :3, 3]


def repeated(count, inner, step='<translate x="1"/>'):
    return f'<group><repeat count="{count}">{step}</repeat>{inner}</group>'


def only_fault(body):
    (fault,) = faults(scene(body))
    return fault


def test_a_copy_has_the_steps_k_times_and_then_its_own_transform():
    world = opened(repeated(3, f'<transform><translate x="2"/></transform>{BOX}', '<rotate angle="90" y="1"/>'))
    assert np.allclose(places(world), [(2, 0, 0), (0, 0, -2), (-2, 0, 0)])
    assert len(world.geometry.kinds.variants) == 1


@pytest.mark.parametrize(
    "step", ['<rotate time="4" y="1"/>', '<rotate y="1"><key time="0" angle="0"/><key time="1" angle="90"/></rotate>']
)
def test_moving_steps_are_repeated(step):
    world = opened(repeated(3, f'<transform><translate x="2"/></transform>{BOX}', step))
    assert np.allclose(places(world, 0), [(2, 0, 0)] * 3)
    assert np.allclose(places(world, 1), [(2, 0, 0), (0, 0, -2), (-2, 0, 0)])


def test_up_then_fit_then_the_transform():
    write("a.obj", TRIANGLE)
    world = opened('<model file="a.obj" up="Z" fit="2"><transform><translate x="5"/></transform></model>')
    assert np.allclose(world.geometry.box(0), [(4.5, 0, -0.25), (5.5, 2, 0.25)])


def test_a_part_is_drawn_only_where_it_is_used():
    parts = f'<parts><group name="a">{BOX}</group><group name="b">{BOX}</group></parts>'
    world = opened(f'{parts}<group use="A"><transform><translate y="3"/></transform></group>')
    assert np.allclose(places(world), [(0, 3, 0)])


def test_an_included_files_paths_start_at_its_own_folder():
    write("a/b/mesh.obj", TRIANGLE)
    write("a/b/inner.toml", 'transform = [{ translate = [1, 0, 0] }]\nmodels = [{ file = "mesh.obj" }]')
    write("a/outer.xml", '<group file="b\\inner.toml"/>')
    world = pickle.loads(pickle.dumps(opened('<group file="a/outer.xml"/>')))
    assert np.allclose(places(world), [(1, 0, 0)])
    assert str(world.models[0].origin) == f"{Path('a/b/inner.toml')}:2"
    assert {Path(name).absolute() for name in ("a/outer.xml", "a/b/inner.toml", "a/b/mesh.obj")} <= world.files


def test_each_file_keeps_its_own_names_and_sees_the_others():
    def material(name, red):
        return f'<material name="{name}"><emissive R="{red}"/><ambient R="0" G="0" B="0"/></material>'

    def tile(name, x):
        return f'<model material="{name}"><plane length="1"/><transform><translate x="{x}"/></transform></model>'

    write(
        "lib.xml",
        f"<world><materials>{material('Wood', 50)}{material('theirs', 100)}</materials>"
        f'<parts><group name="p">{tile("wood", -1.5)}{tile("ours", -0.5)}</group></parts></world>',
    )
    path = scene(
        f"<materials>{material('wood', 150)}{material('ours', 200)}</materials>"
        f'<group use="p"/><group file="lib.xml"/>{tile("wood", 0.5)}{tile("theirs", 1.5)}'
        '<lights><light intensity="0"/></lights><camera><position x="0" y="9" z="0"/><up z="-1"/>'
        '<projection type="orthographic" height="1"/></camera>'
    )
    assert draw(load_scene(path), (40, 10))[5, 5::10, 0].tolist() == [50, 200, 150, 100]


def test_a_scene_made_in_python_includes_and_picks():
    write("part.xml", f"<group>\n{BOX}</group>")
    with Renderer(scene_of({"camera": from_above(), "groups": [{"file": "part.xml"}]}), (8, 8)) as renderer:
        picked = renderer.pick(4, 4)
    assert (picked.file, picked.line) == ("part.xml", 2)


def test_the_rest_of_an_included_scene_is_named_once():
    write("whole.xml", f"<world><camera/><lights><light/></lights>{BOX}</world>")
    fault = only_fault('<group file="whole.xml"/><group file="./whole.xml"/>')
    assert (fault.severity, fault.file) == ("warning", "whole.xml")
    assert fault.message.endswith("ignored: camera, lights")


@pytest.mark.parametrize("text", [None, "<group", "<group><model/></group>"])
def test_a_missing_or_broken_include_is_watched(text):
    if text:
        write("part.xml", text)
    report = Report()
    world = world_at(scene('<group file="part.xml"/>'), report=report)
    assert [fault.file for fault in report.diagnostics] == ["part.xml" if text else "scene.xml"]
    assert Path("part.xml").absolute() in world.files


def test_a_hint_in_a_lone_toml_group_starts_at_that_group():
    write("part.toml", 'name = "a"\nscale = 2')
    assert only_fault('<group file="part.toml"/>').message.endswith("it belongs in transform")


def test_a_cycle_of_includes_is_located():
    write("a.xml", '<group>\n<group file="scene.xml"/></group>')
    fault = only_fault('<group file="a.xml"/>')
    assert (fault.file, fault.line) == ("a.xml", 2)
    assert fault.message == "a cycle: this file includes itself (scene.xml -> a.xml -> scene.xml)"


def chain(levels, uses):
    parts = "".join(f'<group name="p{i + 1}">' + f'<group use="p{i}"/>' * uses + "</group>" for i in range(levels))
    return f'<parts><group name="p0">{BOX}</group>{parts}</parts><group use="p{levels}"/>'


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ('<parts><group name="a" use="b"/>\n<group name="b" use="a"/></parts>', "uses itself (a -> b -> a)"),
        ('<parts><group name="pawn"/></parts>\n<group use="pwan"/>', "did you mean pawn?"),
        ("<parts>\n<group/></parts>", "needs a name"),
        ('<parts><group name="a"/>\n<group name="A"/></parts>', "already a part"),
        ('\n<group file="a.obj"/>', "is a mesh"),
        ("<group>\n<repeat/></group>", "count is missing"),
        ("\n" + repeated(1001, "\n" + repeated(1000, BOX)), "too many models"),
        ("\n" + repeated(10**30, ""), "too many groups"),
        ("\n" + repeated(257, "<lights><light/></lights>"), "too many lights"),
        ("\n" + repeated(10_001, BOX, '<rotate time="1"/>'), "whose steps move"),
        ("\n" + chain(40, 2), "too many models"),
        ("\n" + chain(60, 1), "nested too deeply"),
        ('\n<camera frame="hous"/><group name="house"/>', "did you mean house?"),
    ],
    ids=lambda value: value[-24:],
)
def test_faults_are_located(body, words):
    fault = only_fault(body)
    assert (fault.severity, fault.line) == ("error", 2)
    assert words in fault.message


def test_includes_that_double_are_counted():
    write("0.xml", f"<group>{BOX}</group>")
    for level in range(30):
        write(f"{level + 1}.xml", "<group>" + f'<group file="{level}.xml"/>' * 2 + "</group>")
    fault = only_fault('<group file="30.xml"/>')
    assert (fault.file, fault.message[:15]) == ("20.xml", "too many models")


def test_the_camera_knows_names_in_parts():
    part = f'<parts><group name="row">{repeated(3, BOX)}</group></parts>'
    assert opened(f'<camera frame="row"/>{part}{BOX}<group use="row"/>').camera.framed == range(1, 4)


@pytest.mark.parametrize(
    "body",
    [
        '<group><transform><scale x="0" y="0"><key time="0"/><key time="1" x="1" y="1"/></scale></transform></group>',
        '<group><transform><rotate x="0"><key time="0" x="1"/><key time="1" y="1"/></rotate></transform></group>',
        '<camera><position x="0" y="0" z="0"/><key time="0"><position z="5"/></key></camera>',
        '<camera frame="a"><position x="0" y="0" z="0"/></camera><model name="a"><box/></model>',
        '<lights><light type="directional" dirX="0"><key time="0" dirY="1"/></light></lights>',
    ],
)
def test_numbers_that_are_replaced_are_not_faulted(body):
    assert not faults(scene(body))


def test_a_keys_colour_is_checked():
    fault = only_fault('<lights><light>\n<key time="0"><color R="1" G="1" B="1"/></key></light></lights>')
    assert (fault.line, "almost black" in fault.message) == (2, True)


def test_convert_keeps_what_was_declared():
    run("convert", SCENES / "chess.xml", "chess.toml")
    converted, original = load_scene("chess.toml"), load_scene(SCENES / "chess.xml")
    assert (converted.parts, converted.groups[1:]) == (original.parts, original.groups[1:])
    assert Path(converted.groups[0].file).samefile(SCENES / "chess/pieces.xml")
    assert differing(draw(converted), draw(original), 0) == 0


def test_saving_an_included_file_reloads_the_viewer():
    write("part.xml", f"<group>{BOX}</group>")
    path = scene('<group file="part.xml"/>')
    state = ViewerState(path, world_at(path), lambda scene: settings_of(scene, (48, 32)), 0)
    reloader = Reloader(state, lambda report: world_at(path, report=report))
    for text, models in (("<group", 1), (repeated(5, BOX), 5)):
        write("part.xml", text)
        assert [reloader.is_due(), reloader.is_due()] == [False, True]
        reloader.reload()
        assert len(state.world.models) == models
