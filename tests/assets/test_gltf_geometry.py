"""glTF's accessors, primitives, compression and nodes."""

import sys

import DracoPy
import meshopt
import numpy as np
import pytest
from gltf_writer import COMPONENT_TYPES, TRIANGLE, Context, Gltf
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from scenerender.assets.formats.gltf.accessors import read_accessor
from scenerender.assets.formats.gltf.container import Container
from scenerender.core.errors import BadFileError

QUARTER_TURN = [0, 0, 0.5**0.5, 0.5**0.5]  # about z
FIVE = np.float32([(n, n * n, 0) for n in range(5)])
UP = [(0, 0, 1)] * 3


def placed(file):
    return [
        part.mesh.positions @ pose.matrix[:3, :3].T + pose.matrix[:3, 3]
        for part, pose in zip(file.parts, file.rest_poses, strict=True)
    ]


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.data(), st.sampled_from(list(COMPONENT_TYPES)), st.sampled_from([1, 2, 3, 4, 16]), st.booleans())
def test_every_accessor_form_round_trips(data, dtype, width, normalized):
    numbers = st.floats(-1e6, 1e6, width=32) if dtype == "float32" else None
    values = data.draw(arrays(dtype, (data.draw(st.integers(1, 6)), width), elements=numbers))
    normalized &= values.itemsize < 4
    gltf, members, base = Gltf(), {"normalized": normalized}, values.copy()
    stored = data.draw(st.booleans())
    replaced = sorted(data.draw(st.sets(st.integers(0, len(values) - 1)))) if stored else list(range(len(values)))
    if replaced:
        base[replaced] = 7
        kind = data.draw(st.sampled_from(["uint8", "uint16", "uint32"]))
        indices = {"bufferView": gltf.view(np.array(replaced, kind).tobytes()), "componentType": COMPONENT_TYPES[kind]}
        substitutes = {"bufferView": gltf.view(bytes(4) + values[replaced].tobytes()), "byteOffset": 4}
        members["sparse"] = {"count": len(replaced), "indices": indices, "values": substitutes}
    if stored:
        gap, offset = (4 * data.draw(st.integers(0, 3)) for _ in range(2))
        layout = {"byteStride": base[0].nbytes + gap} if gap else {}
        rows = b"\xff" * offset + (b"\xff" * gap).join(row.tobytes() for row in base)
        members |= {"bufferView": gltf.view(rows, **layout), "byteOffset": offset}
    index = gltf.declare(values, **members)
    container = Container(gltf.save(data.draw(st.sampled_from(["a.glb", "a.gltf"]))), Context())
    full = {"int8": 127, "uint8": 255, "int16": 32767, "uint16": 65535}
    expected = np.maximum(values / full[dtype], -1) if normalized else values
    assert np.array_equal(read_accessor(container, index, gltf.json["accessors"][index]["type"]).floats(), expected)


def test_the_columns_of_a_small_matrix_are_padded():
    gltf = Gltf()
    gltf.add("accessors", bufferView=gltf.view(bytes([1, 2, 0, 0, 3, 4])), componentType=5121, type="MAT2", count=1)
    assert read_accessor(Container(gltf.save(), Context()), 0, "MAT2").floats().tolist() == [[1, 2, 3, 4]]


@pytest.mark.parametrize(
    ("mode", "elements"),
    [
        (0, [[0], [1], [2], [3], [4]]),
        (1, [[0, 1], [2, 3]]),
        (2, [[0, 1], [1, 2], [2, 3], [3, 4], [4, 0]]),
        (3, [[0, 1], [1, 2], [2, 3], [3, 4]]),
        (4, [[0, 1, 2]]),
        (5, [[0, 1, 2], [1, 3, 2], [2, 3, 4]]),
        (6, [[0, 1, 2], [0, 2, 3], [0, 3, 4]]),
    ],
)
@pytest.mark.parametrize("indexed", [False, True])
def test_modes(mode, elements, indexed):
    gltf = Gltf()
    indices = gltf.accessor(np.uint8([4, 3, 2, 1, 0])) if indexed else None
    gltf.model({"POSITION": FIVE[::-1] if indexed else FIVE}, mode=mode, indices=indices)
    assert gltf.corners()[..., 0].tolist() == elements
    assert gltf.warned_once("left over") == (mode in (1, 4))


def test_faces_without_normals_are_flat():
    gltf = Gltf()
    gltf.model({"POSITION": [(0, 0, 0), (1, 0, 0), (0, 1, 0), (1, 1, 0.2)]}, mode=5)
    mesh = gltf.read().parts[0].mesh
    assert np.allclose(mesh.normals[mesh.triangles[0]], UP)


def test_uvs_are_flipped_and_tangents_and_colours_are_kept():
    gltf = Gltf()
    colors, tangents = np.uint8([(255, 0, 51, 102)] * 3), [(1, 0, 0, -1)] * 3
    gltf.model({"NORMAL": UP, "TEXCOORD_0": [(0.5, 0.25)] * 3, "TANGENT": tangents, "COLOR_0": colors})
    mesh = gltf.read().parts[0].mesh
    assert np.allclose(mesh.uvs, (0.5, 0.75))
    assert np.allclose(mesh.tangents, tangents)
    assert np.allclose(mesh.colors, (1, 0, 0.2, 0.4))


def test_a_nodes_morph_weights_replace_its_meshs():
    gltf = Gltf()
    mesh = gltf.mesh(targets=[{"POSITION": gltf.accessor(UP)}])
    gltf.json["meshes"][mesh]["weights"] = [0.5]
    for weights in (None, [2], None):
        gltf.add("nodes", mesh=mesh, weights=weights)
    first, second, third = (part.mesh for part in gltf.read().parts)
    assert (first.positions[0, 2], second.positions[0, 2]) == (0.5, 2)
    assert first is third


