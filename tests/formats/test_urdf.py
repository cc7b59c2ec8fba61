import json
import math

import numpy as np
import pytest
from helpers import TRIANGLE, faults, read_image, run, world_at, write

ARM = """<robot name="arm">
  <material name="red"><color rgba="1 0 0 1"/></material>
  <link name="base"/>
  <link name="upper"><visual><origin xyz="1 0 0"/><geometry><box size="0.2 0.4 0.6"/></geometry><material name="red"/></visual></link>
  <link name="hand"><visual><geometry><cylinder radius="0.1" length="0.5"/></geometry></visual></link>
  <link name="twin"><visual><geometry><sphere radius="0.1"/></geometry></visual></link>
  <joint name="shoulder" type="revolute"><parent link="base"/><child link="upper"/><origin xyz="0 0 1"/>
    <axis xyz="0 0 2"/><limit lower="-2" upper="2"/></joint>
  <joint name="reach" type="prismatic"><parent link="upper"/><child link="hand"/><origin xyz="2 0 0"/></joint>
  <joint name="follow" type="prismatic"><parent link="base"/><child link="twin"/><axis xyz="0 1 0"/>
    <mimic joint="reach" multiplier="-2" offset="0.5"/></joint>
</robot>"""  # noqa: E501


def scene(joints="", robot=ARM):
    write("arm.urdf", robot)
    return write("scene.xml", f'<world>\n<model file="arm.urdf">\n{joints}</model></world>')


def centres(joints="", time=0, robot=ARM):
    return world_at(scene(joints, robot)).geometry.pose(time).centres


def test_links_follow_their_joints():
    assert centres() == pytest.approx(np.array([(1, 0, 1), (2, 0, 1), (0, 0.5, 0)]))
    posed = centres(f'<joint name="shoulder" value="{math.pi / 2}"/><joint name="reach" value="0.5"/>')
    assert posed == pytest.approx(np.array([(0, 1, 1), (0, 2.5, 1), (0, -0.5, 0)]))
    assert not world_at("scene.xml").timeline.moves


def test_a_joint_takes_keys():
    keyed = '<joint name="reach" after="reverse"><key time="0" value="0"/><key time="2" value="1"/></joint>'
    assert centres(keyed, time=3)[1:] == pytest.approx(np.array([(2.5, 0, 1), (0, -0.5, 0)]))
    assert world_at("scene.xml").timeline.loop == 4


def test_roll_pitch_and_yaw_turn_about_the_fixed_axes():
    turned = ARM.replace('<origin xyz="0 0 1"/>', f'<origin rpy="{math.pi / 2} 0 {math.pi / 2}"/>')
    geometry = world_at(scene(robot=turned)).geometry.pose(0)
    assert np.ptp(geometry.corners(np.arange(2)), axis=1) == pytest.approx(np.array([(0.6, 0.2, 0.4), (0.5, 0.2, 0.2)]))


@pytest.mark.parametrize(
    ("joints", "said"),
    [
        (
            '<joint name="sholder"/>',
            'scene.xml:3: error: arm.urdf has no moving joint "sholder"; did you mean shoulder?',
        ),
        ('<joint name="shoulder" value="2.5"/>', "scene.xml:3: warning: 2.5 is past the limits"),
        (
            '<joint name="shoulder"><key time="0"/>\n<key time="1" value="-3"/></joint>',
            "scene.xml:4: warning: -3 is past",
        ),
        ('<joint name="reach"/><joint name="reach"/>', "set twice"),
    ],
)
def test_a_faulty_joint(joints, said):
    (fault,) = faults(scene(joints))
    assert said in str(fault)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('size="0.2 0.4 0.6"', 'size="${side} 1 1"', "expand them first: xacro arm.urdf >"),
        ('size="0.2 0.4 0.6"', 'size="1 1"', "arm.urdf:4: size must be 3 finite numbers"),
        ('<child link="hand"/>', '<child link="foot"/>', 'needs a link named "foot"'),
        ('<parent link="base"/><child link="upper"/>', '<parent link="hand"/><child link="upper"/>', "loop of joints"),
        ('joint="reach"', 'joint="follow"', "mimics itself"),
        ('<material name="red"/>', '<material name="rouge"/>', 'warning: arm.urdf: there is no material named "rouge"'),
        (
            '<sphere radius="0.1"/>',
            '<mesh filename="package://a/none.stl"/>',
            'warning: arm.urdf: cannot find "a/none.stl"',
        ),
        ('<sphere radius="0.1"/>', '<mesh filename="arm.urdf"/>', "a robot cannot be a link's mesh"),
    ],
)
def test_a_faulty_robot(old, new, said):
    (fault,) = faults(scene(robot=ARM.replace(old, new)))
    assert said in str(fault)


