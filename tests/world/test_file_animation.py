"""glTF animations: the values between keys, and a deformed mesh against a twin that is stored in that shape."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import DracoPy
import numpy as np
import pytest
from gltf_writer import TRIANGLE, Gltf
from helpers import differing, draw, faults, group, in_world, run, scene_of, world_at, world_of, write
from solids import is_paired

from scenerender import Renderer, Scene
from scenerender.geometry.matrices import apply
from scenerender.geometry.topology import adjacency
from scenerender.gl.resources.objects import ResourceOwner

HALF = 0.5**0.5
SQUARE = [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)]
COLUMN = np.float32([(x, y, z) for y in (0.5, 2) for x, z in SQUARE])
FACES = np.uint16([(0, 1, 2, 3), (7, 6, 5, 4), (0, 4, 5, 1), (1, 5, 6, 2), (2, 6, 7, 3), (3, 7, 4, 0)])
FACES = FACES[:, [0, 1, 2, 0, 2, 3]].ravel()


def animate(gltf, node, path, times, values, interpolation="LINEAR", name=""):
    sampler = {"input": gltf.accessor(times), "output": gltf.accessor(values), "interpolation": interpolation}
    channel = {"sampler": 0, "target": {"node": node, "path": path}}
    gltf.add("animations", name=name, samplers=[sampler], channels=[channel])


def table(gltf, copies=1, **model):
    return {"groups": [{"models": [{"file": str(gltf.save()), **model}] * copies}]}


def posed(world, time):
    geometry = world.geometry.pose(time)
    return geometry, geometry.matrices


def corners(world, time, instance=0):
    instances, matrices = posed(world, time)
    mesh = instances.mesh_of(instance)
    return apply(matrices[instance], mesh.positions[mesh.elements.ravel()])


def column(offset=(0, 0, 0)):
    """Its top slides 4 along X in two seconds, on a joint in the second set. The joints lie outside the scene."""
    gltf, top = Gltf(scenes=[{"nodes": [2]}]), COLUMN[:, 1:2] > 1
    attributes = {"POSITION": COLUMN + np.float32(offset), "JOINTS_0": np.zeros((8, 4), "u1")}
    attributes |= {"JOINTS_1": np.ones((8, 4), "u1")}
    attributes |= {"WEIGHTS_0": np.float32(~top * [3, 0, 0, 0]), "WEIGHTS_1": np.float32(top * [0, 0.5, 0, 0])}
    joints = [gltf.add("nodes", children=[1]), gltf.add("nodes", translation=[0, 2, 0])]
    unbind = np.tile(np.eye(4).ravel(), (2, 1))
    unbind[1, 13] = -2
    skin = gltf.add("skins", joints=joints, inverseBindMatrices=gltf.accessor(unbind.tolist()))
    gltf.add("nodes", mesh=gltf.mesh(attributes, indices=gltf.accessor(FACES)), skin=skin, translation=[9, 9, 9])
    animate(gltf, 1, "translation", [0, 2], [(0, 2, 0), (4, 2, 0)], name="Lean")
    return gltf


def leaning(distance):
    return np.float32(COLUMN + (COLUMN[:, 1:2] > 1) * (distance, 0, 0))


@pytest.mark.parametrize(
    ("interpolation", "values", "time", "expected"),
    [
        ("STEP", [1, 5, 9], 2.99, 1),
        ("STEP", [1, 5, 9], 3, 5),
        ("LINEAR", [1, 5, 9], 0.5, 1),
        ("LINEAR", [1, 5, 9], 1.5, 2),
        ("LINEAR", [1, 5, 9], 4 + 3.5, 7),
        ("LINEAR", [1, 5, 9], -0.5, 7),
        # A quarter of the way: 27/32 * 1 + 2 * 9/64 * 4 + 5/32 * 5 - 2 * 3/64 * 8.
        ("CUBICSPLINE", [7, 1, 4, 8, 5, 7, 7, 9, 7], 1.5, 2),
        ("CUBICSPLINE", [7, 1, 4, 0, 5, 7, 7, 9, 7], 2, 4),
    ],
)
def test_values_between_keys(interpolation, values, time, expected):
    gltf = Gltf()
    animate(gltf, gltf.model(), "translation", [1, 3, 4], [(x, 0, 0) for x in values], interpolation)
    assert np.allclose(corners(world_of(table(gltf)), time)[0], (expected, 0, 0))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_rotation_is_steady_and_goes_the_short_way(sign):
    gltf = Gltf()
    node = gltf.add("nodes", mesh=gltf.mesh(), scale=[2, 2, 2], translation=[0, 0, 1])
    gltf.add("nodes", children=[node], translation=[0, 0, 2])
    animate(gltf, node, "rotation", [0, 3], [(0, 0, 0, 1), (0, 0, sign * HALF, sign * HALF)])
    assert np.allclose(corners(world_of(table(gltf)), 1)[1], (3**0.5, 1, 3))


def two_animations():
    gltf = Gltf()
    animate(gltf, gltf.model(), "translation", [0, 2], [(0, 0, 0), (2, 0, 0)], name="Slide")
    animate(gltf, 0, "scale", [0, 3], [(1, 1, 1), (4, 4, 4)], name="Grow")
    return gltf


@pytest.mark.parametrize(
    ("animation", "x", "loop"), [(None, 1.5, 2), ("grow", 3.5, 3), (1, 3.5, 3), ("all", 4, 6), ("none", 1, None)]
)
def test_choosing_animations(animation, x, loop):
    world = world_of(table(two_animations(), animation=animation))
    assert np.allclose(corners(world, 2.5)[1], (x, 0, 0))
    assert world.geometry.nodes.loop == loop


def test_an_unknown_animation_is_a_located_error_that_lists_them():
    two_animations().save()
    write("a.xml", in_world('\n<model file="a.glb" animation="Jump"/>'))
    (fault,) = faults("a.xml")
    assert "a.xml:2" in str(fault)
    assert '0 "Slide", 1 "Grow"' in str(fault)


@pytest.mark.parametrize(
    ("path", "times", "values", "words"),
    [
        ("scale", [1, 0], [(1, 1, 1)] * 2, "rising order"),
        ("scale", [0, 1], [(1, 1, 1)], "2 are needed"),
        ("scale", [0, 1], [(1, np.nan, 1)] * 2, "holds a number"),
        ("weights", [0, 1], [0, 1], "no morph targets"),
        ("colour", [0, 1], [0, 1], '"colour"'),
    ],
)
def test_a_faulty_channel_costs_a_warning(path, times, values, words):
    gltf = Gltf()
    animate(gltf, gltf.model(), path, times, values)
    assert not gltf.read().animations[0].channels
    assert gltf.warned_once(words)


def test_morph_targets_move_positions_normals_and_tangents():
    gltf = Gltf()
    sparse = {"count": 1, "indices": {"bufferView": gltf.view(b"\1"), "componentType": 5121}}
    sparse["values"] = {"bufferView": gltf.view(np.float32([0, 0, 4]).tobytes())}
    targets = [{"POSITION": gltf.declare(TRIANGLE, sparse=sparse)}]
    targets += [{"NORMAL": gltf.accessor([(0, 1, 0)] * 3), "TANGENT": gltf.accessor([(0, 1, 0)] * 3)}]
    gltf.model({"NORMAL": [(0, 0, 1)] * 3, "TANGENT": [(1, 0, 0, -1)] * 3}, targets=targets)
    gltf.json["meshes"][0]["weights"] = [1, 1]
    animate(gltf, 0, "weights", [0, 2], [0, 0, 1, 2])
    mesh = posed(world_of(table(gltf)), 1)[0].mesh_of(0)
    assert np.allclose(mesh.positions, [(0, 0, 0), (1, 0, 2), (0, 1, 0)])
    assert np.allclose(mesh.normals, (0, HALF, HALF))
    assert np.allclose(mesh.tangents, (HALF, HALF, 0, -1))


def test_a_morphed_mesh_is_drawn_again_though_its_pose_is_the_same():
    gltf = Gltf()
    gltf.model({"NORMAL": [(0, 0, 1)] * 3}, targets=[{"POSITION": gltf.accessor([(0, 0, 0), (1, 0, 0), (0, 0, 0)])}])
    animate(gltf, 0, "weights", [0, 2], [0, 1])
    scene = Scene.model_validate(table(gltf) | {"camera": {"position": (0, 0, 9), "near": 1, "far": 20}})
    with Renderer(scene, (64, 64)) as in_turn, Renderer(scene, (64, 64)) as alone:
        first, second = in_turn.render(0), in_turn.render(1)
        assert np.array_equal(second, alone.render(1))
    assert not np.array_equal(first, second)


def test_vertices_that_part_are_not_welded_and_a_flat_mesh_may_bend():
    gltf, square = Gltf(), np.float32([(0, 0, 0), (1, 0, 0), (0, 1, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)])
    gltf.model({"POSITION": square}, targets=[{"POSITION": gltf.accessor([(0, 0, n == 3) for n in range(6)])}])
    animate(gltf, 0, "weights", [0, 2], [0, 1])
    instances = posed(world_of(table(gltf)), 1)[0]
    assert instances.mesh_of(0).welds.tolist() == [0, 1, 2, 3, 4, 2]
    assert not instances.flat[0]


@pytest.mark.parametrize("offset", [(0, 0, 0), (0, 0, 5000)])
def test_a_skin_and_its_bounds_follow_the_joints(offset):
    world = world_of(table(column(offset)))
    assert np.allclose(corners(world, 1.5) - offset, leaning(3)[FACES])
    assert np.allclose(world.geometry.box(1.5) - offset, [(-0.5, 0.5, -0.5), (3.5, 2, 0.5)])
    centre, radius = world.geometry.bounding_sphere
    assert np.linalg.norm(leaning(4) + offset - centre, axis=1).max() <= radius + 1e-4


def test_a_draco_skin():
    gltf = Gltf()
    skinning = {1: np.uint8([(0, 1, 0, 0)] * 3), 2: np.float32([(1, 0, 0, 0), (0, 1, 0, 0), (0.5, 0.5, 0, 0)])}
    data = DracoPy.encode(TRIANGLE, np.uint32([(0, 1, 2)]), generic_attributes=skinning, preserve_order=True)
    (position,) = {one["unique_id"] for one in DracoPy.decode(data).attributes} - set(skinning)
    draco = {"bufferView": gltf.view(data), "attributes": {"POSITION": position, "JOINTS_0": 1, "WEIGHTS_0": 2}}
    attributes = {
        name: gltf.declare(one) for name, one in zip(draco["attributes"], (TRIANGLE, *skinning.values()), strict=True)
    }
    mesh = gltf.mesh(attributes, extensions={"KHR_draco_mesh_compression": draco})
    gltf.add("nodes", mesh=mesh, skin=gltf.add("skins", joints=[gltf.add("nodes"), gltf.add("nodes")]))
    animate(gltf, 1, "translation", [0, 2], [(0, 0, 0), (0, 0, 4)])
    assert np.allclose(corners(world_of(table(gltf)), 1), [(0, 0, 0), (1, 0, 2), (0, 1, 1)], atol=1e-3)


def test_the_pieces_of_a_partly_backed_mesh_deform():
    gltf, positions = Gltf(), np.vstack([TRIANGLE, TRIANGLE[::-1], TRIANGLE + np.float32(2)])
    gltf.model({"POSITION": positions}, targets=[{"POSITION": gltf.accessor(positions)}])
    animate(gltf, 0, "weights", [0, 2], [0, 2])
    world = world_of(table(gltf, double_sided=True))
    assert np.allclose(np.vstack([corners(world, 1, 1), corners(world, 1, 0)]), 2 * positions)


def test_a_flat_model_stays_a_mirror_as_its_node_turns():
    gltf = Gltf()
    node = gltf.add("nodes", mesh=gltf.mesh(), translation=[0, 0, 3], rotation=[HALF, 0, 0, HALF])
    animate(gltf, node, "rotation", [0, 2], [(0, 0, 0, 1), (0, 1, 0, 0)])
    instances = posed(world_of(table(gltf, reflector={})), 1)[0]
    assert instances.flat[0]
    assert np.allclose(instances.local_planes[0], (0, 0, 1, 0))


def test_the_stage_holds_the_whole_motion():
    world = world_at(column().save())
    low, high = world.geometry.swept_boxes(1)[0]
    assert np.isclose(np.linalg.norm(high - low), 2)
    assert np.allclose([low[1], low[0] + high[0]], 0, atol=0.003)


def test_copies_share_a_pose_and_poses_share_their_adjacency():
    world = world_of(table(column(), copies=3))
    early, late = posed(world, 0.5)[0], posed(world, 1)[0]
    assert early.mesh_of(0) is early.mesh_of(2)
    assert adjacency(early.mesh_of(0)) is adjacency(late.mesh_of(0))
    assert is_paired(late.mesh_of(0))


def test_threads_and_pickled_copies_pose_alike():
    world, times = world_of(table(column())), np.arange(64) / 32
    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(lambda time: corners(world, time), times))
    assert np.allclose(found, [leaning(2 * time)[FACES] for time in times])
    assert np.allclose(corners(pickle.loads(pickle.dumps(world)), 1), leaning(2)[FACES])


def test_a_files_camera_rides_on_its_node():
    gltf = Gltf(cameras=[{"perspective": {"yfov": 1, "znear": 0.1}}])
    gltf.model()
    animate(gltf, gltf.add("nodes", camera=0), "translation", [0, 2], [(0, 0, 2), (0, 0, 6)])
    world = world_of(table(gltf, name="set") | {"camera": {"model": "set"}})
    assert np.allclose(world.camera.viewpoint(1, 1).position, (0, 0, 4))


def on_floor(file, technique="map", **floor):
    return {
        "camera": {"position": (2, 6, 8), "look_at": (2, 0, 0)},
        "shadows": {"technique": technique},
        "lights": [{"type": "point", "position": (-2, 9, -4)}],
        "groups": [
            {"models": [{"file": str(file), "name": "column"}]},
            group({"type": "plane", "length": 20}, **floor),
        ],
    }


@pytest.mark.parametrize("floor", [{}, {"reflector": {"reflectivity": 0.5}}])
@pytest.mark.parametrize("technique", ["planar", "volume", "map"])
def test_a_skinned_model_is_drawn_as_its_baked_twin(technique, floor):
    twin = Gltf()
    twin.model({"POSITION": leaning(3)}, indices=twin.accessor(FACES))
    baked = on_floor(twin.save("twin.glb"), technique, **floor)
    with Renderer(scene_of(on_floor(column().save(), technique, **floor)), (96, 96), samples=1) as renderer:
        at_rest, bent = (renderer.render(time).astype(int) for time in (0, 1.5))
    assert differing(bent, draw(baked, (96, 96)), 1) == 0
    assert differing(bent, at_rest) > 0.02
    baked["groups"][0]["models"][0]["cast_shadows"] = False
    assert differing(bent, draw(baked, (96, 96))) > 0.01


def test_a_skinned_model_is_seen_and_picked_far_outside_its_bounds_at_rest():
    camera = {"projection": "orthographic", "height": 0.4, "position": (3, 1.9, 5), "look_at": (3, 1.9, 0)}
    with Renderer(scene_of(table(column(), name="column") | {"camera": camera}), (32, 32)) as renderer:
        assert renderer.pick(16, 16, 0) is None
        assert renderer.pick(16, 16, 1.5).name == "column"


def test_later_frames_make_no_new_buffers(monkeypatch):
    made, new = [], ResourceOwner.new
    monkeypatch.setattr(ResourceOwner, "new", lambda self, kind: made.append(kind) or new(self, kind))
    with Renderer(scene_of(on_floor(column().save(), "volume")), (32, 32)) as renderer:
        renderer.render(0)
        first = made.count("Buffers"), made.count("VertexArrays")
        for time in (0.3, 0.6, 0.9):
            renderer.render(time)
    assert (made.count("Buffers"), made.count("VertexArrays")) == first != (0, 0)


def test_info_lists_animations_and_bounds():
    column().save()
    write("a.xml", in_world('<model file="a.glb"/>' * 13))
    facts = json.loads(run("info", "a.xml", "--json").stdout)
    assert facts["file_animations"] == [{"file": "a.glb", "number": 0, "name": "Lean", "seconds": 2}]
    assert np.allclose([facts["bounds"][0][end] for end in ("min", "max")], [(-0.5, 0.5, -0.5), (4.5, 2, 0.5)])
    text = run("info", "a.xml").stdout
    assert '0, "Lean", 2 s, in a.glb' in text
    assert "1 more" in text
