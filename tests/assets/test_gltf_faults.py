"""glTF files that are sloppy, damaged, too large, or use what is not read."""

from contextlib import suppress
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pytest
from gltf_writer import TRIANGLE, Context, Gltf
from hypothesis import given, settings
from hypothesis import strategies as st

from scenerender.assets.formats.gltf import read
from scenerender.core.errors import BadFileError

ODD_VALUES = [None, -1, 0, 1, 2, 5, 99, 5126, 10**9, 10**30, 1e308, -0.5, np.nan, "", "MAT4", "\0", [], [0], {}, True]


def sample():
    """A little of everything."""
    gltf = Gltf(scene=0, scenes=[{"nodes": [0, 2]}], samplers=[{"wrapS": 33071}])
    attributes = {"POSITION": gltf.accessor(TRIANGLE), "NORMAL": [(0, 0, 1)] * 3, "TANGENT": [(1, 0, 0, 1)] * 3}
    attributes |= {"TEXCOORD_0": TRIANGLE[:, :2], "COLOR_0": TRIANGLE}
    attributes |= {"JOINTS_0": np.zeros((3, 4), "u1"), "WEIGHTS_0": [(1, 0, 0, 0)] * 3}
    sparse = {"count": 1, "indices": {"bufferView": gltf.view(b"\1"), "componentType": 5121}}
    target = gltf.declare(TRIANGLE, sparse={**sparse, "values": {"bufferView": 0}})
    transform = {"KHR_texture_transform": {"rotation": 1, "scale": [1, 2]}}
    info = {"index": gltf.texture([[(1, 2, 3, 4)]], sampler=0), "texCoord": 0, "extensions": transform}
    gltf.add("materials", alphaMode="MASK", pbrMetallicRoughness={"baseColorTexture": info, "baseColorFactor": [1] * 4})
    indices = gltf.accessor(np.uint8([0, 1, 2]))
    gltf.mesh(attributes, indices=indices, mode=4, material=0, targets=[{"POSITION": target}])
    gltf.add("skins", joints=[0], inverseBindMatrices=gltf.accessor([np.eye(4).ravel()]))
    gltf.add("nodes", children=[1], rotation=[0, 0, 0, 1], scale=[1, 1, 1])
    gltf.add("nodes", mesh=0, skin=0, weights=[0.5])
    gltf.add("nodes", mesh=0, extensions={"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 0}}})
    return gltf


def paths(value, path=()):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield (*path, key)
        yield from paths(value[key], (*path, key))


def change(gltf, path, value):
    reduce(getitem, path[:-1], gltf.json)[path[-1]] = value


def assert_sound_or_refused(path):
    with suppress(BadFileError):
        file = read(path, Context())
        assert len(file.read_materials()) == len(file.parts)
        for mesh, *_ in file.parts:
            assert all(np.isfinite(values).all() for values in mesh.attributes.values())
            assert 0 <= mesh.elements.min() <= mesh.elements.max() < len(mesh.positions)


def test_the_sample_is_read_without_a_word():
    gltf = sample()
    assert len(gltf.read().read_materials()) == 4
    assert not gltf.context.warnings


@settings(derandomize=True, deadline=None, max_examples=400)
@given(st.sampled_from(list(paths(sample().json))), st.sampled_from(ODD_VALUES))
def test_any_value_anywhere_is_read_or_refused(path, value):
    gltf = sample()
    change(gltf, path, value)
    assert_sound_or_refused(gltf.save())


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.data(), st.sampled_from(["a.glb", "a.gltf"]), st.binary(min_size=1, max_size=8), st.booleans())
def test_damaged_bytes_are_read_or_refused(data, name, noise, cut):
    path = sample().save(name)
    whole = path.read_bytes()
    start = len(whole) - data.draw(st.integers(1, len(whole)))
    path.write_bytes(whole[:start] + (b"" if cut else noise + whole[start + len(noise) :]))
    assert_sound_or_refused(path)


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (("asset", "version"), "1.0", "only glTF 2"),
        (("extensionsRequired",), ["EXT_made_up"], "EXT_made_up"),
        (("nodes", 1, "children"), [0], "is its own ancestor"),
        (("nodes", 1, "mesh"), 7, "nodes[1]: there is no meshes[7]"),
        (("nodes", 0, "scale"), "big", "nodes[0].scale should be an array"),
        (("accessors", 0, "type"), None, "accessors[0].type is missing"),
        (("accessors", 0, "count"), 4, "accessors[0]: it ends at byte 48 of bufferViews[0], which has 36"),
        (("accessors", 0, "count"), 2, "vertex 2, and it has only 2"),
        (("bufferViews", 0, "byteStride"), 4, "byteStride of bufferViews[0]"),
        (("buffers",), [{"uri": "gone.bin"}], 'needs "gone.bin"'),
        (("buffers",), [{"uri": "file:///a.bin"}], "only local files"),
    ],
)
def test_a_refusal_says_where(path, value, words):
    gltf = sample()
    change(gltf, path, value)
    with pytest.raises(BadFileError) as refusal:
        gltf.read()
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("vertices", "instances", "words"),
    [
        (10**12, 1, "too many triangles"),
        (3000, 10**5, "too many triangles"),
        (3, 10**7, "too many primitives"),
        (10**8, 1, "no bufferView"),
    ],
)
def test_sizes_are_refused_before_memory_is_spent(vertices, instances, words):
    gltf = Gltf(accessors=[{"componentType": 5126, "type": "VEC3", "count": count} for count in (vertices, instances)])
    extensions = {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 1}}}
    gltf.add("nodes", mesh=gltf.mesh({"POSITION": 0}), extensions=extensions)
    with pytest.raises(BadFileError, match=words):
        gltf.read()


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"extensionsUsed": ["EXT_a"], "extensions": {"EXT_a": {}}}, "EXT_a"),
        ({"cameras": [{"extensions": {"EXT_unlisted": {}}}]}, "EXT_unlisted"),
        ({"extensionsRequired": ["KHR_materials_dispersion"]}, "KHR_materials_dispersion"),
        ({"extensionsUsed": ["KHR_animation_pointer"]}, "KHR_animation_pointer"),
    ],
)
def test_what_is_not_honoured_is_named_once(members, words):
    gltf = Gltf(**members)
    gltf.model()
    gltf.read()
    assert gltf.warned_once(words)


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (("materials", 0, "normalTexture"), {"scale": "high"}, "materials[0].normalTexture.scale should be"),
        (("materials", 0, "emissiveFactor"), ["a", "b", "c"], "so emissiveFactor is ignored"),
        (("animations",), [{"channels": [{}]}], "animations[0].channels[0].sampler is missing"),
        (("accessors", 3, "count"), 2, "NORMAL: accessors[3]: it has 2 elements, and 3 are needed"),
    ],
)
def test_a_fault_that_leaves_the_shape_known_is_a_warning(path, value, words):
    gltf = sample()
    change(gltf, path, value)
    assert gltf.read().read_materials()[0].maps.color
    assert sum(words in warning for warning in gltf.context.warnings) == 1


def test_an_exporters_slips_are_forgiven():
    gltf = Gltf(asset={"version": 2}, buffers=[{"uri": "two%20words.bin"}], extras={"extensions": {"png": 1}})
    gltf.add("nodes", name=7, mesh=gltf.mesh(material=-1, mode=4.0), children=None, rotation=[0, 0, 0, 0])
    Path("two words.bin").write_bytes(gltf.binary)
    file = gltf.read("a.gltf")
    assert np.array_equal(file.box, [(0, 0, 0), (1, 1, 0)])
    assert not gltf.context.warnings