def test_what_simulators_forgive():
    sloppy = ARM.replace('xyz="1 0 0"', 'xyz="1, 0, 0.0"').replace('xyz="0 0 1"', 'xyz="0 0 1 1"') + "\0"
    assert centres(robot=sloppy.replace('lower="-2"', 'lower="-2.0."'))[0] == pytest.approx((1, 0, 1))
    assert [each.severity for each in faults("scene.xml")] == ["warning"] * 2


def test_collision_shapes_are_drawn_only_if_there_is_nothing_else():
    assert len(centres(robot=ARM.replace("visual>", "collision>", 2))) == 2
    assert len(centres(robot=ARM.replace("visual>", "collision>"))) == 3


def test_a_chain_of_mimics_follows_the_nearest_that_is_set():
    chained = ARM.replace('<origin xyz="2 0 0"/>', '<origin xyz="2 0 0"/><mimic joint="shoulder" multiplier="3"/>')
    assert centres('<joint name="shoulder" value="1"/>', robot=chained)[2, 1] == pytest.approx(0.5 - 2 * 3)
    assert centres('<joint name="reach" value="1"/>', robot=chained)[2, 1] == pytest.approx(0.5 - 2)


def test_prefixes_need_no_declaration():
    assert not faults(scene(robot=ARM.replace("</robot>", "<gazebo><sensor:camera/></gazebo></robot>")))
    assert "xacro arm.urdf" in str(faults(scene(robot=ARM.replace("</robot>", "<xacro:include/></robot>")))[0])


def test_a_links_mesh_is_scaled_by_its_unit_but_not_turned():
    write("rod.usda", '#usda 1.0\n(upAxis = "Z"\nmetersPerUnit = 0.5)\ndef Cylinder "rod" {\ndouble height = 10\n}')
    visual = '<visual><geometry><mesh filename="rod.usda"/></geometry></visual>'
    world = world_at(scene(robot=f'<robot><link name="a">{visual}</link></robot>'))
    assert world.geometry.box(0)[1] == pytest.approx((0.5, 0.5, 2.5), abs=0.01)


def test_a_package_is_found_above_and_its_meshes_are_spared():
    write("ws/tools/meshes/part.obj", "mtllib part.mtl\nusemtl own\n" + TRIANGLE)
    write("ws/tools/meshes/part.mtl", "newmtl own\nKd 0 0 1\n")
    write("ws/tools/meshes/plain.obj", TRIANGLE)
    visuals = "".join(
        f'<visual><geometry><mesh filename="package://tools/meshes/{name}.obj" scale="2 3 1"/></geometry>'
        '<material name="m"><color rgba="0 1 0 1"/></material></visual>'
        for name in ("part", "plain")
    )
    write("ws/arm/urdf/arm.urdf", f'<robot><link name="a">{visuals}</link></robot>')
    path = write("scene.toml", 'models = [{ file = "ws/arm/urdf/arm.urdf" }]')
    world = world_at(path)
    assert not faults(path)
    assert world.geometry.box(0)[1].tolist() == [2, 3, 0]
    assert world.materials.table["diffuse"].tolist() == [[0, 0, 1], [0, 1, 0]]
    assert "part.mtl" in {file.name for file in world.files}


def test_the_stage_stands_a_robot_up_and_poses_it():
    scene()
    assert world_at("arm.urdf").models[0].up == "z"
    run("export", "arm.urdf", "rest.png", "--size", "48x36")
    run("export", "arm.urdf", "posed.png", "--size", "48x36", "--set", "model.joints.shoulder=2")
    assert (read_image("rest.png") != read_image("posed.png")).any()


def test_info_lists_parts_and_joints():
    scene()
    facts = json.loads(run("info", "arm.urdf", "--json").stdout)
    assert [part["name"] for part in facts["file_parts"]] == ["upper", "hand", "twin"]
    assert [(joint["name"], joint["upper"], joint["mimics"]) for joint in facts["file_joints"]] == [
        ("shoulder", 2, None),
        ("reach", None, None),
        ("follow", None, "reach"),
    ]
    assert 'joint        0, "shoulder", revolute, from -2 to 2, in arm.urdf' in run("info", "arm.urdf").stdout
