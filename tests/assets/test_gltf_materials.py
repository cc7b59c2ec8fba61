"""glTF's materials and textures."""

import struct
import sys
from math import pi

import numpy as np
import PIL.Image
import pytest
from gltf_writer import Gltf

from scenerender.assets.materials import Sampler

RGBA = [[(10, 20, 30, 51)]]
UVS = {f"TEXCOORD_{n}": [(n, 0)] * 3 for n in range(4)}


def material_of(gltf, attributes=UVS, **material):
    gltf.model(attributes, material=gltf.add("materials", **material))
    return gltf.read().read_materials()[0]


def color_map(gltf, index, **info):
    return material_of(gltf, pbrMetallicRoughness={"baseColorTexture": {"index": index, **info}}).maps.color


def test_the_default_material_is_white_rough_metal():
    gltf = Gltf()
    gltf.model()
    (material,) = gltf.read().read_materials()
    assert (material.diffuse, material.ambient) == ((1, 1, 1), (0.25, 0.25, 0.25))
    assert (material.metallic, material.roughness, material.alpha_mode) == (1, 1, "opaque")


def test_factors_are_linear():
    material = material_of(Gltf(), pbrMetallicRoughness={"baseColorFactor": [0.5, 0, 1, 1]}, emissiveFactor=[0, 0.5, 0])
    assert material.diffuse == pytest.approx((0.7354, 0, 1), abs=1e-4)
    assert material.emissive == pytest.approx((0, 0.7354, 0), abs=1e-4)


@pytest.mark.parametrize(
    ("mode", "opacity", "cutoff", "channels"), [("OPAQUE", 1, 0.2, 3), ("MASK", 1, 0.4, 4), ("BLEND", 0.5, 0.2, 4)]
)
def test_alpha_modes(mode, opacity, cutoff, channels):
    gltf = Gltf()
    core = {"baseColorFactor": [1, 1, 1, 0.5], "baseColorTexture": {"index": gltf.texture(RGBA)}}
    material = material_of(gltf, pbrMetallicRoughness=core, alphaMode=mode, alphaCutoff=0.2)
    assert (material.alpha_mode, material.opacity, material.alpha_cutoff) == (mode.lower(), opacity, cutoff)
    assert material.maps.color.image.pixels.shape[2] == channels


def test_physical_factors_and_channels():
    gltf = Gltf()
    info = {"index": gltf.texture(RGBA)}
    extensions = {
        "emissive_strength": {"emissiveStrength": 4},
        "ior": {"ior": 1.3},
        "specular": {"specularFactor": 0.1, "specularColorFactor": [2, 1, 0], "specularTexture": info},
        "clearcoat": {"clearcoatFactor": 0.2, "clearcoatRoughnessFactor": 0.3, "clearcoatRoughnessTexture": info},
        "sheen": {"sheenColorFactor": [0, 0.5, 0], "sheenRoughnessFactor": 0.4, "sheenRoughnessTexture": info},
        "transmission": {"transmissionFactor": 0.6, "transmissionTexture": info},
    }
    material = material_of(
        gltf,
        pbrMetallicRoughness={"metallicRoughnessTexture": info},
        normalTexture={**info, "scale": 2},
        occlusionTexture={**info, "strength": 0.7},
        extensions={f"KHR_materials_{name}": members for name, members in extensions.items()},
    )
    expected = {"emissive_strength": 4, "ior": 1.3, "specular_strength": 0.1, "specular_color": (2, 1, 0)}
    expected |= {"clearcoat": 0.2, "clearcoat_roughness": 0.3, "sheen_color": (0, 0.5, 0), "sheen_roughness": 0.4}
    expected |= {"transmission": 0.6, "normal_scale": 2, "occlusion_strength": 0.7}
    assert {name: getattr(material, name) for name in expected} == expected
    maps = {name: each for name, each in material.maps._asdict().items() if each}
    assert {name: each.image.pixels[0, 0, each.channel] for name, each in maps.items()} == {
        **dict.fromkeys(["normal", "occlusion", "transmission"], 10),
        **dict.fromkeys(["roughness", "clearcoat_roughness"], 20),
        "metallic": 30,
        **dict.fromkeys(["specular_strength", "sheen_roughness"], 51),
    }
    assert maps["metallic"].image is maps["normal"].image
    assert not gltf.context.warnings


def test_specular_glossiness_is_a_dielectric_of_that_reflectance():
    gltf = Gltf()
    gloss = {"diffuseFactor": [1, 0, 0, 1], "specularFactor": [0.1, 0.2, 0.3], "glossinessFactor": 1 / 3}
    gloss["specularGlossinessTexture"] = {"index": gltf.texture(RGBA)}
    material = material_of(gltf, extensions={"KHR_materials_pbrSpecularGlossiness": gloss})
    assert (material.diffuse, material.specular_color, material.metallic) == ((1, 0, 0), (0.1, 0.2, 0.3), 0)
    assert ((material.ior - 1) / (material.ior + 1)) ** 2 > 0.999
    roughness = material.maps.roughness
    assert material.roughness * roughness.image.pixels[0, 0, roughness.channel] == 255 - 17
    assert material.maps.specular_color.image.pixels.tolist() == [[[10, 20, 30]]]


