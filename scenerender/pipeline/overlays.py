"""Aids drawn over the picture: axes, normals, bounds, paths, lights, maps, volumes and the selection."""

import math
from collections.abc import Callable, Iterator, Set

import numpy as np
from numpy.typing import ArrayLike

from scenerender.core.arrays import Floats, unit
from scenerender.core.choices import Overlay
from scenerender.geometry.matrices import apply, scaling, translation, view_matrix
from scenerender.geometry.mesh import cofactors
from scenerender.pipeline.coloring import ShadowMap, flat
from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.plan import Lines, MapPicture, Models, Pass, Volumes
from scenerender.pipeline.shadows.volume import far_w
from scenerender.pipeline.state import NEAREST, OVER, UNHIDDEN, State
from scenerender.pipeline.view import View
from scenerender.world.animation.curves import Curves
from scenerender.world.lights import PosedLight

_VOLUME_TINT, _SELECTION_TINT = (0.16, 0.14, 0.04, 0.16), (0.45, 0.27, 0, 0.45)
_EMPTY_MAP_ALPHA = 0.3  # so that a large map does not hide the scene
_MOST_NORMALS = 100_000
_CLIP_CUBE = np.array([[(-1, -1, z, 1), (1, -1, z, 1), (1, 1, z, 1), (-1, 1, z, 1)] for z in (-1, 1)], float)
_TURN = np.linspace(0, 2 * np.pi, 33)
_CIRCLE = np.stack([np.cos(_TURN), np.sin(_TURN), 0 * _TURN], 1)
_RINGS = np.stack([np.roll(_CIRCLE, axis, 1) for axis in range(3)])


def draw_overlays(context: PlanContext, view: View, overlays: Set[Overlay]) -> Iterator[Pass]:
    settings = context.settings
    for shadow_map in _maps_shown(context) if "maps" in overlays else ():
        on_near_plane = view.matrix @ _from_clip_space(shadow_map.view) @ translation((0, 0, -1))
        yield _map_picture(context, view, shadow_map, on_near_plane, _EMPTY_MAP_ALPHA)
    if "volumes" in overlays:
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
        if name in overlays and (pieces := list(lines(context, view))):
            yield Pass(name, purpose, view, Lines(np.vstack(pieces), context.is_linear), State(NEAREST))


def fill_with_map(context: PlanContext, view: View, shadow_map: ShadowMap) -> Pass:
    """As large as fits the picture."""
    return _map_picture(context, view, shadow_map, scaling((*min(view.size) / np.array(view.size), 0)), 1)


def _map_picture(context: PlanContext, view: View, shadow_map: ShadowMap, placing: Floats, empty_alpha: float) -> Pass:
    picture = MapPicture(shadow_map._replace(is_tint=False), placing, context.is_linear, empty_alpha)
    purpose = "Shows the map's depths: white is nearest to the light, and black is empty."
    return Pass(f"show map of {shadow_map.view.name}", purpose, view, picture, State(UNHIDDEN, blend=OVER))


def _maps_shown(context: PlanContext) -> list[ShadowMap]:
    """Those of the scene's own lights that hold something. The sky's samples move with each round."""
    numbers = {light.number for light in context.frame.lights}
    targets = (
        each.target for each in context.illumination.shadow_maps.passes if each.batches and each.light in numbers
    )
    return [target for target in targets if isinstance(target, ShadowMap) and not target.is_tint]


def _from_clip_space(view: View) -> Floats:
    """Inverted apart, since rounding makes their product singular for a very short frustum."""
    return np.asarray(np.linalg.inv(view.pose) @ np.linalg.inv(view.projection))


def frustum_edges(corners: Floats, color: ArrayLike, apex: Floats | None = None) -> Floats:
    """`corners` has four for each end. An `apex` is joined to the first end."""
    sides = np.concatenate([np.broadcast_to(apex, (1, 4, 3)), corners]) if apex is not None else corners
    return np.vstack([strips(corners[:, [0, 1, 2, 3, 0]], color), strips(sides.swapaxes(0, 1), color)])


