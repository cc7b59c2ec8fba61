"""glTF's material extensions, from the file to the pixel.

The surface, the view and the light face one another, so Fresnel's term is the reflectance head on. At a roughness of
0.5, pi times the distribution is 16 and the visibility is 1/4: a highlight is four times the reflectance.
"""

import math

import numpy as np
import pytest
from gltf_writer import Gltf
from helpers import draw

SQUARE = np.float32([(-1, -1, 0), (1, -1, 0), (-1, 1, 0), (1, 1, 0)])
MATTE = {"specularFactor": 0}


def material(color=(0, 0, 0), members=(), **extensions):
    core = {"baseColorFactor": (*color, 1), "metallicFactor": 0, "roughnessFactor": 0.5}
    named = {f"KHR_materials_{name}": value for name, value in extensions.items()}
    return {"pbrMetallicRoughness": core, "extensions": named, **dict(members)}


def radiance(*materials, texel=(0, 0, 0, 0), **light):
    """Of squares one behind another. Texture 0 is all `texel`."""
    file = Gltf()
    file.texture([[texel]])
    for depth, one in enumerate(materials):
        attributes = {"POSITION": SQUARE - np.float32((0, 0, depth)), "TEXCOORD_0": SQUARE[:, :2].copy()}
        file.model(attributes, mode=5, material=file.add("materials", **one))
    scene = {
        "shading": {"model": "physical", "tone_map": "none"},
        "camera": {"projection": "orthographic", "height": 1, "position": (0, 0, 5)},
        "lights": [{"type": "directional", "direction": (0, 0, 1), "cast_shadows": False, **light}],
        "groups": [{"models": [{"file": str(file.save())}]}],
    }
    srgb = draw(scene, (16, 16)).mean((0, 1)) / 255
    return np.where(srgb < 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def near(expected):
    return pytest.approx(np.broadcast_to(expected, 3), rel=0.015, abs=0.002)


GLOSS = {"diffuseFactor": (0.25, 0.25, 0.25, 1), "specularFactor": (0.16, 0.1, 0.05), "glossinessFactor": 0.5}
COAT = {"clearcoatFactor": 1, "clearcoatRoughnessFactor": 0.5}


@pytest.mark.parametrize(
    ("declared", "expected"),
    [
        (material(), 4 * 0.04),
        (material((0.5, 0.2, 0.1), unlit={}), (0.5, 0.2, 0.1)),
        (
            material(
                members={"emissiveFactor": (0.2, 0.1, 0)}, specular=MATTE, emissive_strength={"emissiveStrength": 4}
            ),
            (0.8, 0.4, 0),
        ),
        (material(ior={"ior": 2}), 4 / 9),
        (material(specular={"specularFactor": 0.5, "specularColorFactor": (1, 0.5, 2)}), (0.08, 0.04, 0.16)),
        (material((0.5, 0.5, 0.5), specular=MATTE, clearcoat=COAT), 0.5 * 0.96 + 4 * 0.04),
        (material(pbrSpecularGlossiness=GLOSS), 0.25 * (1 - 0.16) + 4 * np.array((0.16, 0.1, 0.05))),
    ],
    ids=["plain", "unlit", "emissive strength", "ior", "specular", "clearcoat", "specular-glossiness"],
)
def test_factors(declared, expected):
    assert radiance(declared) == near(expected)


MAP = {"index": 0}
TEXEL = (188, 128, 0, 128)  # as a colour, 0.503 0.216 0; as numbers, 0.737 0.502 0 0.502


@pytest.mark.parametrize(
    ("extensions", "expected"),
    [
        ({"specular": {"specularTexture": MAP}}, 0.16 * 0.502),
        ({"specular": {"specularColorTexture": MAP}}, (0.16 * 0.503, 0.16 * 0.216, 0)),
        ({"specular": MATTE, "clearcoat": COAT | {"clearcoatTexture": MAP}}, 0.16 * 0.737),
        (
            {"specular": MATTE, "clearcoat": COAT | {"clearcoatRoughnessFactor": 1, "clearcoatRoughnessTexture": MAP}},
            0.04 / 4 / 0.502**4,
        ),
        (
            {"pbrSpecularGlossiness": {"diffuseFactor": (0, 0, 0, 1), "specularGlossinessTexture": MAP}},
            (1, 0.216 / 4 / 0.498**4, 0),
        ),
    ],
)
def test_maps(extensions, expected):
    assert radiance(material(**extensions), texel=TEXEL) == near(expected)


def test_sheen():
    # At a roughness of 1, pi times the distribution is 3/2 of the half vector's sine, and the visibility is 1/4.
    angle = math.radians(70)
    cloth = material(specular=MATTE, sheen={"sheenColorFactor": (1, 0.5, 0), "sheenRoughnessFactor": 1})
    found = radiance(cloth, direction=(math.sin(angle), 0, math.cos(angle)), intensity=5)
    assert found == near(5 * 1.5 * math.sin(angle / 2) / 4 * math.cos(angle) * np.array((1, 0.5, 0)))


@pytest.mark.parametrize(("more", "share"), [({}, 1), ({"transmissionTexture": MAP}, 0.737)])
def test_glass_tints_what_is_behind_it_and_keeps_its_highlight(more, share):
    tint = np.array((0.8, 0.4, 0.1))
    glass = material(tint.tolist(), transmission={"transmissionFactor": 1, **more})
    found = radiance(glass, material((0.5, 0.5, 0.5), unlit={}), texel=TEXEL)
    assert found == near(0.96 * tint * (0.5 * share + 1 - share) + 0.16)
