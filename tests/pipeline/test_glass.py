"""Solid and frosted glass, against Snell's and the Beer-Lambert law."""

import numpy as np
import pytest
from gltf_writer import Gltf
from helpers import TECHNIQUES, differing, draw, from_above, glowing, group, plan_of, scene_of
from radiometry import decoded

from scenerender import Renderer
from scenerender.geometry import shapes
from scenerender.render import tiles

CLEAR = {"color": (255, 255, 255), "transmission": 1, "roughness": 0}
SOLID = CLEAR | {"thickness": 1}
LINEAR = {"shading": {"model": "physical", "tone_map": "none"}, "environment": {"color": (0, 0, 0), "visible": False}}
AHEAD = {"projection": "orthographic", "height": 4, "position": (0, 0, 10)}
BOTH_FACES = 0.96**2
SIDE = 128


def slab(depth, *steps, **material):
    return group({"type": "box", "length": 1}, *steps, {"scale": (3, 3, depth)}, material=SOLID | material)


def card(*steps, color=(255, 255, 255), size=(20, 20)):
    """It glows, and faces +Z."""
    shape = {"type": "box", "length": 1}
    return group(shape, *steps, {"scale": (*size, 0.01)}, material=glowing(color) | {"ior": 1})


RIGHT_HALF = card({"translate": (10, 0, -3)})


def seen(*groups, size=(SIDE, SIDE), options=(), **more):
    return draw(LINEAR | {"camera": AHEAD, "groups": groups} | more, size, **dict(options))


def edge_of(row):
    """Where a row that starts dark turns bright, in scene units from the middle."""
    return ((row < row.max() / 2).sum() - len(row) / 2) * AHEAD["height"] / len(row)


