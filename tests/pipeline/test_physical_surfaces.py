"""What one surface reflects under physical shading, against values worked out independently."""

from itertools import product

import numpy as np
import pytest
from helpers import draw, from_above, group, write
from radiometry import decoded, dot, encoded, panorama_rays, reflected, unit

UP, COPPER, WHITE = np.array([0, 1, 0]), (230, 140, 70), (255, 255, 255)
LINEAR = {"model": "physical", "tone_map": "none"}
BALL = {"type": "sphere", "radius": 0.9, "slices": 48, "stacks": 24}


def finish(color, metallic, roughness):
    return {"diffuse": color, "metallic": metallic, "roughness": roughness}


def save_panorama(radiance):
    """As a Radiance file with one exponent throughout, which holds values below 1."""
    rows, columns, _ = radiance.shape
    texels = np.dstack([(radiance * 256).round(), np.full((rows, columns), 128)]).astype(np.uint8)
    header = f"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y {rows} +X {columns}\n"
    return str(write("sky.hdr", header.encode() + texels.tobytes()))


@pytest.mark.parametrize("kind", ["directional", "point"])
@pytest.mark.parametrize(("metallic", "roughness"), list(product([0, 0.5, 1], [0.2, 0.5, 1])))
def test_the_brdf_is_that_of_gltf(kind, metallic, roughness):
    side, tint = 24, (255, 230, 200)
    across = (np.arange(side) + 0.5) / side * 2 - 1
    for tilt, place in [(0, (0.3, 2, 0.2)), (45, (0, 1.5, -1.4)), (75, (0.2, 0.8, -3))]:
        cos, sin = np.cos(np.radians(tilt)), np.sin(np.radians(tilt))
        view = np.array([0, cos, sin])
        points = np.stack(np.broadcast_arrays(across, 0, across[:, None] / cos), -1)
        towards = unit(place - points * (kind == "point"))
        expected = reflected(UP, view, towards, decoded(COPPER), metallic, roughness) * decoded(tint)
        intensity = 0.9 / expected.max()
        light = {"type": kind, "position" if kind == "point" else "direction": place}
        scene = {
            "shading": LINEAR,
            "camera": from_above() | {"position": (20 * view).tolist()},
            "lights": [light | {"color": tint, "intensity": intensity}],
            "groups": [group({"type": "plane", "length": 12}, material=finish(COPPER, metallic, roughness))],
        }
        assert np.abs(draw(scene, (side, side)) - encoded(expected * intensity)).max() < 2


def test_a_white_model_of_any_finish_vanishes_in_a_white_furnace():
    finishes = product(enumerate([0, 0.5, 1]), enumerate([0, 0.2, 0.5, 0.8, 1]))
    scene = {
        "shading": LINEAR | {"exposure": 0.5},  # so that too much light shows as well as too little
        "environment": {"color": WHITE},
        "camera": from_above(6),
        "groups": [
            group(BALL, {"translate": (2 * x - 4, 0, 2 * z - 2)}, material=finish(WHITE, metallic, roughness))
            for (z, metallic), (x, roughness) in finishes
        ],
    }
    assert (draw(scene, (150, 90), buffer="albedo") == 255).mean() > 0.5
    assert np.abs(draw(scene, (150, 90)) - encoded(0.5)).max() < 1.5


@pytest.mark.parametrize("rotation", [0, 90, -40])
def test_the_environment_lies_the_same_way_in_the_sky_and_in_a_mirror(rotation):
    def sky(rays):
        return 0.5 + 0.45 * rays

    cos, sin = np.cos(np.radians(rotation)), np.sin(np.radians(rotation))
    turn = np.array([[cos, 0, sin], [0, 1, 0], [-sin, 0, cos]])
    for eye in np.array([(0, 0, 9), (7, 4, -3)]):
        scene = {
            "shading": LINEAR,
            "environment": {"file": save_panorama(sky(panorama_rays(64)[0]))},
            "camera": {"position": eye.tolist(), "fov": 10},
            "groups": [group(BALL, material=finish(WHITE, 1, 0))],
        }
        scene["environment"]["rotation"] = rotation
        assert decoded(draw(scene, (65, 65))[32, 32]) == pytest.approx(sky(unit(eye) @ turn), abs=0.025)
        scene["groups"] = []
        assert decoded(draw(scene, (65, 65))[32, 32]) == pytest.approx(sky(-unit(eye) @ turn), abs=0.015)


@pytest.mark.parametrize(("metallic", "roughness"), [(0, 1), (0, 0.4), (1, 0.3), (1, 0.6), (1, 1)])
def test_light_from_the_environment_is_near_its_integral(metallic, roughness):
    rays, solid_angles = panorama_rays(128)
    radiance, view = 0.5 + 0.45 * rays, unit((0, 2, 1))
    shares = reflected(UP, view, rays, decoded(COPPER), metallic, roughness) / np.pi * solid_angles
    scene = {
        "shading": LINEAR,
        "environment": {"file": save_panorama(radiance)},
        "camera": from_above() | {"position": (20 * view).tolist()},
        "groups": [group({"type": "plane", "length": 12}, material=finish(COPPER, metallic, roughness))],
    }
    assert draw(scene, (8, 8)).mean((0, 1)) == pytest.approx(encoded((radiance * shares).sum((0, 1))), abs=6)


@pytest.mark.parametrize("intensity", [1e3, 1e15])
def test_no_light_is_so_bright_that_it_leaves_a_dark_speck(intensity):
    lights = [{"type": "directional", "direction": (0, 1, 0), "intensity": intensity}] * 10
    across = (np.arange(33) - 16) / 33
    middle = dot(*[np.stack(np.meshgrid(across, across), -1)] * 2)[..., 0] < 0.1**2
    for material in (finish(WHITE, 0, 0), finish((255, 0, 0), 1, 0.3), finish(WHITE, 0, 0) | {"opacity": 0.5}):
        scene = {"shading": {"model": "physical"}, "camera": from_above(), "lights": lights}
        picture = draw(scene | {"groups": [group(BALL, material=material)]}, (33, 33))
        assert picture[middle, 0].min() > 250


@pytest.mark.parametrize(("left", "right"), [("0 0 0", "0 0 0"), ("0 1 0", "0 -1 0"), ("1 0 0", "1 0 0")])
def test_degenerate_normals_leave_no_speck(left, right):
    """They are missing, or cancel along the middle column of pixels, or lie at right angles to the view."""
    lines = ["v -1 0 1", "v 1 0 1", "v 1 0 -1", "v -1 0 -1", f"vn {left}", f"vn {right}", "f 1//1 2//2 3//2 4//1"]
    scene = {
        "shading": LINEAR,
        "environment": {"color": WHITE, "intensity": 0.5, "visible": False},
        "camera": from_above(),
        "lights": [{"type": "directional", "direction": (0, -1, 0), "intensity": 1e-9}],
        "groups": [{"models": [{"file": str(write("a.obj", "\n".join(lines))), "material": finish(WHITE, 1, 0)}]}],
    }
    for width in (1, 5, 33):
        assert np.abs(draw(scene, (width, 33)) - encoded(0.5)).max() < 1.5