def strips(points: ArrayLike, color: ArrayLike) -> Floats:
    """Lines that join the points along the last axis but one."""
    rows = np.asarray(points, float)
    ends = np.stack([rows[..., :-1, :], rows[..., 1:, :]], -2).reshape(-1, 3)
    return np.hstack([ends, np.broadcast_to(color, ends.shape)])


def _axes(context: PlanContext, _: View) -> Iterator[Floats]:
    for axis in np.eye(3):
        yield strips(np.outer((-100, 100), axis) - context.frame.camera.origin, axis)


def _normals(context: PlanContext, view: View) -> Iterator[Floats]:
    geometry, batches = context.geometry, context.detail.batches(view, context.culling.visible(view))
    step = 1 + sum(len(batch.mesh.positions) * len(batch.instances) for batch in batches) // _MOST_NORMALS
    for batch in batches:
        matrices = geometry.matrices[batch.instances]
        starts = batch.mesh.positions[::step] @ matrices[:, :3, :3].transpose(0, 2, 1) + matrices[:, None, :3, 3]
        normals = unit(batch.mesh.normals[::step] @ cofactors(matrices[:, :3, :3]).transpose(0, 2, 1))
        reach = geometry.radii[batch.instances, None, None] * (-0.08 if batch.mirrored else 0.08)
        yield strips(np.stack([starts, starts + normals * reach], 2), (0.3, 0.9, 1))


def _bounds(context: PlanContext, view: View) -> Iterator[Floats]:
    seen, geometry = context.culling.visible(view), context.geometry
    yield strips(geometry.centres[seen, None, None] + geometry.radii[seen, None, None, None] * _RINGS, (0.4, 1, 0.4))


def _paths(context: PlanContext, _: View) -> Iterator[Floats]:
    nodes = context.frame.world.geometry.nodes
    steps = np.linspace(0, 1, 13)
    for curves in (animator for animator in nodes.animators if isinstance(animator, Curves)):
        owners = curves.nodes.repeat(curves.counts)
        spaces = context.geometry.node_matrices[nodes.parents[owners]] @ nodes.prefixes[owners]
        points = curves.points(np.arange(len(owners)).repeat(len(steps)), np.tile(steps, len(owners)))
        points = points.reshape(-1, len(steps), 3) @ spaces[:, :3, :3].transpose(0, 2, 1) + spaces[:, None, :3, 3]
        yield strips(points, (1, 0.5, 0.9))


def _lights(context: PlanContext, _: View) -> Iterator[Floats]:
    viewpoint = context.frame.camera.viewpoint
    focus, size = viewpoint.target - context.frame.camera.origin, viewpoint.distance / 60
    for light in context.frame.lights if context.frame.world.lights.attached else ():
        position = light.position[:3] if light.position[3] else focus + light.position[:3] * 20 * size
        yield strips(position + _RINGS * size, (1, 0.9, 0.3))
        if not light.position[3]:
            yield strips([position, focus], (1, 0.9, 0.3))
        elif light.spread < math.pi:
            rim = _rim(light) * max(math.dist(focus, position), 10 * size)
            rim = apply(np.linalg.inv(view_matrix(position, light.axis, light.up)), rim)
            yield strips(rim, (1, 0.9, 0.3))
            yield strips([(position, corner) for corner in rim[:: len(rim) // 4]], (1, 0.9, 0.3))


def _map_frusta(context: PlanContext, _: View) -> Iterator[Floats]:
    for view in (shadow_map.view for shadow_map in _maps_shown(context)):
        corners = _CLIP_CUBE @ _from_clip_space(view).T
        eye = view.eye[:3] if view.eye[3] else None
        yield frustum_edges(corners[..., :3] / corners[..., 3:], (0.7, 0.42, 0.15), eye)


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
    "maps": ("Draws the frustum of each shadow map.", _map_frusta),
}
