"""What shows where there is no model: the background colour, or the sky."""

import math

import numpy as np

from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.plan import NO_COLOR, Rgba, Sky
from scenerender.pipeline.view import View


def clear_color(context: PlanContext, view: View) -> Rgba:
    """Alpha tells the tone map where the background colour shows directly, and must be left as written."""
    if view.bounces:
        return context.background()
    return NO_COLOR if context.settings.transparent else context.background(alpha=not context.is_linear)


def sky_of(context: PlanContext, view: View) -> Sky | None:
    frame = context.frame
    if not frame.world.has_sky or (context.settings.transparent and not view.bounces):
        return None
    # By the field of view even if the camera is orthographic, where the sky would be one colour.
    half, (x, y) = math.tan(math.radians(frame.viewpoint.fov / 2)), frame.shift * (not frame.viewpoint.height)
    window = np.array([[half * context.settings.aspect * view.pixel_aspect, 0, x], [0, half, y], [0, 0, -1]])
    return Sky(np.linalg.solve(view.pose[:3, :3], window))
