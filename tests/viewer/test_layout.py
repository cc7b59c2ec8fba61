"""Sharing the window between the picture and the panel."""

import numpy as np
import pytest

from scenerender.viewer.layout import Layout


def layout_of(size, pixels_per_unit=1, scale=1, wants_panel=True):
    return Layout.of(size, tuple(side * pixels_per_unit for side in size), scale, wants_panel)


def test_the_panel_grows_with_the_window_and_takes_less_of_it():
    small, usual, large = map(layout_of, [(640, 480), (800, 600), (1600, 1000)])
    assert small.em < usual.em < large.em
    assert 0.3 > small.panel_width / 640 > usual.panel_width / 800 > large.panel_width / 1600
    assert usual.panel_width <= 800 / 4


def test_a_display_of_twice_the_scale_gets_twice_the_pixels_whatever_its_units():
    plain, in_pixels, in_points = layout_of((800, 600)), layout_of((1600, 1200), 1, 2), layout_of((800, 600), 2, 2)
    assert in_pixels.em == 2 * in_points.em == 2 * plain.em
    assert in_pixels.picture_size == pytest.approx(in_points.picture_size, abs=1)


@pytest.mark.parametrize("layout", [layout_of((800, 600), wants_panel=False), layout_of((64, 64))])
def test_with_no_panel_or_no_room_for_it_the_picture_has_the_window(layout):
    assert (layout.picture_size, layout.widening) == (layout.window, 1)


def test_the_mouse_is_measured_from_the_picture_in_its_pixels():
    layout = layout_of((800, 600), 2, 2)
    assert layout.pixel_at(np.array([100.5, layout.bar_height])) == (201, 0)
    assert layout.pixel_at(np.array([0, 599.75])) == (0, layout.picture_size[1] - 1)
    right = np.array([layout.free[0], layout.bar_height + layout.free[1] / 2])
    assert layout.view_point(right) == pytest.approx((800 / 600, 0))
