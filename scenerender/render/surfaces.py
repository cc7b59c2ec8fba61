"""The nearest surface at each pixel's centre, as numbers: its depth, its normal and its model."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from scenerender.core.arrays import Floats
from scenerender.pipeline.plan import Plan
from scenerender.pipeline.planner import plan_buffer
from scenerender.pipeline.settings import Settings
from scenerender.render.depth_range import with_tightest_depths
from scenerender.world.frame import Frame

DataBuffer = Literal["depth", "normals", "ids"]


def plan_surfaces(frame: Frame, settings: Settings, coloring: Literal["geometry", "ids"]) -> Plan:
    """Both colourings draw the same triangles in the same order, so they agree on every pixel."""
    settings = replace(settings, lod=False, overlays=frozenset())
    return plan_buffer(with_tightest_depths(frame, settings), settings, coloring)


def depths_in(geometry: NDArray[Any]) -> NDArray[np.float32]:
    return np.where(geometry[..., 3] < 0, np.float32(np.inf), geometry[..., 3])


def normals_in(geometry: NDArray[Any]) -> NDArray[np.float32]:
    """A point or a line may have none, and is then left at zero."""
    normals: NDArray[np.float32] = np.nan_to_num(geometry[..., :3], posinf=0, neginf=0)
    return normals


def point_at(plan: Plan, x: int, y: int, depth: float) -> Floats:
    """In world space, at a depth along the ray through the centre of a pixel, counted from the top left."""
    view = plan.view
    on_screen = (2 * np.array([x + 0.5, y + 0.5]) / view.size - 1) * (1, -1)
    on_axis = view.projection @ (0, 0, -depth, 1)
    across = (on_screen * on_axis[3] - on_axis[:2]) / view.projection.diagonal()[:2]
    return np.asarray(np.linalg.solve(view.pose, (*across, -depth, 1))[:3] + plan.frame.origin)
