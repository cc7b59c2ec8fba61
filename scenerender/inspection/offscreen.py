"""Pictures of the colours that are drawn off screen: tint maps, captured views and cube maps."""

from typing import TYPE_CHECKING

import numpy as np

from scenerender.core.arrays import Floats, Pixels
from scenerender.core.color import to_srgb
from scenerender.pipeline.coloring import ShadowMap
from scenerender.pipeline.plan import Pass, Plan

if TYPE_CHECKING:
    from scenerender.gl.device import Device

# The row and column of each of OpenGL's faces, in a cross that is seen from inside with -Z in its middle.
_CROSS = (1, 2), (1, 0), (0, 1), (2, 1), (1, 1), (1, 3)


def offscreen_colors(device: "Device", plan: Plan, draw_pass: Pass) -> Pixels | None:
    """RGB, of the target that a pass has just drawn into. None if that is the picture, or holds only depths."""
    target, view = draw_pass.target, draw_pass.view
    if isinstance(target, ShadowMap) and target.is_tint:
        assert device.maps
        return _as_bytes(device.maps.read(target), is_linear=True)
    if not view.capture:
        return None
    values = device.captures.canvas(plan, view).read_floats()[..., :3]
    if view.capture.kind.holds_normals:  # each as long as its model's id
        lengths = np.linalg.norm(values, axis=-1, keepdims=True)
        return _as_bytes((values + lengths) / (2 * lengths + 1e-9), is_linear=False)
    # OpenGL's cube faces are upside down.
    return _as_bytes(values if view.capture.face is None else values[::-1], plan.holds_radiance)


def cube_cross(device: "Device", plan: Plan, name: str) -> Pixels:
    """RGB, of a cube map that is unfolded."""
    faces = _as_bytes(device.captures.read_cube(name)[..., :3], plan.holds_radiance)
    cross = np.zeros((3, faces.shape[1], 4, faces.shape[2], 3), np.uint8)
    for face, (row, column) in zip(faces, _CROSS, strict=True):
        cross[row, :, column] = face
    return cross.reshape(3 * faces.shape[1], -1, 3)


def _as_bytes(values: Floats, is_linear: bool) -> Pixels:
    """Radiance is clipped, with no tone map."""
    clipped = np.nan_to_num(values).clip(0, 1)
    return np.asarray(((to_srgb(clipped) if is_linear else clipped) * 255).round().astype(np.uint8))
