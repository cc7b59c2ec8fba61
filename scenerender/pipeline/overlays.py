"""Aids drawn over the picture: axes, normals, bounds, paths, lights, volumes and the selection."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from scenerender.core.arrays import Floats, unit
from scenerender.frame.settings import Overlay
from scenerender.geometry.matrices import apply, view_matrix
from scenerender.geometry.mesh import cofactors
from scenerender.pipeline.coloring import flat
from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.plan import Lines, Models, Pass, Volumes
from scenerender.pipeline.shadows.volume import far_w
from scenerender.pipeline.state import NEAREST, OVER, UNHIDDEN, State
from scenerender.pipeline.view import View
from scenerender.world.animation.curves import Curves
from scenerender.world.lights import PosedLight

_VOLUME_TINT, _SELECTION_TINT = (0.16, 0.14, 0.04, 0.16), (0.45, 0.27, 0, 0.45)
_MOST_NORMALS = 100_000
_TURN = np.linspace(0, 2 * np.pi, 33)
_CIRCLE = np.stack([np.cos(_TURN), np.sin(_TURN), 0 * _TURN], 1)
_RINGS = np.stack([np.roll(_CIRCLE, axis, 1) for axis in range(3)])


def draw_overlays(context: PlanContext, view: View) -> Iterator[Pass]:
    settings = context.settings
    if "volumes" in settings.overlays:
        for light in (light for light in context.lights if light.declared.cast_shadows):
            batches = context.detail.batches(view, context.culling.casters(light))
            sides = Volumes(batches, light.position, False, False, False, far_w(context, view, light), _VOLUME_TINT)
            state = State(UNHIDDEN, blend=OVER, faces="both", depth_clamp=True)
            yield Pass(f"show volumes of {light}", "Tints the sides of the shadow volumes.", view, sides, state)
    if settings.highlight is not None:
        selected = np.flatnonzero(context.geometry.model == settings.highlight)
        model = Models(context.detail.batches(view, selected), flat(_SELECTION_TINT))
        yield Pass("highlight", "Tints the selected model.", view, model, State(UNHIDDEN, blend=OVER))
    for name, (purpose, lines) in _LINES.items():
        if name in settings.overlays and (pieces := list(lines(context, view))):
            yield Pass(name, purpose, view, Lines(np.vstack(pieces), context.is_linear), State(NEAREST))


def _strips(points: ArrayLike, color: ArrayLike) -> Floats:
    """Lines that join the points along the last axis but one."""
    rows = np.asarray(points, float)
    ends = np.stack([rows[..., :-1, :], rows[..., 1:, :]], -2).reshape(-1, 3)
    return np.hstack([ends, np.broadcast_to(color, ends.shape)])


def _axes(context: PlanContext, _: View) -> Iterator[Floats]:
    for axis in np.eye(3):
        yield _strips(np.outer((-100, 100), axis) - context.frame.camera.origin, axis)


def _normals(context: PlanContext, view: View) -> Iterator[Floats]:
    geometry, batches = context.geometry, context.detail.batches(view, context.culling.visible(view))
    step = 1 + sum(len(batch.mesh.positions) * len(batch.instances) for batch in batches) // _MOST_NORMALS
    for batch in batches:
        matrices = geometry.matrices[batch.instances]
        starts = batch.mesh.positions[::step] @ matrices[:, :3, :3].transpose(0, 2, 1) + matrices[:, None, :3, 3]
        normals = unit(batch.mesh.normals[::step] @ cofactors(matrices[:, :3, :3]).transpose(0, 2, 1))
        reach = geometry.radii[batch.instances, None, None] * (-0.08 if batch.mirrored else 0.08)
        yield _strips(np.stack([starts, starts + normals * reach], 2), (0.3, 0.9, 1))


def _bounds(context: PlanContext, view: View) -> Iterator[Floats]:
    seen, geometry = context.culling.visible(view), context.geometry
    yield _strips(geometry.centres[seen, None, None] + geometry.radii[seen, None, None, None] * _RINGS, (0.4, 1, 0.4))


def _paths(context: PlanContext, _: View) -> Iterator[Floats]:
    nodes = context.frame.world.geometry.nodes
    steps = np.linspace(0, 1, 13)
    for curves in (animator for animator in nodes.animators if isinstance(animator, Curves)):
        owners = curves.nodes.repeat(curves.counts)
        spaces = context.geometry.node_matrices[nodes.parents[owners]] @ nodes.prefixes[owners]
        points = curves.points(np.arange(len(owners)).repeat(len(steps)), np.tile(steps, len(owners)))
        points = points.reshape(-1, len(steps), 3) @ spaces[:, :3, :3].transpose(0, 2, 1) + spaces[:, None, :3, 3]
        yield _strips(points, (1, 0.5, 0.9))


def _lights(context: PlanContext, _: View) -> Iterator[Floats]:
    viewpoint = context.frame.camera.viewpoint
    focus, size = viewpoint.target - context.frame.camera.origin, viewpoint.distance / 60
    for light in context.frame.lights if context.frame.world.lights.attached else ():
        position = light.position[:3] if light.position[3] else focus + light.position[:3] * 20 * size
        yield _strips(position + _RINGS * size, (1, 0.9, 0.3))
        if not light.position[3]:
            yield _strips([position, focus], (1, 0.9, 0.3))
        elif light.spread < math.pi:
            rim = _rim(light) * max(math.dist(focus, position), 10 * size)
            rim = apply(np.linalg.inv(view_matrix(position, light.axis, light.up)), rim)
            yield _strips(rim, (1, 0.9, 0.3))
            yield _strips([(position, corner) for corner in rim[:: len(rim) // 4]], (1, 0.9, 0.3))


def _rim(light: PosedLight) -> Floats:
    """The outline of a cone or a projector's frustum, in the light's own space."""
    if light.declared.type == "projector":
        corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) * light.window
        return np.pad(corners, ((0, 0), (0, 1)), constant_values=-1)
    return np.asarray(_CIRCLE * math.sin(light.spread) - (0, 0, math.cos(light.spread)))


_LINES: dict[Overlay, tuple[str, Callable[[PlanContext, View], Iterator[Floats]]]] = {
    "axes": ("Draws X in red, Y in green and Z in blue.", _axes),
    "normals": ("Draws each vertex's normal.", _normals),
    "bounds": ("Draws each model's bounding sphere.", _bounds),
    "paths": ("Draws the curves that groups follow.", _paths),
    "lights": ("Draws each light, and the edge of what it lights.", _lights),
}
