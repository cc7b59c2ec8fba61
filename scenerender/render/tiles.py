"""Drawing a picture in parts, when it is too large for the driver or for memory."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from scenerender.pipeline.plan import Plan
from scenerender.pipeline.view import Rectangle

if TYPE_CHECKING:
    from scenerender.gl.device import Device

# A picture with more samples than this, about 270 MB of them, is drawn in tiles.
MOST_SAMPLES_AT_ONCE = 2**25
TILE = 2048
# Tiles overlap, so that a line which is clipped at one's edge is whole in the picture.
OVERLAP = 4


def tiled(device: "Device", plan: Plan, draw: Callable[[Rectangle], NDArray[Any]]) -> NDArray[Any]:
    """The whole picture, from what `draw` gives for each region of it. Both have their top row first."""
    width, height = plan.settings.size
    if _fits_at_once(device, plan):
        return draw((0, 0, width, height))
    step, whole = _step(device), None
    for bottom in range(0, height, step):
        for left in range(0, width, step):
            tile = draw(region_holding(device, plan, left, bottom))
            if whole is None:
                whole = np.empty((height, width, *tile.shape[2:]), tile.dtype)
            place = whole[::-1][bottom : bottom + step, left : left + step]
            place[:] = tile[::-1][OVERLAP:, OVERLAP:][: place.shape[0], : place.shape[1]]
    assert whole is not None
    return whole


def tile_count(device: "Device", plan: Plan) -> int:
    if _fits_at_once(device, plan):
        return 1
    return math.prod(math.ceil(side / _step(device)) for side in plan.settings.size)


def region_holding(device: "Device", plan: Plan, x: int, y: int) -> Rectangle:
    """The whole picture if it can be drawn at once, or else the tile of a pixel, counted from the bottom left."""
    width, height = plan.settings.size
    if _fits_at_once(device, plan):
        return 0, 0, width, height
    step = _step(device)
    left, bottom = x - x % step - OVERLAP, y - y % step - OVERLAP
    return left, bottom, min(step, width) + 2 * OVERLAP, min(step, height) + 2 * OVERLAP


def _fits_at_once(device: "Device", plan: Plan) -> bool:
    width, height = plan.settings.size
    samples = width * height * max(min(plan.settings.samples, device.most_samples), 1)
    return max(width, height) <= device.largest_side and samples <= MOST_SAMPLES_AT_ONCE


def _step(device: "Device") -> int:
    return min(TILE, device.largest_side) - 2 * OVERLAP
