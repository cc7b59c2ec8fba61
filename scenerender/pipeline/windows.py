"""The parts of the picture that things may cover."""

import numpy as np

from scenerender.core.arrays import Floats, Ints
from scenerender.pipeline.view import WHOLE, View
from scenerender.world.frame import Frame

_MOST_TO_PROJECT = 500
_STRAYING_PIXELS = 6


def windows_of(view: View, corners: Floats) -> Floats:
    """For each row of points, the lower and upper corner of a window that holds them, within the view's own."""
    projected = corners @ view.matrix[:, :3].T + view.matrix[:, 3]
    in_front = (projected[..., 3:] > 0).all(1, keepdims=True)
    flat = projected[..., :2] / np.where(in_front, projected[..., 3:], 1)
    return np.asarray(np.where(in_front, np.stack([flat.min(1), flat.max(1)], 1), WHOLE).clip(*view.window))


def window_of(view: View, frame: Frame, chosen: Ints) -> Floats:
    """One that holds all these instances, with room for their levels of detail to stray."""
    if len(chosen) > _MOST_TO_PROJECT:
        return view.window
    windows, room = windows_of(view, frame.corners(chosen)), 2 * _STRAYING_PIXELS / np.array(view.size)
    return np.asarray(np.stack([windows[:, 0].min(0) - room, windows[:, 1].max(0) + room]).clip(*view.window))
