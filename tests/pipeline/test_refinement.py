"""Averaged rounds, against the ray tracer and against blurs worked out by hand."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from helpers import TECHNIQUES, draw, frame_of, from_above, glowing, group, rasterising, world_of
from raycast import Body, Setup, reference
from solids import cube, floor

from scenerender.core.sampling import sample
from scenerender.frame.posing import subframe_of
from scenerender.pipeline.planner import plan_picture
from scenerender.render import tiles

WHITE = (255, 255, 255)
LINEAR = {"model": "physical", "tone_map": "none"}
MATTE = {"diffuse": WHITE, "ambient": (0, 0, 0), "ior": 1}


def linear(levels):
    return ((np.asarray(levels) / 255 + 0.055) / 1.055) ** 2.4


def spread(row):
    """The standard deviation, in pixels, of the blur across one edge."""
    steps, places = np.abs(np.diff(row)), np.arange(len(row) - 1)
    return np.average((places - np.average(places, weights=steps)) ** 2, weights=steps) ** 0.5


@pytest.mark.parametrize("count", [4, 16, 64])
def test_each_stratum_gets_one_sample(count):
    points, side = np.array([sample(index, "lens") for index in range(count)]), int(count**0.5)
    assert all(sorted((column * count).astype(int)) == list(range(count)) for column in points.T)
    assert len({tuple(cell) for cell in (points[:, :2] * side).astype(int)}) == count


@pytest.fixture(scope="module")
def penumbra():
    """The mean of the ray tracer's pictures, with the light on a lattice that fills its ball."""
    centre, camera = np.array([-2, 6, 1]), {"position": (5, 6, 7), "look_at": (0, 0, 0), "fov": 40}
    light = {"type": "point", "position": tuple(centre)}
    setup = Setup(
        [Body(floor(), reflectivity=0.3), Body(cube((0, 2, 0)), receives=False)], [light], camera, size=(48, 36)
    )
    lattice = [np.array(point) for point in product(np.arange(-5, 6, 2) / 6, repeat=3) if np.linalg.norm(point) < 1]
    moved = (replace(setup, lights=[light | {"position": tuple(centre + 1.5 * point)}]) for point in lattice)
    soft = np.mean([reference(one, "volume")[0] for one in moved], 0)
    return replace(setup, lights=[light | {"radius": 1.5}]), soft, reference(setup, "none")[1]


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_a_penumbra_matches_the_ray_tracer(penumbra, technique):
    setup, expected, settled = penumbra

    def error(refine):
        return np.abs(draw(setup.declared(), setup.size, shadows=technique, refine=refine) - expected)[settled]

    assert error(1).max() > 40
    assert (refined := error(64)).mean() < 1
    assert refined.max() < 10


def test_a_suns_penumbra_is_as_wide_as_its_angle():
    roof = group({"type": "plane", "length": 8}, {"translate": (4, 30, 0)})
    sun = {"type": "directional", "direction": (0, 1, 0), "angle": 2}
    table = {
        "camera": from_above(4),
        "lights": [sun],
        "groups": [group({"type": "plane", "length": 8}, material=MATTE), roof],
    }
    # A disc's deviation along one axis is half its radius. There are 16 pixels to a unit.
    assert spread(draw(table, shadows="volume", refine=128)[32, :, 0]) == pytest.approx(
        16 * 30 * np.tan(np.radians(1)) / 2, rel=0.08
    )


@pytest.mark.parametrize(("focus", "blur"), [(None, 0), (10, 0.5)])
def test_the_lens_blurs_what_is_out_of_focus(focus, blur):
    camera = {"position": (0, 20, 0), "up": (0, 0, -1), "fov": 2 * np.degrees(np.arctan(0.1)), "aperture": 0.5}
    half = group({"type": "plane", "length": 8}, {"translate": (4, 0, 0)}, material=glowing())
    picture = draw({"camera": camera | ({"focus": focus} if focus else {}), "groups": [half]}, refine=128)
    assert spread(picture[32, :, 0]) == pytest.approx(16 * blur / 2, abs=0.45)


