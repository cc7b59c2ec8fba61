"""Techniques and safeguards side by side."""

import numpy as np
import pytest
from clips import clock, decode_video
from helpers import SCENES, TECHNIQUES, read_image, run, settings_of

import scenerender
from scenerender.export.comparison import comparison_of
from scenerender.export.layout import layout_of

SIZE = 121, 75


@pytest.fixture(scope="module")
def scene():
    return scenerender.load_scene(SCENES / "lab5.xml")


def panels(name, scene, words, size=SIZE):
    layout, pixels = layout_of(settings_of(scene, size), comparison_of(words)), read_image(name, "RGBA")
    assert pixels.shape[1::-1] == layout.size
    return [pixels[top:, left : left + size[0]].astype(int) for left, top in layout.corners]


def alone(scene, **options):
    with scenerender.Renderer(scene, SIZE, **options) as renderer:
        return renderer.render()


def test_each_panel_is_its_techniques_own_picture(scene):
    with scenerender.Renderer(scene, SIZE) as renderer:
        before = renderer.render()
        renderer.export("a.png", compare=TECHNIQUES)
        assert np.array_equal(renderer.render(), before)
    for panel, technique in zip(panels("a.png", scene, TECHNIQUES), TECHNIQUES, strict=True):
        assert np.array_equal(panel[..., :3], alone(scene, shadows=technique))


@pytest.mark.parametrize(("safeguard", "technique"), [("stencil", "planar"), ("bias", "map")])
def test_a_safeguard_is_shown_on_and_off(scene, safeguard, technique):
    with scenerender.Renderer(scene, SIZE, shadows=technique, disable=[safeguard]) as renderer:
        renderer.export("a.png", compare=safeguard)
    on, off = panels("a.png", scene, safeguard)
    assert not np.array_equal(on, off)
    assert np.array_equal(on[..., :3], alone(scene, shadows=technique))
    assert np.array_equal(off[..., :3], alone(scene, shadows=technique, disable=[safeguard]))


def test_workers_refine_transparent_panels(scene):
    options = "--size", "121x75", "--refine", 4, "--transparent", "--workers", 2
    run("export", SCENES / "lab5.xml", "a.png", "--compare", "none,map", *options)
    for panel, technique in zip(panels("a.png", scene, "none,map"), ("none", "map"), strict=True):
        assert np.abs(panel - alone(scene, shadows=technique, refine=4, transparent=True)).max() <= 1


def test_odd_panels_make_a_video_without_padding():
    options = "--size", "97x95", "--frames", 10, "--workers", 2
    assert run("export", clock(), "a.mp4", "--compare", "volume,map", *options).stderr.startswith("wrote")
    frames, _ = decode_video("a.mp4")
    assert len(frames) == 10
    assert frames[0].shape[1] > 2 * 97


@pytest.mark.parametrize("size", [(1, 1), (40, 900), (900, 40), (1600, 1200)])
def test_labels_are_whole_and_legible_at_any_size(scene, size):
    layout = layout_of(settings_of(scene, size), comparison_of("stencil"))
    frame = layout.compose([np.zeros((*size[::-1], 4), np.uint8)] * 2)
    for half in np.array_split(frame[: layout.corners[0][1], :, 0] > 128, 2, axis=1):
        assert half.any(1).sum() >= max(8, min(size) // 30)
        assert not half[[0, -1]].any()
        assert not half[:, [0, -1]].any()


@pytest.mark.parametrize("words", ["", "map", "map,map", "map,stencil", "planar,volumes"])
def test_bad_words_are_answered_with_the_choices(words):
    with pytest.raises(ValueError, match=r"planar, volume, map.*stencil, clip"):
        comparison_of(words)


def test_a_safeguard_of_another_technique_is_warned_of():
    assert "unless the shadows are map" in run("export", clock(), "a.png", "--compare", "bias").stderr
