"""How radiance is added, mixed and shown under physical shading."""

from pathlib import Path

import numpy as np
import pytest
from helpers import TECHNIQUES, differing, draw, from_above, glowing, group, run, save_image, write
from radiometry import aces, decoded, encoded, neutral, reflected, unit

from scenerender import load_scene
from scenerender.render import tiles

UP, ORANGE, BLUE, WHITE = np.array([0, 1, 0]), (250, 140, 30), (30, 90, 200), (255, 255, 255)
DARK = [{"type": "directional", "intensity": 0}]  # with no light at all, the studio would serve
FLOOR = {"type": "plane", "length": 12}


def scene_with(*groups, tone_map="none", exposure=1, **more):
    shading = {"model": "physical", "tone_map": tone_map, "exposure": exposure}
    return {"shading": shading, "camera": from_above(), "lights": DARK, "groups": groups} | more


def matte(color, light=UP):
    """Seen from above."""
    return reflected(UP, UP, unit(light), decoded(color), 0, 1)


@pytest.mark.parametrize(("name", "curve"), [("none", np.asarray), ("neutral", neutral), ("aces", aces)])
@pytest.mark.parametrize("exposure", [0.25, 1, 12])
def test_tone_maps_follow_their_formulas(name, curve, exposure):
    colors = np.random.default_rng(1).integers(0, 256, (16, 16, 3))
    colors[0] = np.arange(16)[:, None] * 17
    chart = group({"type": "plane", "length": 2}, material=glowing(texture=save_image("chart.png", colors)))
    picture = draw(scene_with(chart, tone_map=name, exposure=exposure), (16, 16))
    # A plane's s runs down this picture, and its t to the right.
    assert np.abs(picture - encoded(curve(decoded(np.rot90(colors, -1)) * exposure))).max() < 2


@pytest.mark.parametrize(("name", "samples"), [("neutral", 1), ("neutral", 4), ("aces", 1)])
def test_the_background_is_exactly_as_written(name, samples):
    for color in (BLUE, WHITE, (1, 2, 254), (0, 0, 0)):
        scene = scene_with(group({"type": "plane", "length": 0.5}), tone_map=name, exposure=3, background=color)
        assert (draw(scene, samples=samples)[:16] == color).all()


def test_a_bright_edge_stays_smooth():
    square = group({"type": "plane", "length": 1}, {"rotate": {"angle": 17}}, material={"diffuse": WHITE})
    scene = scene_with(square, tone_map="neutral", lights=[{"type": "directional", "intensity": 1000}])
    picture = draw(scene, samples=4)[..., 0]
    assert ((picture > 40) & (picture < 230)).sum() > 80  # of an outline of 128 pixels
    assert picture.sum() / 255 == pytest.approx(32 * 32, rel=0.03)


def test_dithering_shows_the_shades_between_two_levels():
    for level in (40.0, 40.25, 40.5, 40.75):
        scene = scene_with(group(FLOOR, material=glowing()), exposure=float(decoded(level)))
        picture = draw(scene)
        assert np.abs(picture - level).max() < 1
        assert np.abs(picture.reshape(8, 8, 8, 8, 3).mean((1, 3)) - level).max() < 0.12


@pytest.mark.parametrize("technique", TECHNIQUES)
@pytest.mark.parametrize("count", [1, 10])
def test_lights_add_and_surfaces_mix_in_unclamped_radiance(technique, count):
    """A mirror floor under a pane on the right, with a shadow on its top half from a caster out of sight."""
    slanted = {"type": "directional", "direction": (1, 1, 0), "intensity": 6 / count}
    slide = save_image("slide.png", np.full((4, 4, 3), ORANGE))
    projector = {"type": "projector", "position": (0, 200, 0), "direction": (0, -1, 0), "up": (0, 0, -1)}
    scene = scene_with(
        group(FLOOR, material={"diffuse": ORANGE}, reflector={"reflectivity": 0.25}),
        group({"type": "plane", "length": 4}, {"translate": (5, 5, -2)}),
        group(FLOOR, {"translate": (6, 0.01, 0)}, material={"diffuse": BLUE, "opacity": 0.4}, cast_shadows=False),
        exposure=0.15,
        background=BLUE,
        lights=[slanted] * count + [projector | {"texture": slide, "intensity": 3, "cast_shadows": False}],
    )
    picture = draw(scene, shadows=technique)
    for row, lit in [(16, 0), (48, 1)]:
        own, pane = (6 * lit * matte(c, (1, 1, 0)) + 3 * decoded(ORANGE) * matte(c) for c in (ORANGE, BLUE))
        floor = 0.75 * own + 0.25 * decoded(BLUE)
        assert picture[row, 16] == pytest.approx(encoded(0.15 * floor), abs=2)
        assert picture[row, 48] == pytest.approx(encoded(0.15 * (0.6 * floor + 0.4 * pane)), abs=2)


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_nested_mirrors_mix_in_unclamped_radiance(technique):
    ceiling = {"translate": (0, 30, 0)}, {"rotate": {"angle": 180, "axis": (1, 0, 0)}}
    scene = scene_with(
        group(FLOOR, material={"diffuse": ORANGE}, reflector={"reflectivity": 0.6}),
        group(FLOOR, *ceiling, material=glowing(BLUE), reflector={"reflectivity": 0.5}),
        exposure=0.2,
        lights=[{"type": "directional", "direction": (0, 1, 0), "intensity": 5}],
    )
    floor = 5 * matte(ORANGE)
    expected = 0.4 * floor + 0.6 * (0.5 * decoded(BLUE) + 0.5 * floor)
    assert np.abs(draw(scene, shadows=technique) - encoded(0.2 * expected)).max() < 2