@pytest.mark.parametrize("ior", [1, 1.3, 1.8])
def test_a_tilted_slab_shifts_what_is_behind_it(ior):
    tilt, depth = np.radians(35), 1
    picture = seen(slab(depth, {"rotate": {"angle": 35, "axis": (0, 1, 0)}}, ior=ior), RIGHT_HALF)
    inside = np.arcsin(np.sin(tilt) / ior)
    middle = picture[SIDE // 2, :, 0].copy()
    middle[: SIDE // 2 - 20], middle[SIDE // 2 + 20 :] = 0, middle[SIDE // 2 + 19]
    assert edge_of(middle) == pytest.approx(depth * np.sin(tilt - inside) / np.cos(inside), abs=0.04)


def test_a_thin_wall_bends_nothing():
    picture = seen(slab(1, {"rotate": {"angle": 35, "axis": (0, 1, 0)}}, thickness=0), RIGHT_HALF)
    assert edge_of(picture[SIDE // 2, :, 0]) == 0


def test_a_ball_turns_a_far_scene_round():
    picture = seen(group("sphere", material=SOLID), card({"translate": (10, 0, -8)}))[SIDE // 2, :, 0]
    assert picture[SIDE // 2 - 6] > 200 > 20 > picture[SIDE // 2 + 6]


@pytest.mark.parametrize(("depth", "thickness"), [(0.5, 1), (2, 1), (2, 0.01)])
def test_light_fades_with_the_real_depth_whatever_the_number(depth, thickness):
    tint = {"attenuation_color": (240, 200, 150), "attenuation_distance": 0.8, "thickness": thickness}
    centre = seen(slab(depth, **tint), card({"translate": (0, 0, -3)}))[SIDE // 2, SIDE // 2]
    assert decoded(centre) == pytest.approx(BOTH_FACES * decoded((240, 200, 150)) ** (depth / 0.8), abs=0.012)


def test_an_open_model_takes_the_number_in_its_own_units():
    tint = SOLID | {"attenuation_color": (200, 200, 200), "thickness": 0.5}
    pane = group("plane", {"scale": 3}, {"rotate": {"angle": 90, "axis": (1, 0, 0)}}, material=tint)
    centre = seen(pane, card({"translate": (0, 0, -3)}))[SIDE // 2, SIDE // 2]
    assert decoded(centre) == pytest.approx(0.96 * decoded(200) ** 1.5, abs=0.012)


@pytest.mark.parametrize("thickness", [0, 1])
def test_roughness_blurs_either_kind(thickness):
    def width(roughness):
        row = decoded(seen(slab(0.2, roughness=roughness, thickness=thickness), RIGHT_HALF)[SIDE // 2, 20:-20, 0])
        return int(((row > 0.1 * row.max()) & (row < 0.9 * row.max())).sum())

    assert width(0) <= 1 < width(0.15) < width(0.25) < width(0.35)


def test_glass_shows_through_glass_and_a_veil_between_them():
    red, blue = {"color": (255, 128, 128)}, {"color": (128, 128, 255)}
    veil = group("box", {"translate": (0, 0, 0)}, {"scale": (2, 2, 0.1)}, material=CLEAR | {"color": (255, 200, 255)})
    layers = slab(0.3, {"translate": (0, 0, 1)}, **red), veil, slab(0.3, {"translate": (0, 0, -1)}, **blue)
    centre = seen(*layers, card({"translate": (0, 0, -3)}))[SIDE // 2, SIDE // 2]
    tints = decoded(red["color"]) * decoded(blue["color"]) * decoded((255, 200, 255))
    assert decoded(centre) == pytest.approx(BOTH_FACES**2 * 0.96 * tints, abs=0.012)


def test_a_thing_inside_shows_and_a_thing_in_front_does_not_leak_in():
    inside = card(color=(0, 255, 0), size=(0.5, 0.5))
    in_front = card({"translate": (1, 0, 3)}, color=(255, 0, 0), size=(0.5, 9))
    picture = seen(slab(2, roughness=0.1), inside, in_front)[SIDE // 2]
    assert picture[SIDE // 2, 1] > 230
    assert picture[: SIDE // 2 + 23, 0].max() < 5


@pytest.mark.parametrize("roughness", [0, 0.5])
def test_glass_vanishes_in_an_even_environment_even_past_the_pictures_edge(roughness):
    ball = group("sphere", {"translate": (1.6, 0, 0)}, material=SOLID | {"roughness": roughness})
    picture = seen(ball, environment={"color": (188, 188, 188)}, camera={"position": (0, 0, 5), "fov": 40})
    assert np.abs(picture - 188).max() <= 3


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_a_mirror_shows_the_glass_as_a_camera_behind_it_would(technique):
    things = group("sphere", material=SOLID), card({"translate": (10, 0, 4)})
    mirror = group(
        {"type": "plane", "length": 9},
        {"translate": (0, 0, -3)},
        {"rotate": {"angle": 90, "axis": (1, 0, 0)}},
        reflector={"reflectivity": 1},
    )
    shared = {"shadows": {"technique": technique}, "lights": [{"position": (0, 9, 0), "intensity": 0.01}]}
    mirrored = seen(*things, mirror, camera={"position": (0, 0, -2), "look_at": (0, 0, -9)}, **shared)
    direct = seen(*things, camera={"position": (0, 0, -4)}, **shared)
    assert differing(mirrored[:, ::-1], direct, 20) < 0.01
    assert differing(direct, seen(things[1], camera={"position": (0, 0, -4)}), 20) > 0.05


def test_tiles_give_the_same_picture(monkeypatch):
    things = group("sphere", {"scale": 1.5}, material=SOLID), card({"translate": (10, 0, -8)})
    whole = seen(*things)
    monkeypatch.setattr(tiles, "MOST_SAMPLES_AT_ONCE", 1)
    monkeypatch.setattr(tiles, "TILE", 56)
    assert differing(seen(*things), whole, 2) < 0.002


def test_a_transparent_picture_is_clear_where_the_bent_ray_meets_nothing():
    things = group("sphere", material=SOLID), card({"translate": (10, 0, -8)})
    alpha = seen(*things, options={"transparent": True})[SIDE // 2, :, 3]
    assert alpha[SIDE // 2 - 6] > 240 > 30 > alpha[SIDE // 2 + 6]


def test_only_glass_that_bends_or_blurs_draws_the_scene_again():
    def captures(**material):
        plan = plan_of(LINEAR | {"groups": [slab(1, **material)]})
        return {each.view.capture.kind.sampler for each in plan.passes if each.view.capture}

    assert captures(thickness=0) == captures(thickness=0, roughness=None) == captures(transmission=0) == set()
    assert captures(thickness=0, roughness=0.3) == {"behind"}
    assert captures() == {"behind", "exits"}


def shadow(technique, *casters):
    """The light on the floor, at the middle and then to the right, as a share of that in the open."""
    floor = group({"type": "plane", "length": 20}, material={"color": (255, 255, 255), "roughness": 1, "ior": 1})
    sun = {"type": "directional", "direction": (0, 1, 0.001), "intensity": 0.8}
    camera = from_above(4) | {"position": (0, 1, 0), "near": 0.1}
    row = decoded(seen(floor, *casters, camera=camera, lights=[sun], shadows={"technique": technique})[SIDE // 2])
    return row[[SIDE // 2, SIDE // 2 + 32]] / row[2]


def pane(x=0, y=3, **material):
    return group({"type": "plane", "length": 0.8}, {"translate": (x, y, 0)}, material=CLEAR | material)


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_a_shadows_strength_follows_the_transmission_with_no_jump(technique):
    for transmission in (0, 0.02, 0.49, 0.51, 1):
        assert shadow(technique, pane(transmission=transmission))[0] == pytest.approx(0.96 * transmission, abs=0.015)


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_each_glass_tints_its_own_shadow_and_an_opaque_caster_wins(technique):
    red, blue = (255, 90, 60), (60, 160, 255)
    assert shadow(technique, pane(color=red), pane(1, color=blue)) == pytest.approx(
        0.96 * decoded([red, blue]), abs=0.015
    )
    for height in (2, 4):
        assert shadow(technique, pane(color=red), pane(y=height, transmission=0))[0] == pytest.approx(0, abs=0.005)


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_a_solids_shadow_is_as_deep_as_the_solid(technique):
    tint = SOLID | {"attenuation_color": (240, 200, 150)}
    block = group({"type": "box", "length": 1}, {"translate": (0, 3, 0)}, {"scale": 0.9}, material=tint)
    assert shadow(technique, block)[0] == pytest.approx(BOTH_FACES * decoded((240, 200, 150)) ** 0.6, abs=0.02)


def test_mapped_tints_multiply_and_fall_only_beyond_the_glass():
    colors = (255, 200, 60), (160, 255, 200)
    both = shadow("map", pane(color=colors[0]), pane(y=4, color=colors[1]))[0]
    assert both == pytest.approx(BOTH_FACES * decoded(colors).prod(0), abs=0.015)
    under = pane(y=-1, color=colors[0]), group({"type": "plane", "length": 9}, {"translate": (0, -2, 0)})
    assert shadow("map", *under)[0] == pytest.approx(1, abs=0.015)


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_a_box_scaled_to_a_pane_casts_a_panes_shadow(technique):
    tint = SOLID | {"attenuation_color": (240, 200, 150), "attenuation_distance": 0.1}
    sheet = group({"type": "box", "length": 1}, {"translate": (0, 3, 0)}, {"scale": (1, 0.03, 3)}, material=tint)
    assert shadow(technique, sheet)[0] == pytest.approx(BOTH_FACES * decoded((240, 200, 150)) ** 0.3, abs=0.02)


def test_a_thickness_keyed_to_zero_bends_and_absorbs_nothing():
    tint, tilt = {"attenuation_color": (200, 100, 100)}, {"rotate": {"angle": 35, "axis": (0, 1, 0)}}
    keyed = slab(1, tilt, keys=[{"time": 0, "thickness": 0}, {"time": 1, "thickness": 1}], **tint)
    assert differing(seen(keyed, RIGHT_HALF), seen(slab(1, tilt, thickness=0), RIGHT_HALF), 3) < 0.01


def test_a_veil_that_runs_into_glass_shows_inside_it_and_one_on_it_is_drawn_once():
    def veil(z, depth):
        red = glowing((255, 0, 0), opacity=0.5, ior=1)
        return group({"type": "box", "length": 1}, {"translate": (0, 0, z)}, {"scale": (1, 1, depth)}, material=red)

    tilt = {"rotate": {"angle": 30, "axis": (1, 0, 0)}}
    inside = seen(slab(2), veil(0, 0.5))[SIDE // 2, SIDE // 2, 0]
    assert decoded(inside) == pytest.approx(0.5 * 0.96, abs=0.03)
    standing = seen({"transform": [tilt], "groups": [slab(1), veil(0.75, 0.5)]})[SIDE // 2 + 12, SIDE // 2, 0]
    assert decoded(standing) == pytest.approx(0.5, abs=0.01)


def test_layers_follow_a_picture_that_blends_in_linear_light():
    with Renderer(scene_of(LINEAR | {"camera": AHEAD, "groups": [slab(1, thickness=0)]}), (16, 16)) as renderer:
        assert renderer.layers().ids[8, 8] == 0


@pytest.mark.parametrize(("scale", "primitives"), [(1, 1), (0.25, 1), (1, 3)])
def test_a_gltf_volume_looks_the_same_at_any_size_and_in_any_number_of_parts(scale, primitives):
    gltf, box = Gltf(), shapes.box(2, 1, False)
    volume = {"thicknessFactor": 1, "attenuationColor": (0.9, 0.5, 0.2), "attenuationDistance": 4}
    material = gltf.add(
        "materials",
        pbrMetallicRoughness={"metallicFactor": 0, "roughnessFactor": 0},
        extensions={"KHR_materials_transmission": {"transmissionFactor": 1}, "KHR_materials_volume": volume},
    )
    for corners in np.split(box.triangles.ravel(), primitives):
        gltf.model({"POSITION": np.float32(box.positions[corners])}, material=material)
    model = {"transform": [{"scale": scale}], "models": [{"file": str(gltf.save())}]}
    centre = seen(model, card({"translate": (0, 0, -3)}))[SIDE // 2, SIDE // 2]
    assert decoded(centre) == pytest.approx(BOTH_FACES * np.sqrt(volume["attenuationColor"]), abs=0.012)


def test_moving_glass_is_drawn_as_if_alone():
    keys = [{"time": 0, "transmission": 1}, {"time": 1, "transmission": 0.3}]
    things = (
        group({"type": "plane", "length": 9}),
        pane(keys=keys),
        group("sphere", {"translate": (2, 1, 0)}, material=SOLID),
    )
    scene = scene_of(LINEAR | {"groups": things, "lights": [{"position": (0, 9, 0)}], "shadows": {"technique": "map"}})
    with Renderer(scene, (64, 48)) as in_turn, Renderer(scene, (64, 48)) as alone:
        assert not np.array_equal(in_turn.render(0), later := in_turn.render(1))
        assert np.array_equal(later, alone.render(1))
