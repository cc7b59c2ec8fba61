"""The parts of the picture that things may cover."""

import numpy as np

from scenerender.core.arrays import Floats
from scenerender.pipeline.view import WHOLE, View


def windows_of(view: View, corners: Floats) -> Floats:
    """For each row of points, the lower and upper corner of a window that holds them, within the view's own."""
    projected = corners @ view.matrix[:, :3].T + view.matrix[:, 3]
    in_front = (projected[..., 3:] > 0).all(1, keepdims=True)
    flat = projected[..., :2] / np.where(in_front, projected[..., 3:], 1)
    return np.asarray(np.where(in_front, np.stack([flat.min(1), flat.max(1)], 1), WHOLE).clip(*view.window))
