"""Refinement only improves the picture of a bare mesh."""

import numpy as np
import pytest
from helpers import SCENES, draw, from_above, group, run

from scenerender import Renderer

KNIGHT = SCENES / "models/knight.obj"


def test_metal_is_not_blackened_and_does_not_glow():
    with Renderer(KNIGHT, (96, 96), refine=16) as refined, Renderer(KNIGHT, (96, 96)) as plain:
        layers = plain.layers()
        inside = np.lib.stride_tricks.sliding_window_view(np.pad(layers.ids == 0, 1), (3, 3)).all((2, 3))
        before, after = (picture[inside, 0].astype(int) for picture in (layers.color, refined.render()))
    assert np.percentile(after, 1) > 0.75 * np.percentile(before, 1)
    assert np.percentile(after, 30) < np.percentile(before, 30) + 12


def test_a_catchers_shadow_has_no_steps_at_16_rounds_and_keeps_its_shape():
    def profile(rounds):
        wall = group({"type": "box", "length": 1}, {"translate": (-10, 4, 0)}, {"scale": (20, 0.1, 20)})
        scene = {
            "camera": from_above(5) | {"position": (0, 1, 0), "near": 0.1},
            "background": (255, 255, 255),
            "shadows": {"technique": "map"},
            "lights": [{"type": "directional", "direction": (0, 1, 0), "angle": 40}],
            "groups": [wall, group({"type": "plane", "length": 20}, shadow_catcher=True)],
        }
        return draw(scene, (128, 128), refine=rounds)[..., 0].mean(0)

    few, many = profile(16), profile(128)
    assert np.ptp(few) > 150
    assert np.diff(few).max() < np.ptp(few) / 30  # one round's edge would be a sixteenth
    assert np.abs(few - many).max() < 14


def test_a_broad_light_leaves_one_highlight_on_polish_and_not_a_spark_for_each_round():
    scene = {
        "shading": {"model": "physical", "tone_map": "none"},
        "camera": from_above(1),
        "lights": [{"type": "directional", "direction": (0, 1, 0), "angle": 50}],
        "groups": [
            group({"type": "sphere", "slices": 64, "stacks": 64}, material={"color": (0, 0, 0), "roughness": 0})
        ],
    }
    middle = draw(scene, (96, 96), refine=16)[40:56, 40:56, 0]
    assert middle.min() > 0.6 * middle.max() > 30


@pytest.mark.parametrize("refine", [1, 16])
def test_a_reflection_on_white_has_the_models_colour(refine):
    with Renderer(KNIGHT, (96, 96), background="white", refine=refine) as renderer:
        below = renderer.render()[-4:, 38:58].astype(int)
    assert (below[..., 0] - below[..., 2]).mean() > 15


def test_a_converted_stage_bounces_too():
    run("convert", KNIGHT, "stage.toml")
    with Renderer("stage.toml") as renderer:
        assert renderer.scene.environment.bounce
