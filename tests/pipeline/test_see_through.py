"""Surfaces that blend, cut-outs, and insides, against colours worked out by hand."""

import numpy as np
import pytest
from helpers import TECHNIQUES, differing, draw, from_above, glowing, group, plan_of, save_image

RED, GREEN, BLUE = np.eye(3, dtype=int) * 255
FRONT = {"position": (0, 0, 7), "fov": 45}


def glass(color, opacity=0.5):
    return glowing(tuple(color), opacity=opacity)


def over(*colors):
    """Back to front, each at half strength, on black."""
    return sum(color / 2 ** (len(colors) - index) for index, color in enumerate(colors))


def pane(angle, color):
    return group("plane", {"rotate": {"angle": angle, "axis": (0, 0, 1)}}, material=glass(color))


def peels(table):
    return sum("peel" in one.name for one in plan_of(table).passes)


@pytest.mark.parametrize("samples", [1, 4])
def test_nested_shells_blend_from_the_back_with_no_seams(samples):
    outer = group({"type": "sphere", "radius": 2}, material=glass(RED), double_sided=True)
    inner = group("sphere", material=glass(GREEN), double_sided=True)
    picture = draw({"camera": FRONT, "groups": [inner, outer]}, (128, 128), samples=samples, lod=False)
    assert np.abs(picture[54:74, 54:74] - over(RED, GREEN, GREEN, RED)).max() <= 2
    assert np.abs(picture[58:70, 26:36] - over(RED, RED)).max() <= 2


@pytest.mark.parametrize("samples", [1, 4])
def test_crossing_panes_change_order_where_they_cross(samples):
    picture = draw({"camera": from_above(), "groups": [pane(30, RED), pane(-30, BLUE)]}, samples=samples)
    assert np.abs(picture[8:56, 34:56] - over(BLUE, RED)).max() <= 2
    assert np.abs(picture[8:56, 8:30] - over(RED, BLUE)).max() <= 2


def test_crossing_panes_in_a_mirror():
    camera = from_above() | {"position": (0, 9, 20), "look_at": (0, 9, 0), "up": (0, 1, 0)}
    steps = {"translate": (0, 9, 0)}, {"rotate": {"angle": 135, "axis": (1, 0, 0)}}
    mirror = group({"type": "plane", "length": 4}, *steps, material=glowing((0, 0, 0)), reflector={"reflectivity": 1})
    picture = draw({"camera": camera, "groups": [pane(30, RED), pane(-30, BLUE), mirror]}, samples=4)
    assert np.abs(picture[8:56, 34:56] - over(BLUE, RED)).max() <= 2


def test_more_layers_than_are_peeled_all_show():
    panes = [group("plane", {"translate": (0, y / 9, 0)}, material=glass(GREEN, 0.05)) for y in range(6, 26)]
    table = {"camera": from_above(), "groups": [pane(30, RED * 0), pane(-30, RED * 0), *panes]}
    assert draw(table)[32, 40, 1] == pytest.approx(255 * (1 - 0.95**20), abs=4)


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_each_peeled_layer_has_its_own_shadow(technique):
    matt = {"diffuse": (255, 255, 255), "ambient": (0, 0, 0), "opacity": 0.5}
    sheets = [
        group("plane", {"rotate": {"angle": angle, "axis": (0, 0, 1)}}, material=matt, cast_shadows=False)
        for angle in (1, -1)
    ]
    blocker = group({"type": "plane", "length": 1}, {"translate": (0, 3, 3.5)}, {"scale": (4, 1, 1)})
    table = {
        "camera": from_above(),
        "lights": [{"type": "directional", "direction": (0, 1, 1)}],
        "groups": [*sheets, blocker],
    }
    assert peels(table) == 2
    picture = draw(table, shadows=technique, samples=4)
    assert picture[36:60, 4:28].max() == 0
    assert np.abs(picture[4:28, 4:28] - 255 * 0.75 * 0.5**0.5).max() <= 3


def test_only_models_that_sorting_cannot_order_are_peeled():
    def ball(*place):
        return group("sphere", {"translate": place}, material=glass(RED), double_sided=True)

    assert peels({"camera": FRONT, "groups": [ball(-2, 0, 0), ball(2, 0, 0), ball(2, 0, -3)]}) == 0
    assert peels({"camera": FRONT, "groups": [ball(0, 0, 0), ball(0.5, 0, 0)]}) == 4
    assert peels({"camera": FRONT, "groups": [group("torus", material=glass(RED))]}) > 1


def test_a_cut_out_takes_no_colour_from_its_clear_texels():
    pixels = np.zeros((8, 8, 4))
    pixels[2:6, 2:6] = 255
    leaf = group("plane", material=glowing(texture=save_image("leaf.png", pixels)))
    assert draw({"camera": from_above(), "background": (255, 255, 255), "groups": [leaf]}).min() >= 250


def test_a_closed_model_under_a_mirroring_scale_shows_its_inside():
    def sky(shape, factor, **model):
        return draw({"camera": FRONT, "groups": [group(shape, {"scale": factor}, material=glowing(), **model)]})

    assert sky("sphere", -50).min() == 255
    assert sky("sphere", 50).max() == 0
    assert differing(sky("box", (-50, 50, 50)), sky("box", 50, double_sided=True)) == 0
    below = {"position": (0, -5, 1)}
    assert draw({"camera": below, "groups": [group("plane", {"scale": (-1, 1, 1)}, material=glowing())]}).max() == 0


def glass_boxes(places, **model):
    material = {"color": (90, 160, 220), "opacity": 0.5}
    return {
        "camera": {"projection": "orthographic", "height": 30, "position": (0, 0, 50)},
        "lights": [{"type": "directional", "direction": (1, 0.1, 0.3)}],
        "shadows": {"technique": "volume"},
        "groups": [group("box", {"translate": place}, material=material, **model) for place in places],
    }


@pytest.mark.parametrize("double_sided", [False, True])
def test_see_through_models_that_stand_apart_share_their_passes(double_sided):
    def passes(side):
        places = [(3 * x - 12, 3 * y - 12, 0) for x in range(side) for y in range(side)]
        return len(plan_of(glass_boxes(places, double_sided=double_sided)).passes)

    assert passes(8) == passes(2) < 16


def test_sharing_passes_changes_no_pixel(monkeypatch):
    places = [(3 * x - 6 + z / 3, 3 * y - 6, z) for x in range(4) for y in range(3) for z in (-3, 0, 3)]
    table = glass_boxes(places, double_sided=True)
    shared, few = draw(table, (96, 96)), len(plan_of(table).passes)
    monkeypatch.setattr(
        "scenerender.pipeline.transparency.sorting.overlap_layers", lambda *given: np.arange(len(given[2]))
    )
    assert len(plan_of(table).passes) > 5 * few
    assert np.abs(draw(table, (96, 96)) - shared).max() <= 1