def test_only_its_joints_place_a_skinned_mesh():
    gltf = Gltf()
    weights = [(1, 0, 0, 0), (0, 1, 0, 0), (0.5, 0.5, 0, 0)]
    mesh = gltf.mesh({"JOINTS_0": np.uint8([(0, 1, 9, 9)] * 3), "WEIGHTS_0": weights})
    unbind = np.eye(4, dtype="f4")
    unbind[2, 3] = -1
    joints = [gltf.add("nodes", translation=[0, 0, 3], children=[1]), gltf.add("nodes", rotation=QUARTER_TURN)]
    skin = gltf.add("skins", joints=joints, inverseBindMatrices=gltf.accessor([unbind.T.ravel()] * 2))
    gltf.add("nodes", mesh=mesh, skin=skin, translation=[50, 0, 0])
    assert np.allclose(placed(gltf.read())[0], [(0, 0, 2), (0, 1, 2), (-0.5, 0.5, 2)])


def test_the_tree_is_kept_with_parents_first():
    gltf = Gltf(scene=1, scenes=[{"nodes": []}, {"nodes": [0, 1]}])
    gltf.add("nodes", name="leaf", mesh=gltf.mesh(), translation=[0, 0, 1], rotation=QUARTER_TURN, scale=[2, 3, 1])
    gltf.add("nodes", name="root", children=[0], matrix=[1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 5, 0, 0, 1])
    gltf.add("nodes", name="in no scene", mesh=0)
    file = gltf.read()
    assert [(node.name, node.parent) for node in file.nodes] == [("root", -1), ("leaf", 0)]
    assert np.allclose(placed(file), [[(5, 0, 1), (5, 2, 1), (2, 0, 1)]])
    assert gltf.warned_once("only scenes[1]")


def test_a_tree_may_be_deeper_than_pythons_stack():
    depth = 2 * sys.getrecursionlimit()
    gltf = Gltf(nodes=[{"children": [n + 1], "translation": [0, 0, 1]} for n in range(depth)])
    gltf.model()
    assert gltf.read().box[0, 2] == depth


def test_instances_share_a_mesh_and_lie_within_their_node():
    gltf = Gltf()
    attributes = {"TRANSLATION": gltf.accessor([(1, 0, 0), (2, 0, 0)]), "SCALE": gltf.accessor([(1, 1, 1), (3, 3, 3)])}
    extensions = {"EXT_mesh_gpu_instancing": {"attributes": attributes}}
    gltf.add("nodes", mesh=gltf.mesh(), rotation=QUARTER_TURN, extensions=extensions)
    file = gltf.read()
    assert file.parts[0].mesh is file.parts[1].mesh
    assert np.allclose([positions[1] for positions in placed(file)], [(0, 2, 0), (0, 5, 0)])


def draco_triangle():
    gltf = Gltf(extensionsRequired=["KHR_draco_mesh_compression"])
    data = DracoPy.encode(
        TRIANGLE, np.uint32([(0, 1, 2)]), preserve_order=True, tex_coord=TRIANGLE[:, :2].astype(float)
    )
    ids = {each["num_components"]: each["unique_id"] for each in DracoPy.decode(data).attributes}
    draco = {"bufferView": gltf.view(data), "attributes": {"POSITION": ids[3], "TEXCOORD_0": ids[2]}}
    gltf.model(
        {"POSITION": gltf.declare(TRIANGLE), "TEXCOORD_0": gltf.declare(TRIANGLE[:, :2])},
        indices=gltf.declare(np.uint16([0, 1, 2])),
        extensions={"KHR_draco_mesh_compression": draco},
    )
    return gltf


def test_draco():
    mesh = draco_triangle().read().parts[0].mesh
    assert np.allclose(mesh.positions[mesh.triangles[0]], TRIANGLE, atol=1e-3)
    assert np.allclose(mesh.uvs[mesh.triangles[0]], [(0, 1), (1, 1), (0, 0)], atol=1e-3)


def test_a_missing_decoder_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "DracoPy", None)
    with pytest.raises(BadFileError, match="pip install DracoPy"):
        draco_triangle().read()


@pytest.mark.parametrize("extension", ["EXT_meshopt_compression", "KHR_meshopt_compression"])
def test_meshopt(extension):
    gltf = Gltf(extensionsRequired=[extension], buffers=[{}, {"byteLength": 99}])

    def compressed(values, mode, rows, **more):
        index = gltf.view(meshopt.encode_gltf_buffer(rows, mode))
        view = gltf.json["bufferViews"][index]
        layout = {**view, "mode": mode, "count": len(values), "byteStride": values[0].nbytes, **more}
        view.update(buffer=1, byteLength=values.nbytes, extensions={extension: layout})
        return gltf.declare(values, bufferView=index)

    indices = np.uint16([0, 1, 2])
    positions = compressed(TRIANGLE, "ATTRIBUTES", meshopt.encode_filter_exp(TRIANGLE, 15), filter="EXPONENTIAL")
    gltf.model({"POSITION": positions}, indices=compressed(indices, "TRIANGLES", indices))
    assert np.array_equal(gltf.corners(), [TRIANGLE])
    gltf.json["bufferViews"][0]["extensions"][extension]["count"] = 10**8
    with pytest.raises(BadFileError, match=r"bufferViews\[0\]: it claims too much"):
        gltf.read()
