"""Iridescence against Airy's sum over the spectrum, and anisotropy against the formulas of its glTF extension."""

import numpy as np
import pytest
from gltf_writer import Gltf
from helpers import draw, from_above, group
from radiometry import decoded, unit

LINEAR = {"shading": {"model": "physical", "tone_map": "none"}, "camera": from_above(1)}
XYZ_TO_SRGB = np.array([[3.2405, -1.5371, -0.4985], [-0.9693, 1.876, 0.0416], [0.0556, -0.204, 1.0572]])


def radiance(model, **more):
    return decoded(draw(LINEAR | {"groups": [model]} | more, (16, 16)).mean((0, 1)))


def airy_color(thickness, film, base=1.5):
    """Head on, with the fit of CIE's curves by Wyman, Sloan and Shirley (2013)."""
    wavelengths = np.arange(380, 780.0)

    def lobe(height, middle, left, right):
        return height * np.exp(-(((wavelengths - middle) / np.where(wavelengths < middle, left, right)) ** 2) / 2)

    curves = np.array(
        [
            lobe(1.056, 599.8, 37.9, 31) + lobe(0.362, 442, 16, 26.7) - lobe(0.065, 501.1, 20.4, 26.2),
            lobe(0.821, 568.8, 46.9, 40.5) + lobe(0.286, 530.9, 16.3, 31.1),
            lobe(1.217, 437, 11.8, 36) + lobe(0.681, 459, 26, 13.8),
        ]
    )
    top, bottom = (1 - film) / (1 + film), (film - base) / (film + base)
    turn = np.exp(4j * np.pi * film * thickness / wavelengths)
    spectrum = np.abs((top + bottom * turn) / (1 + top * bottom * turn)) ** 2
    return (XYZ_TO_SRGB @ curves @ spectrum / (XYZ_TO_SRGB @ curves.sum(1))).clip(0)


@pytest.mark.parametrize(("thickness", "ior"), [(200, 2.2), (300, 2.2), (400, 1.8), (120, 1.3)])
def test_a_films_colour_is_that_of_its_spectrum(thickness, ior):
    film = {
        "color": (0, 0, 0),
        "roughness": 0,
        "iridescence": 1,
        "iridescence_ior": ior,
        "iridescence_thickness": thickness,
    }
    got = radiance(group({"type": "plane", "length": 4}, material=film), environment={"color": (255, 255, 255)})
    expected = airy_color(thickness, ior)
    assert got == pytest.approx(expected, abs=max(0.12 * expected.max(), 0.004))  # the shader has a coarser fit


def highlight(light, angle, strength=0.7, roughness=0.3):
    """Pi times the specular BRDF times the cosine, in a frame whose z is the normal and the view."""
    cos, sin, view = np.cos(np.radians(angle)), np.sin(np.radians(angle)), np.array([0, 0, 1.0])
    light = unit(np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) @ light)
    across = roughness**2
    along, half = across + (1 - across) * strength**2, unit(light + view)
    distribution = 1 / (along * across * np.sum((half / (along, across, 1)) ** 2) ** 2)
    masking = light[2] + np.linalg.norm(light * (along, across, 1))
    return distribution * 0.5 / masking * light[2]


@pytest.mark.parametrize("angle", [0, 40, 90])
@pytest.mark.parametrize("light", [(0.6, 0, 1), (0.3, 0.2, 1), (0, 0.3, 1)])
def test_a_highlight_is_stretched_along_s_turned_towards_t(angle, light):
    metal = {"color": (255, 255, 255), "metallic": 1, "roughness": 0.3, "anisotropy": 0.7, "anisotropy_rotation": angle}
    sun = {"type": "directional", "direction": (light[1], light[2], light[0]), "intensity": 0.2}  # a plane's s is z
    got = radiance(group({"type": "plane", "length": 4}, material=metal), lights=[sun])
    assert got == pytest.approx([0.2 * highlight(np.array(light), angle)] * 3, rel=0.04, abs=0.002)


def test_gltfs_extensions_are_read():
    gltf = Gltf()
    texture = {"index": gltf.texture([[(10, 20, 30)]])}
    extensions = {
        "KHR_materials_iridescence": {
            "iridescenceFactor": 0.5,
            "iridescenceIor": 1.7,
            "iridescenceThicknessMinimum": 50,
            "iridescenceThicknessMaximum": 600,
            "iridescenceTexture": texture,
            "iridescenceThicknessTexture": texture,
        },
        "KHR_materials_anisotropy": {
            "anisotropyStrength": 0.6,
            "anisotropyRotation": np.pi / 2,
            "anisotropyTexture": texture,
        },
        "KHR_materials_volume": {
            "thicknessFactor": 2,
            "thicknessTexture": texture,
            "attenuationColor": (0.5, 0.5, 0.5),
        },
    }
    gltf.model({"TEXCOORD_0": [(0, 0), (1, 0), (0, 1)]}, material=gltf.add("materials", extensions=extensions))
    (read,) = gltf.read().read_materials()
    film = read.iridescence, read.iridescence_ior, read.least_iridescence_thickness, read.iridescence_thickness
    assert (film, read.anisotropy, read.anisotropy_rotation, read.thickness) == ((0.5, 1.7, 50, 600), 0.6, 90, 2)
    assert read.attenuation_color == (1, 1, 1)  # with no distance, nothing is absorbed
    maps = read.maps
    assert [each.channel for each in (maps.iridescence, maps.iridescence_thickness, maps.thickness)] == [0, 1, 1]
    assert maps.anisotropy
