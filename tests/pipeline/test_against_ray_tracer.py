"""Pictures held against the ray tracer in support/raycast.py."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import TECHNIQUES, draw
from raycast import Body, Setup, reference
from solids import cube, fins, floor, octahedron, quad, turned

CAMERA = {"position": (6, 5, 8), "look_at": (0, 0.7, 0), "fov": 45, "near": 0.1, "far": 1000}
LAMP = {"type": "point", "position": (-3, 7, 2)}
SUN = {"type": "directional", "direction": (-0.5, 1, 0.3)}
RED, BLUE = (210, 60, 50), (60, 90, 220)
BLOCK = Body(cube((0, 1.5, 0)), RED, specular=120)
MIRROR = Body(floor(), reflectivity=0.4)


def wrong_share(setup, technique, **options):
    expected, settled = reference(setup, technique)
    assert settled.mean() > 0.3
    picture = draw(setup.declared(), setup.size, shadows=technique, **options)
    return (np.abs(picture - expected).max(2) > 4)[settled].mean()


def check(setup, technique, **options):
    assert wrong_share(setup, technique, **options) <= (0.003 if technique == "map" else 0.001)


def random_light(random, scale, count):
    kind = str(random.choice(["point", "directional", "spotlight"]))
    position = random.uniform((-4, 1, -4), (4, 7, 4))
    light = {"type": kind, "intensity": 1.3 / count, "color": tuple(random.uniform(150, 255, 3))}
    if kind == "directional":
        return light | {"direction": tuple(position)}
    cone = {"direction": tuple(-position), "cutoff": random.uniform(25, 120)} if kind == "spotlight" else {}
    return light | cone | {"position": tuple(position * scale)}


def random_setup(seed):
    random = np.random.default_rng(seed)
    scale, bodies = 10.0 ** random.integers(-3, 4), [Body(floor(), reflectivity=random.choice([0, 0.4]))]
    if random.random() < 0.5:
        bodies.append(Body(quad((0, 2, -4.5), (4, 0, random.uniform(-1, 1)), (0, 2, 0.3)), BLUE, reflectivity=0.7))
    for _ in range(6):
        kind = random.integers(5)
        shape = (cube(), octahedron(), cube()[4:], fins(), random.normal(size=(4, 3, 3)))[kind]
        placed = turned(shape * random.uniform(0.3, 1, 3), random) + random.uniform((-3, 0, -3), (3, 3, 3))
        flags = {"double_sided": kind > 1 and random.random() < 0.7, "mirrored": random.random() < 0.3}
        flags |= {"casts": random.random() < 0.9, "receives": random.random() < 0.9}
        bodies.append(Body(placed, tuple(random.uniform(40, 250, 3)), int(random.integers(150)), **flags))
    count = random.integers(1, 4)
    eye = random.uniform((-7, 2, 6), (7, 7, 9)) * scale
    camera = {"position": tuple(eye), "look_at": (0, scale, 0), "fov": 50, "near": 0.05 * scale, "far": 200 * scale}
    lights = [random_light(random, scale, count) for _ in range(count)]
    return Setup([replace(body, triangles=body.triangles * scale) for body in bodies], lights, camera)


@pytest.mark.parametrize("technique", TECHNIQUES)
@pytest.mark.parametrize("seed", range(16))
def test_random_scenes(seed, technique):
    check(random_setup(seed), technique)


def ring_of_lights(count, intensity):
    places = 6 * np.exp(2j * np.pi * np.arange(count) / count)
    return [{"type": "point", "position": (z.real, 9, z.imag), "intensity": intensity / count} for z in places]


CASES = {
    "camera in shadow": Setup(
        [MIRROR, BLOCK, Body(cube((3, 5.6, 6), 0.8))], [LAMP | {"position": (0, 6.2, 4)}], CAMERA
    ),
    "caster above the light": Setup(
        [Body(floor()), Body(cube((0, 4, 0), 1.5) * (0.3, 1, 0.3))], [LAMP | {"position": (-2, 4, 1)}], CAMERA
    ),
    "caster through a small mirror": Setup(
        [Body(floor(2), reflectivity=0.5), Body(cube((1, 0.3, 0)), RED)], [LAMP], CAMERA
    ),
    "pillar through a mirror": Setup([MIRROR, Body(cube((0, -0.6, 0)) * (0.6, 3, 0.6), RED)], [LAMP], CAMERA),
    "light among a caster's parts": Setup(
        [Body(floor(9)), Body(np.concatenate([cube((x, 1, 0), 0.5) for x in (-2, 2)]), RED), Body(cube((0, -2, 0)))],
        [LAMP | {"position": (0, 1.2, 0.2)}],
        CAMERA,
    ),
    "mirror from behind": Setup([MIRROR, BLOCK], [LAMP], CAMERA | {"position": (6, -4, 8)}),
    "light inside a solid": Setup([Body(floor()), BLOCK], [LAMP | {"position": (0, 1.5, 0)}, SUN], CAMERA),
    "inside-out room": Setup([Body(cube((0, 9, 0), 9)[:, ::-1]), BLOCK], [LAMP, SUN], CAMERA),
    "more lights than texture units": Setup([MIRROR, BLOCK], ring_of_lights(36, 1.1), CAMERA, size=(120, 90)),
    "overexposed mirror": Setup([MIRROR, BLOCK], ring_of_lights(3, 2.6), CAMERA),
    "overexposed mirror, one light": Setup([MIRROR, BLOCK], ring_of_lights(1, 2.6), CAMERA),
    "tiled mirror": Setup(
        [BLOCK, *(Body(floor(1.4) + np.array([x, 0, 1]), reflectivity=0.5 + x / 9) for x in (-3, 0, 3))], [LAMP], CAMERA
    ),
    "six bounces": Setup(
        [BLOCK, Body(floor()), *(Body(quad((0, 3, z), (-z * 2, 0, 0), (0, 3, 0)), reflectivity=0.9) for z in (-4, 4))],
        [LAMP],
        CAMERA | {"position": (2.4, 3, 3.5), "look_at": (1.5, 2.4, -4)},
        depth=6,
    ),
    "hundred sheets": Setup(
        [MIRROR, Body(np.concatenate([floor(1, 2 + i / 100) for i in range(100)]), receives=False)],
        [SUN],
        CAMERA,
        size=(100, 75),
    ),
    "wide ground under a low sun": Setup(
        [Body(cube((0, -300, 0), 300)), BLOCK, Body(cube((-60, 3, -90), 3))],
        [SUN | {"direction": (-1, 0.3, -0.4)}],
        CAMERA,
    ),
    "far from the origin": Setup(
        [replace(body, triangles=body.triangles + np.array([3000, 0, 0])) for body in (MIRROR, BLOCK)],
        [SUN],
        CAMERA | {"position": (3006, 5, 8), "look_at": (3000, 0.7, 0)},
    ),
    "attenuation": Setup([MIRROR, BLOCK], [LAMP | {"intensity": 3, "attenuation": (0.5, 0.1, 0.04)}], CAMERA),
    "soft spot": Setup(
        [MIRROR, BLOCK], [LAMP | {"type": "spotlight", "direction": (3, -7, -2), "cutoff": 35, "softness": 20}], CAMERA
    ),
    "orthographic": Setup(
        [MIRROR, BLOCK], [LAMP, SUN | {"intensity": 0.4}], CAMERA | {"projection": "orthographic", "height": 9}
    ),
    "see-through": Setup(
        [
            Body(cube((2.2, 1.2, 2.4), 0.8), (60, 220, 90), opacity=0.5, double_sided=True),
            Body(floor(1.4, 0.4) + np.array([2, 0, -2]), BLUE, opacity=0.7),
            MIRROR,
            Body(cube((0, 2.5, -0.5)), RED),
        ],
        [LAMP | {"intensity": 0.8}, SUN | {"intensity": 0.7}],
        CAMERA,
    ),
}


@pytest.mark.parametrize("technique", ["none", *TECHNIQUES])
@pytest.mark.parametrize("name", CASES)
def test_hard_cases(name, technique):
    check(CASES[name], technique)


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_multisampling_changes_only_edges(technique):
    check(CASES["overexposed mirror"], technique, samples=4)


def test_the_comparison_notices_a_missing_shadow():
    setup = Setup([Body(floor()), BLOCK], [LAMP], CAMERA)
    expected, settled = reference(setup, "volume")
    assert (np.abs(draw(setup.declared(), setup.size) - expected).max(2) > 4)[settled].mean() > 0.01


@pytest.mark.parametrize(
    ("case", "technique", "safeguard"),
    [
        ("caster through a small mirror", "none", "stencil"),
        ("pillar through a mirror", "none", "clip"),
        ("pillar through a mirror", "planar", "clip"),
        ("caster above the light", "planar", "stencil"),
        ("attenuation", "planar", "offset"),
        ("attenuation", "volume", "caps"),
        ("attenuation", "map", "bias"),
    ],
)
def test_each_safeguard_prevents_an_artefact(case, technique, safeguard):
    assert wrong_share(CASES[case], technique, disable=[safeguard]) > 0.003


def test_depth_pass_fails_only_with_the_camera_in_shadow():
    check(replace(CASES["attenuation"], shadows={"method": "zpass"}), "volume")
    check(replace(CASES["camera in shadow"], shadows={"method": "zfail"}), "volume")
    assert wrong_share(replace(CASES["camera in shadow"], shadows={"method": "zpass"}), "volume") > 0.05


@pytest.mark.parametrize("technique", ["planar", "volume"])
def test_darken_multiplies_the_lit_picture_once(technique):
    setup = Setup([Body(floor()), BLOCK, Body(cube((0, 4, 0), 0.5))], [LAMP], CAMERA, shadows={"darken": 0.2})
    (lit, _), (shadowed, settled) = reference(setup, "none"), reference(setup, technique)
    in_shadow = settled & (lit != shadowed).any(2)
    picture = draw(setup.declared(), setup.size, shadows=technique)
    assert in_shadow.sum() > 300
    assert np.abs(picture - 0.2 * lit)[in_shadow].max() <= 2
    assert np.abs(picture - lit)[settled & (lit[..., 0] > 100) & ~in_shadow].max() <= 2


def test_without_bias_a_bare_floor_has_acne():
    assert wrong_share(Setup([Body(floor())], [LAMP], CAMERA), "map", disable=["bias"]) > 0.05


def test_a_large_fixed_bias_loses_the_shadow():
    setup = replace(CASES["attenuation"], shadows={"bias": 6})
    assert wrong_share(setup, "map") > 0.01
    check(replace(setup, shadows={"bias": 0.05}), "map")