def test_an_unlit_material_has_only_its_base_colour():
    material = material_of(Gltf(), emissiveFactor=[1, 1, 1], extensions={"KHR_materials_unlit": {}})
    assert material.unlit
    assert material.emissive == (0, 0, 0)


def test_a_texture_transform_acts_on_the_files_own_uvs():
    gltf = Gltf()
    transform = {"offset": [0.1, 0.2], "rotation": pi / 2, "scale": [2, 3]}
    found = color_map(gltf, gltf.texture(RGBA), extensions={"KHR_texture_transform": transform})
    u, v = 0.3, 0.4
    assert np.dot(found.transform, (u, 1 - v, 1)) == pytest.approx((3 * v + 0.1, 1 - (0.2 - 2 * u)))


def test_samplers():
    gltf = Gltf(samplers=[{"wrapS": 33071, "wrapT": 33648, "magFilter": 9987, "minFilter": 9984}])
    found = color_map(gltf, gltf.texture(RGBA, sampler=0))
    assert found.sampler == Sampler("CLAMP_TO_EDGE", "MIRRORED_REPEAT", "LINEAR", "NEAREST_MIPMAP_NEAREST")
    assert gltf.warned_once("samplers[0].magFilter")


def test_any_two_uv_sets_are_kept():
    gltf = Gltf()
    on = [{"index": gltf.texture(RGBA), "texCoord": n} for n in range(4)]
    core = {"baseColorTexture": on[3]}
    maps = material_of(gltf, pbrMetallicRoughness=core, normalTexture=on[1], occlusionTexture=on[2]).maps
    assert gltf.warned_once("TEXCOORD_2")
    mesh = gltf.read().parts[0].mesh
    assert [(mesh.uvs, mesh.second_uvs)[each.uv_set][0, 0] for each in (maps.color, maps.normal)] == [3, 1]
    assert maps.occlusion is None


def test_a_uv_set_that_a_mesh_lacks_is_named():
    gltf = Gltf()
    material_of(gltf, {"TEXCOORD_0": UVS["TEXCOORD_0"]}, normalTexture={"index": gltf.texture(RGBA), "texCoord": 1})
    assert gltf.warned_once("TEXCOORD_1")


def test_exif_rotation_is_ignored():
    gltf, exif = Gltf(), PIL.Image.Exif()
    exif[PIL.Image.ExifTags.Base.Orientation] = 6
    image = gltf.image(np.zeros((2, 4, 3)), "JPEG", exif=exif)
    assert color_map(gltf, gltf.add("textures", source=image)).image.aspect == 2


def test_webp_is_preferred_to_its_fallback():
    gltf = Gltf()
    webp = {"source": gltf.image([[(1, 2, 3)]], "WEBP", lossless=True)}
    found = color_map(gltf, gltf.texture(RGBA, extensions={"EXT_texture_webp": webp}))
    assert found.image.pixels.tolist() == [[[1, 2, 3]]]


def ktx2_texture(gltf, color):
    """One UASTC block, in the mode that holds a single colour."""
    block = (0x17 | int.from_bytes(bytes(color), "little") << 5).to_bytes(16, "little")
    descriptor = struct.pack("<IIHH4B4B8B", 44, 0, 2, 40, 166, 1, 2, 0, 3, 3, 0, 0, 16, *[0] * 7)
    descriptor += struct.pack("<HBB4xII", 0, 127, 0, 0, 0xFFFFFFFF)
    header = b"\xabKTX 20\xbb\r\n\x1a\n" + struct.pack(
        "<13I5Q", 0, 1, 4, 4, 0, 0, 1, 1, 0, 104, 44, 0, 0, 0, 0, 160, 16, 16
    )
    image = gltf.add("images", bufferView=gltf.view((header + descriptor).ljust(160, b"\0") + block))
    return gltf.add("textures", extensions={"KHR_texture_basisu": {"source": image}})


def test_ktx2():
    pytest.importorskip("opengl_basisu")
    gltf = Gltf()
    pixels = color_map(gltf, ktx2_texture(gltf, (200, 100, 50, 255))).image.pixels
    assert np.array_equal(pixels, np.full((4, 4, 3), (200, 100, 50)))


def test_ktx2_without_the_extra_uses_the_fallback_or_warns(monkeypatch):
    monkeypatch.setitem(sys.modules, "opengl_basisu", None)
    gltf = Gltf()
    assert color_map(gltf, ktx2_texture(gltf, (0, 0, 0, 255))) is None
    assert gltf.warned_once("scenerender[ktx2]")
    gltf.json["textures"][0]["source"] = gltf.image(RGBA)
    assert gltf.read().read_materials()[0].maps.color.image.pixels.tolist() == [[[10, 20, 30]]]


@pytest.mark.parametrize(("uri", "words"), [("data:image/png;base64,AAAA", "not a PNG"), ("file:///a.png", "URL")])
def test_an_unusable_image_warns_once_and_only_when_it_is_wanted(uri, words):
    gltf = Gltf(images=[{"uri": uri}], textures=[{"source": 0}])
    gltf.model(UVS, material=gltf.add("materials", normalTexture={"index": 0}, emissiveTexture={"index": 0}))
    file = gltf.read()
    assert not gltf.context.warnings
    assert not any(file.read_materials()[0].maps)
    assert gltf.warned_once(words)