STILL_LIFE = """
shading = { model = "physical" }
environment = { preset = "studio" }
lights = [{ type = "point", position = [3, 6, 2] }]
camera = { position = [3, 3, 5] }
[[groups]]
transform = [{ rotate = { time = 2 } }]
models = [
  { shape = { type = "teapot" }, material = { metallic = 1, roughness = 0.3 } },
  { shape = { type = "plane", length = 6 }, reflector = { reflectivity = 0.3 } },
]
"""


def test_tiles_equal_the_whole_dithering_included(monkeypatch):
    scene = load_scene(write("a.toml", STILL_LIFE))
    whole = draw(scene, (150, 110), shadows="map")
    monkeypatch.setattr(tiles, "MOST_SAMPLES_AT_ONCE", 0)
    monkeypatch.setattr(tiles, "TILE", 100)
    tiled = draw(scene, (150, 110), shadows="map")
    assert differing(tiled, whole, tolerance=0) < 0.02
    assert differing(tiled, whole) < 0.002


def test_workers_draw_the_same_frames_as_one_process():
    for workers in (1, 2):
        options = "--frames", 18, "--size", "48x32", "--samples", 1, "--workers", workers
        run("export", write("a.toml", STILL_LIFE), f"{workers}-%d.png", *options)
    assert all(Path(f"1-{index}.png").read_bytes() == Path(f"2-{index}.png").read_bytes() for index in range(18))


@pytest.mark.parametrize("opacity", [1, 0.5])
def test_transparent_output_has_its_coverage_as_alpha_and_no_fringe(opacity):
    square = group({"type": "plane", "length": 1}, {"rotate": {"angle": 17}}, material=glowing(ORANGE, opacity=opacity))
    picture = draw(scene_with(square, tone_map="neutral", background=BLUE), samples=4, transparent=True)
    alpha = picture[..., 3]
    assert (alpha[0, 0], alpha[32, 32]) == pytest.approx((0, 255 * opacity), abs=0.5)
    assert alpha.sum() / 255 == pytest.approx(32 * 32 * opacity, rel=0.01)
    assert len(np.unique(alpha)) >= 5
    # Colours are held times alpha in 8 bits, which costs a faint pixel some precision.
    error = np.abs(picture[..., :3] - encoded(neutral(decoded(ORANGE)))).max(-1)
    assert (error * alpha / 255).max() < 1.5


def test_axes_and_wireframe_are_neither_exposed_nor_tone_mapped():
    scene = scene_with(group("box"), tone_map="neutral", exposure=0.2, camera={"position": (3, 2, 4)})
    colors = np.unique(draw(scene, axes=True, wireframe=True).reshape(-1, 3), axis=0)
    assert colors.tolist() == [[0, 0, 0], [0, 0, 255], [0, 255, 0], [255, 0, 0], [255, 255, 255]]


@pytest.mark.parametrize("model", ["phong", "physical"])
def test_albedo_is_the_base_colour_on_black(model):
    material = {"diffuse": ORANGE, "emissive": BLUE, "texture": save_image("a.png", np.full((2, 2, 3), 150))}
    scene = scene_with(group({"type": "plane", "length": 1}, {"rotate": {"angle": 17}}, material=material))
    scene |= {"shading": {"model": model} | ({"exposure": 3} if model == "physical" else {}), "background": BLUE}
    black, color = np.unique(draw(scene, buffer="albedo", samples=4).reshape(-1, 3), axis=0)
    expected = encoded(decoded(ORANGE) * decoded(150)) if model == "physical" else np.array(ORANGE) * 150 / 255
    assert not black.any()
    assert color == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_radiance_that_overflows_does_not_spoil_what_covers_it(technique):
    """Infinity times a weight of zero would be NaN."""
    lights = [{"type": "directional", "direction": (0, 1, 0), "intensity": 1e15}] * 3
    caster = group("box", {"translate": (5, 2, 0)})
    mirror = group(FLOOR, reflector={"reflectivity": 1})
    picture = draw(scene_with(mirror, caster, lights=lights, background=BLUE), shadows=technique)
    assert np.abs(picture - BLUE).max() <= 1
    pane = group(FLOOR, {"translate": (0, 1, 0)}, material={"opacity": 0.5}, cast_shadows=False)
    assert draw(scene_with(group(FLOOR), pane, caster, lights=lights), shadows=technique).min() == 255
