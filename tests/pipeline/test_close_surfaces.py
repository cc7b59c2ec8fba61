"""Levels of detail never change which surface is in front."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import TECHNIQUES, draw, group, plan_of, world_of, write

from scenerender.geometry import shapes
from scenerender.geometry.assembly import assemble
from scenerender.geometry.lod import chain as lod
from scenerender.geometry.lod.simplify import Collapser, cluster
from scenerender.geometry.mesh import join
from scenerender.geometry.spatial import overlaps
from scenerender.world.instances import clearance

RED = {"diffuse": (255, 0, 0), "ambient": (255, 0, 0)}
CAMERA = {"position": (0, 5, 14), "look_at": (0, 1, 0), "fov": 45}
FLOOR = group({"type": "plane", "length": 12})
CAN = group({"type": "cylinder", "radius": 1, "height": 3})
LABEL = group({"type": "cylinder", "radius": 1.003, "height": 1}, {"translate": (0, 1, 0)}, material=RED)
BALL = {"type": "sphere", "radius": 1, "slices": 96, "stacks": 48}


def error_limits(world):
    return world.clearance.error_limits


@pytest.fixture(autouse=True)
def levels_at_any_cost(monkeypatch):
    """Scenes of so few models would otherwise be drawn whole."""
    monkeypatch.setattr(lod, "NEGLIGIBLE", np.inf)


def spin(time):
    return {"rotate": {"axis": (0, 1, 0), "time": time}}


def assert_same_red(table, time=0, **options):
    pictures = [draw({"camera": CAMERA} | table, (160, 120), time, lod=on, **options) for on in (True, False)]
    coarse, fine = (picture[..., 0] > picture[..., 1] + 40 for picture in pictures)
    assert fine.sum() > 20
    assert (coarse != fine).sum() <= 0.08 * fine.sum()


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_a_label_stays_on_its_can_in_mirrors_and_shadows(technique):
    mirror = group({"type": "plane", "length": 12}, reflector={"reflectivity": 0.8})
    assert_same_red({"groups": [CAN, LABEL, mirror], "lights": [{"position": (4, 8, 9)}]}, shadows=technique)


@pytest.mark.parametrize("time", [0, 1.37])
def test_clouds_stay_above_a_planet_that_spins_at_another_rate(time):
    assert_same_red({"groups": [group(BALL, spin(5)), group(BALL, spin(7), {"scale": 1.004}, material=RED)]}, time)


def write_shells(colored):
    lines, ball = ["mtllib shells.mtl"] * (not colored), shapes.sphere(1, 64, 32)
    write("shells.mtl", "newmtl 0\nKd 1 1 1\nnewmtl 1\nKd 1 0 0\n")
    band = ball.triangles[np.abs(ball.positions[ball.triangles][..., 1]).max(1) < 0.5]
    for shell, (triangles, scale) in enumerate([(ball.triangles, 2), (band, 2.006)]):
        color = f" 1 {1 - shell} {1 - shell}" * colored
        lines += [f"v {x} {y} {z}{color}" for x, y, z in ball.positions * scale] + [f"usemtl {shell}"] * (not colored)
        lines += [f"f {a} {b} {c}" for a, b, c in triangles + 1 + shell * len(ball.positions)]
    return {"groups": [{"models": [{"file": str(write("shells.obj", "\n".join(lines)).resolve())}]}]}


@pytest.mark.parametrize("colored", [False, True], ids=["two parts", "one mesh"])
def test_the_shells_of_one_file_keep_their_order(colored):
    table = write_shells(colored)
    assert_same_red(table)
    assert error_limits(world_of(table)).max() < 0.003 / 3


def test_a_flat_decal_limits_the_surface_under_it():
    decal = group({"type": "plane", "length": 0.2}, {"translate": (0, 1.01, 0)}, material=RED)
    ball, flat = error_limits(world_of({"groups": [group(BALL), decal]}))
    assert (ball, flat) == (pytest.approx(0.01 / 4, rel=0.15), np.inf)


@pytest.mark.parametrize("thickness", [0.004, 0])
def test_a_thin_thing_stays_above_the_floor(thickness):
    rug = group(BALL, {"translate": (0, 0.002, 0)}, {"scale": (3, thickness, 3)}, material=RED)
    assert_same_red({"groups": [FLOOR, rug]}, shadows="none")


def test_a_label_that_is_only_sometimes_on_its_can_counts():
    away = group(LABEL["models"][0]["shape"], {"translate": (5, 1, 0)}, spin(4), {"translate": (5, 0, 0)}, material=RED)
    assert error_limits(world_of({"groups": [CAN, away]})).max() < 0.001


@pytest.mark.parametrize("double_sided", [False, True])
def test_a_model_standing_on_a_floor_is_still_simplified(double_sided):
    can = group({"type": "cylinder", "slices": 128}, material=RED, double_sided=double_sided)
    table = {"camera": CAMERA, "groups": [FLOOR, can]}
    assert plan_of(table, size=(160, 120)).triangles < plan_of(table, size=(160, 120), lod=False).triangles / 3


def test_surfaces_that_cross_steeply_or_look_alike_are_not_limited():
    snowman = [group(BALL), group(BALL, {"translate": (0, 1.5, 0)}, material=RED)]
    assert error_limits(world_of({"groups": snowman})).min() > 0.1
    assert np.isinf(error_limits(world_of({"groups": [group(BALL), group(BALL, {"scale": 1.004})]}))).all()


def test_an_arrangement_is_measured_once_and_what_goes_unmeasured_is_drawn_whole(monkeypatch):
    monkeypatch.setattr(clearance, "_MOST_PAIRS", 1)
    groups = []
    for place, (size, gap) in enumerate([(1, 0.1), (2, 0.1), (1, 0.2)]):
        steps = {"translate": (10 * place, 0, 0)}, {"scale": size}
        groups += [group(BALL, *steps), group(BALL, *steps, {"scale": 1 + gap}, material=RED)]
    first, again, other = error_limits(world_of({"groups": groups}))[::2]
    # A gap between curved surfaces is measured along an axis, and may come out a little narrow, but never wide.
    assert 0.08 / 4 < first <= 0.1 / 4
    assert (again, other) == (pytest.approx(first), 0)


@pytest.mark.parametrize("seed", range(4))
def test_the_grid_finds_exactly_the_boxes_that_overlap(seed):
    random = np.random.default_rng(seed)
    low = random.uniform(-20, 20, (400, 3))
    high = low + 2.0 ** random.uniform(-4, 5, (400, 3))
    meet = ((low[:, None] <= high) & (low <= high[:, None])).all(2)
    found = overlaps(low, high)
    assert sorted(np.sort(found.pairs).tolist()) == np.argwhere(np.triu(meet, 1)).tolist()
    assert not found.crowded.any()


def test_a_heap_of_boxes_is_called_crowded_and_not_paired():
    low = np.vstack([np.zeros((5000, 3)), [[50, 0, 0], [50.5, 0, 0]]])
    found = overlaps(low, low + 1)
    assert (found.pairs.tolist(), found.crowded.sum()) == ([[5000, 5001]], 5000)


@pytest.mark.parametrize(
    "simplify", [lambda mesh: Collapser(mesh, True).reduce(0.05), lambda m: cluster(m, 0.05, True)]
)
@pytest.mark.parametrize(
    ("name", "left", "right"),
    [
        ("second_uvs", (0, 0), (0.5, 0)),
        ("tangents", (1, 0, 0, 1), (1, 0, 0, -1)),
        ("colors", (1, 1, 1, 1), (1, 1, 1, 0)),
    ],
)
def test_a_seam_in_any_attribute_holds(simplify, name, left, right):
    ball = shapes.sphere(1, 96, 48)
    on_left = ball.positions[ball.triangles].mean(1)[:, 0] < 0
    halves = [ball.keeping(ball.triangles[side]) for side in (on_left, ~on_left)]
    values = np.repeat(np.array([left, right], float), [len(half.positions) for half in halves], 0)
    coarse = simplify(replace(join(halves), **{name: values}))
    assert lod.FEWEST_TRIANGLES < len(coarse.triangles) < len(ball.triangles) / 2
    assert not np.ptp(getattr(coarse, name)[coarse.triangles], axis=1).any()


@pytest.mark.parametrize("corners", [1, 2])
def test_lines_and_points_have_no_levels_and_limit_the_surface_under_them(corners):
    world = world_of({"groups": [group(BALL), group("box", material=RED)]})
    ring = shapes.sphere(1.01, 64, 2).positions
    marks = assemble(ring, np.arange(len(ring)).repeat(corners), corners=corners)
    chain = world.geometry.kinds.lods[1] = lod.LodChain(marks, keep_uvs=False)
    assert chain[4] is marks
    assert error_limits(world)[0] == pytest.approx(0.01 / 4, rel=0.25)
