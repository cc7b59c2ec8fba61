"""Models that show only the shadows and the reflection on them."""

import numpy as np
import pytest
from helpers import TECHNIQUES, draw, from_above, glowing, group, save_image

BACKGROUND = np.array([200, 160, 120])
SUN = {"type": "directional", "direction": (0, 1, 0)}
ROOF = group({"type": "plane", "length": 8}, {"translate": (4, 30, 0)})  # over the right half, behind the camera


def caught(material=None, **table):
    floor = group({"type": "plane", "length": 8}, material=material, shadow_catcher=True)
    return {"camera": from_above(), "background": tuple(BACKGROUND), "lights": [SUN], "groups": [floor, ROOF]} | table


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_a_shadow_keeps_the_share_of_light_that_is_left(technique):
    picture = draw(caught(), shadows=technique, samples=4)
    assert (picture[:, :28] == BACKGROUND).all()
    assert np.abs(picture[:, 36:] - BACKGROUND * 50 / 250).max() <= 1


@pytest.mark.parametrize("technique", TECHNIQUES)
@pytest.mark.parametrize("model", ["phong", "physical"])
def test_a_shadow_is_alpha_in_a_transparent_picture(technique, model):
    lights = [SUN, SUN | {"cast_shadows": False, "intensity": 3}]
    table = caught({"ambient": (0, 0, 0), "opacity": 0.8}, lights=lights, shading={"model": model})
    picture = draw(table, shadows=technique, transparent=True)
    assert picture[:, :28, 3].max() == 0
    assert np.abs(picture[:, 36:] - (0, 0, 0, 255 * 0.8 / 4)).max() <= 1


def test_the_background_stays_as_written_under_physical_shading():
    picture = draw(
        caught(shading={"model": "physical", "exposure": 3}, environment={"color": (255,) * 3, "visible": False}),
        shadows="map",
    )
    assert (picture[:, :28] == BACKGROUND).all()
    assert np.abs(picture[:, 36:] - (1.055 * 0.5 ** (1 / 2.4) * (BACKGROUND + 14) / 1.055 - 14)).max() <= 2


def test_a_vignette_fades_the_shadow_out():
    material = {"ambient": (0, 0, 0), "texture": {"pattern": "vignette", "ink": (0, 0, 0)}}
    alpha = draw(caught(material, camera=from_above(8)), shadows="map", transparent=True)[32, 34:, 3]
    assert (alpha[0], alpha[-1]) == (255, pytest.approx(0, abs=2))
    assert (np.diff(alpha) <= 0).all()


@pytest.mark.parametrize("behind", ["color", "sky", "nothing"])
def test_a_reflection_lies_over_the_background(behind):
    floor = group({"type": "plane", "length": 8}, shadow_catcher=True, reflector={"reflectivity": 0.25})
    lamp = group(
        {"type": "plane", "length": 8}, {"translate": (4, 30, 0)}, material=glowing((0, 0, 255)), double_sided=True
    )
    table = {"camera": from_above(), "groups": [floor, lamp]}
    table |= (
        {"skybox": {"file": save_image("sky.png", [[BACKGROUND] * 2])}}
        if behind == "sky"
        else {"background": tuple(BACKGROUND)}
    )
    picture = draw(table, transparent=behind == "nothing")
    bare, mixed = (
        ((0, 0, 0, 0), (0, 0, 255, 64)) if behind == "nothing" else (BACKGROUND, BACKGROUND * 0.75 + (0, 0, 64))
    )
    assert (picture[:, :28] == bare).all()
    assert np.abs(picture[:, 36:] - mixed).max() <= 2


@pytest.mark.parametrize("technique", TECHNIQUES)
@pytest.mark.parametrize("tilt", [0, 30], ids=["below", "through"])
def test_a_catcher_hides_no_see_through_model(technique, tilt):
    steps = {"translate": (0, -0.2, 0)}, {"rotate": {"angle": tilt, "axis": (1, 0, 0)}}
    material = {"color": (230, 40, 40), "opacity": 0.5}
    pane = group({"type": "plane", "length": 3}, *steps, material=material, cast_shadows=False)
    far_caster = group("box", {"translate": (7, 2, 0)})
    table = {"camera": {"position": (0, 4, 4), "fov": 40}, "lights": [{"type": "directional", "direction": (0, 1, 0)}]}
    table |= {"background": (200, 200, 200), "shadows": {"technique": technique}}
    catcher = group({"type": "plane", "length": 20}, shadow_catcher=True)
    without = draw(table | {"groups": [pane, far_caster]})
    assert without.std() > 10
    assert np.abs(draw(table | {"groups": [pane, far_caster, catcher]}) - without).max() <= 1
