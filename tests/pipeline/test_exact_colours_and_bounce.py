"""What physical shading must leave as it is: unlit colours, a white scene in a white sky, and baked occlusion."""

import numpy as np
import pytest
from gltf_writer import Gltf
from helpers import TECHNIQUES, draw, from_above, group, save_image

from scenerender.core.color import to_linear

WHITE, BLACK = {"color": (255, 255, 255)}, {"color": (0, 0, 0)}
LINEAR = {"model": "physical", "tone_map": "none"}


@pytest.mark.parametrize("color", [(255, 255, 255), (255, 0, 0), (60, 60, 60)])
@pytest.mark.parametrize("options", [{}, {"samples": 4}, {"refine": 9}], ids=str)
@pytest.mark.parametrize("transparent", [False, True])
@pytest.mark.parametrize("shading", [{"tone_map": "aces"}, {"exposure": 3}], ids=str)
def test_an_unlit_material_shows_as_written(color, options, transparent, shading):
    file = Gltf()
    core = {"baseColorFactor": [*to_linear(np.divide(color, 255)).tolist(), 1]}
    material = file.add("materials", pbrMetallicRoughness=core, extensions={"KHR_materials_unlit": {}})
    file.model({"POSITION": [(-9, 0, 0), (9, 0, 0), (0, 0, -9)]}, material=material)
    table = {"camera": from_above(), "shading": {"model": "physical"} | shading, "models": [{"file": str(file.save())}]}
    picture = draw(table, (8, 8), transparent=transparent, **options)
    assert np.abs(picture[:3, :, :3] - color).max() <= 1
    assert picture[:3, :, 3:].min(initial=255) == 255
    assert not picture[5:].any()


def ball_on_floor(ball, floor=WHITE, **environment):
    return {
        "camera": {"position": (0, 2, 5), "look_at": (0, 0.5, 0)},
        "shading": LINEAR,
        "environment": {"color": (188, 188, 188)} | environment,
        "groups": [
            group({"type": "plane", "length": 8}, material=floor),
            group("sphere", {"translate": (0, 1, 0)}, material=ball),
        ],
    }


@pytest.mark.parametrize("technique", TECHNIQUES)
@pytest.mark.parametrize("finish", [{}, {"metallic": 1, "roughness": 0.3}], ids=["matte", "metal"])
def test_with_bounce_a_white_scene_vanishes_in_an_even_sky(technique, finish):
    assert np.abs(draw(ball_on_floor(WHITE | finish, bounce=True), refine=8, shadows=technique) - 188).max() <= 2


def test_bounce_gives_back_the_casters_colour():
    def under(ball, bounce):
        return draw(ball_on_floor(ball, bounce=bounce), refine=16, shadows="map")[41:43, 28:36].mean((0, 1))

    blocked = under(WHITE, False)
    assert blocked.max() < 160
    assert under(BLACK, True) == pytest.approx(blocked, abs=5)
    assert under({"color": (255, 0, 0)}, True) == pytest.approx((188, *blocked[1:]), abs=5)


def test_bounce_leaves_a_suns_shadow_on_a_white_floor():
    table = ball_on_floor(WHITE) | {"camera": from_above(8), "environment": {"preset": "sky", "bounce": True}}
    floor = draw(table, refine=16, shadows="map").mean(2)
    assert floor.min() < 0.8 * floor[2, 2]


@pytest.fixture
def floor_with():
    def picture(occlusion, beside_a_wall, size=(32, 32), **options):
        maps = {} if occlusion is None else {"occlusion_map": save_image("baked.png", occlusion)}
        floor = group({"type": "plane", "length": 2}, material={"color": (200, 200, 200)} | maps)
        wall = group("box", {"translate": (0, 2, -1.2)}, {"scale": (15, 2, 0.1)}, material=BLACK)
        groups = [floor, wall] if beside_a_wall else [floor]
        table = {"camera": from_above(1.8), "shading": LINEAR, "environment": {"color": (188,) * 3}, "groups": groups}
        return draw(table, size, **{"refine": 16, "shadows": "map"} | options)

    return picture


def test_broad_baked_occlusion_is_not_counted_again(floor_with):
    broad = np.full((128, 128), 150)
    assert np.abs(floor_with(broad, True) - floor_with(None, True)).max() <= 1


def test_baked_occlusion_stays_where_the_sky_casts_no_shadow(floor_with):
    broad = np.full((128, 128), 150)
    assert (floor_with(None, False) - floor_with(broad, False)).min() > 20
    assert (floor_with(None, True, refine=1) - floor_with(broad, True, refine=1)).min() > 20


@pytest.mark.parametrize("min_filter", [9728, 9729, 9987])
def test_a_baked_crevice_stays_with_any_sampler(min_filter):
    def picture(darkest):
        file, baked = Gltf(), np.full((256, 256, 3), 255, np.uint8)
        baked[:, 126:130] = darkest
        texture = file.texture(baked, sampler=file.add("samplers", minFilter=min_filter))
        material = file.add(
            "materials", occlusionTexture={"index": texture}, pbrMetallicRoughness={"metallicFactor": 0}
        )
        corners = {"POSITION": [(-1, 0, 1), (3, 0, 1), (-1, 0, -3)], "TEXCOORD_0": [(0, 0), (2, 0), (0, 2)]}
        file.model(corners, material=material)
        wall = group("box", {"translate": (0, 2, -1.2)}, {"scale": (15, 2, 0.1)}, material=BLACK)
        table = {"camera": from_above(1.8), "shading": LINEAR, "environment": {"color": (188,) * 3}, "groups": [wall]}
        return draw(table | {"models": [{"file": str(file.save())}]}, (128, 128), refine=16, shadows="map")

    assert (picture(255) - picture(0)).max() > 20


def test_a_baked_crevice_stays(floor_with):
    crevice = np.full((256, 256), 255)
    crevice[:, 127:129] = 0  # a pixel wide, and a quarter as wide as what counts as broad
    size = (128, 128)
    assert (floor_with(None, True, size) - floor_with(crevice, True, size)).max() > 20