def test_the_shutter_is_centred_on_the_frames_time():
    blade = group({"type": "plane", "length": 8}, {"rotate": {"time": 1}}, {"translate": (4, 0, 0)}, material=glowing())
    picture = draw({"camera": from_above() | {"shutter": 0.25}, "groups": [blade]}, refine=128)[..., 0]
    assert picture[4, 31:33].mean() == pytest.approx(127.5, abs=4)
    assert picture[4, 43] == pytest.approx(255 * (0.5 + np.arctan2(11.5, 27.5) / (np.pi / 2)), abs=4)
    assert (picture[32, 2], picture[32, 60]) == (0, 255)


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_a_wall_blocks_its_share_of_the_sky(technique):
    wall = group({"type": "box", "length": 400}, {"translate": (200.5, 199, 0)}, material=glowing((0, 0, 0)))
    table = {"camera": from_above(0.5), "shading": LINEAR, "groups": [group("plane", material=MATTE), wall]}

    def light(refine, **environment):
        picture = draw(
            table | {"environment": {"color": WHITE, **environment}}, (16, 16), shadows=technique, refine=refine
        )
        return linear(picture[4:12, 4:12]).mean()

    assert light(32) == pytest.approx(0.5, abs=0.04)
    assert light(32, cast_shadows=False) == light(1) == pytest.approx(1, abs=0.01)


def test_sampling_the_sky_changes_nothing_where_nothing_blocks_it():
    ball = group("sphere", material={"color": (200, 120, 60), "roughness": 0.3}, cast_shadows=False)
    table = {"shading": LINEAR, "environment": {"preset": "sunset", "rotation": 50}, "groups": [ball]}
    difference = draw(table, shadows="map", refine=8) - draw(table, shadows="none", refine=8)
    assert np.abs(difference[16:48, 16:48]).max() <= 3  # at the outline, only some of the rounds cover a pixel


def test_a_rough_mirror_blurs_by_distance():
    def blur(height, roughness):
        mirror = group(
            {"type": "plane", "length": 20},
            material=glowing((0, 0, 0)),
            reflector={"reflectivity": 1, "roughness": roughness},
        )
        half = group(
            {"type": "plane", "length": 40}, {"translate": (20, height, 0)}, material=glowing(), double_sided=True
        )
        camera = from_above(8) | {"position": (0, 1, 0)}
        return spread(draw({"camera": camera, "groups": [mirror, half]}, refine=128)[32, :, 0])

    assert blur(4, 0) < 0.5
    assert blur(4, 0.3) == pytest.approx(8 * 4 * 2**0.5 * 0.09, rel=0.12)
    assert blur(2, 0.3) == pytest.approx(8 * 2 * 2**0.5 * 0.09, rel=0.12)


@pytest.mark.parametrize("shading", [{}, LINEAR], ids=["phong", "physical"])
def test_tiles_and_shares_of_the_rounds_make_the_same_picture(shading, monkeypatch):
    table = {
        "shading": shading,
        "lights": [{"radius": 2}],
        "groups": [group("sphere", {"translate": (0, 2, 0)}), group("plane")],
    }
    frame = frame_of(world_of(table), size=(70, 50), refine=8, shadows="volume")
    with rasterising() as renderer:
        whole = renderer.picture(frame).astype(int)
        monkeypatch.setattr(tiles, "MOST_SAMPLES_AT_ONCE", 0)
        monkeypatch.setattr(tiles, "TILE", 40)
        heard = []
        assert np.abs(renderer.picture(frame, advance=heard.append) - whole).mean() < 0.05
        assert sum(heard) == pytest.approx(8)
        total = sum(renderer.sums(frame, rounds) for rounds in (range(3), range(3, 8)))
        assert np.abs(renderer.picture_of_sums(frame, total) - whole).mean() < 0.05


@pytest.mark.parametrize("rounds", [0, 4097, 1.5])
def test_rounds_have_a_limit(rounds):
    with pytest.raises(ValueError, match="4,096"):
        draw({}, refine=rounds)


@pytest.mark.parametrize(("angle", "side"), [(0, 1024), (50, 512)])
def test_only_a_broad_lights_maps_shrink_with_the_picture(angle, side):
    table = {
        "shading": {"model": "physical"},
        "environment": {"preset": "studio"},
        "shadows": {"technique": "map"},
        "lights": [{"type": "directional", "direction": (1, 2, 1), "angle": angle}],
        "groups": [group({"type": "sphere"})],
    }
    plan = plan_picture(subframe_of(frame_of(world_of(table), size=(160, 120), refine=16), 0))
    sun, *sky = (shadow_map.view.size[0] for shadow_map in plan.shadow_maps)
    assert (sun, set(sky), plan.shadow_atlas.size) == (side, {512}, side)
