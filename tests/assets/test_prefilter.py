"""The two halves of the split sum, against integrals summed by brute force."""

import numpy as np
import pytest
from radiometry import distribution, dot, lobe_integrals, panorama_rays, unit

from scenerender.assets.environment.brdf_table import SIDE, brdf_table
from scenerender.assets.environment.prefilter import LEVELS, ROUGHNESS_RATIO, prefilter

RAYS, SOLID_ANGLES = panorama_rays(256)


@pytest.fixture(scope="module")
def sky():
    """A gradient with a lamp in it, and its levels."""
    radiance = 0.6 + 0.5 * RAYS + (dot(RAYS, unit((1, 1, -0.5))) > 0.98) * np.array([20, 10, 5])
    return radiance, prefilter(radiance.astype(np.float32))


@pytest.mark.parametrize("level", range(1, LEVELS))
def test_a_level_is_the_sky_weighted_by_its_lobe(sky, level):
    radiance, levels = sky
    alpha = (ROUGHNESS_RATIO ** (level + 1 - LEVELS)) ** 2
    normals = panorama_rays(len(levels[level]))[0].reshape(-1, 3)
    for aim in [(1, 1, -0.5), (1, 0.5, -0.5), (0, 1, 0), (0.3, -1, 0), (0, 0, 1), (-1, -0.4, -1)]:
        texel = (normals @ unit(aim)).argmax()
        normal = normals[texel]
        weights = distribution(dot(unit(RAYS + normal), normal), alpha) * dot(RAYS, normal).clip(0) * SOLID_ANGLES
        expected = (radiance * weights).sum((0, 1)) / weights.sum()
        assert levels[level].reshape(-1, 3)[texel] == pytest.approx(expected, rel=0.04)


def test_every_level_holds_as_much_light_as_the_sky(sky):
    radiance, levels = sky
    for level in levels:
        light = (level * panorama_rays(len(level))[1]).sum((0, 1))
        assert light == pytest.approx((radiance * SOLID_ANGLES).sum((0, 1)), rel=0.01)


@pytest.mark.parametrize("roughness", [0.15, 0.3, 0.5, 0.75, 1])
def test_the_table_holds_the_lobes_integrals(roughness):
    row = round(roughness * (SIDE - 1))
    for column in np.linspace(SIDE // 4, SIDE - 1, 5).astype(int):
        albedo, grazing = lobe_integrals((column / (SIDE - 1)) ** 2, row / (SIDE - 1))
        assert brdf_table()[row, column, :2] == pytest.approx((albedo - grazing, grazing), abs=0.01)
