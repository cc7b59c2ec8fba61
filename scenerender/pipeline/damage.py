"""Damage: the rectangle in which a picture may differ from an earlier one, so that only that is drawn again.

A pixel is unchanged if the same passes put the same fragments there in the same order, and find the same shadows.
Wherever that is in doubt the damage is the whole picture, so a frame is exactly what it would be if drawn alone.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, Mask, Rectangle, length
from scenerender.frame.frame import Frame
from scenerender.geometry.matrices import CORNER_SIGNS, flattening
from scenerender.pipeline.coloring import GRAZING, Coloring, ShaderLight, ShadowMap
from scenerender.pipeline.detail import POINT_SIZES
from scenerender.pipeline.plan import Lines, Models, Pass, Plan, Sky, Volumes
from scenerender.pipeline.view import WHOLE, View

# More than this are likely to be all over the picture, and would take long to bound.
_MOST_MOVED = 200
# The fields that may differ between two passes, since what those differences can change is bounded below.
_BOUNDED = frozenset(["batches", "window", "shadow_maps"])


class PlannedFrame(NamedTuple):
    frame: Frame
    plan: Plan


def damage(earlier: PlannedFrame, later: PlannedFrame) -> Rectangle:
    view, before, after = later.plan.view, earlier.frame, later.frame
    if before.world is not after.world or before.settings != after.settings or not _same(earlier.plan.view, view):
        return view.scissor
    moved = _moved(before, after)
    if moved.sum() > _MOST_MOVED or not _alike(_picture_passes(earlier.plan), _picture_passes(later.plan), moved):
        return view.scissor
    windows = np.array([*_changed_windows(earlier, later.plan, moved), *_changed_windows(later, earlier.plan, moved)])
    if not len(windows):
        return 0, 0, 0, 0
    room = POINT_SIZES[1] / np.array(view.size)
    return replace(view, window=np.stack([windows[:, 0].min(0) - room, windows[:, 1].max(0) + room])).scissor


def _moved(before: Frame, after: Frame) -> Mask:
    """Which instances have another pose, shape or material."""
    is_deformed = [old is not new for old, new in zip(before.geometry.lods, after.geometry.lods, strict=True)]
    moved: Mask = (before.geometry.matrices != after.geometry.matrices).any((1, 2))
    moved |= np.array(is_deformed, bool)[after.geometry.kinds.of]
    if before.materials is not after.materials:
        moved |= before.materials.table != after.materials.table
    return moved


def _picture_passes(plan: Plan) -> list[Pass]:
    return [draw_pass for draw_pass in plan.passes if not isinstance(draw_pass.target, ShadowMap)]


def _map_passes(plan: Plan, light: int | None) -> list[Pass]:
    return [each for each in plan.passes if isinstance(each.target, ShadowMap) and each.light == light]


def _alike(passes: Sequence[Pass], others: Sequence[Pass], moved: Mask) -> bool:
    """Whether they do the same to the instances that have not moved, in the same order."""

    def still(draw_pass: Pass) -> list[tuple[object, ...]]:
        kept = ((batch, batch.instances[~moved[batch.instances]]) for batch in draw_pass.batches)
        return [(batch.mesh, batch.two_sided, batch.point_size, rest.tobytes()) for batch, rest in kept if len(rest)]

    return _same(passes, others) and list(map(still, passes)) == list(map(still, others))


def _same(first: object, second: object) -> bool:
    """Equality that looks inside the arrays and parts of a pass, and passes over their _BOUNDED fields."""
    if first is second or type(first) is not type(second):
        return first is second
    if isinstance(first, np.ndarray):
        return np.array_equal(first, np.asarray(second))
    if isinstance(first, Pass | View | Models | Volumes | Sky | Lines | Coloring | ShaderLight):
        names = first._fields if isinstance(first, tuple) else [field.name for field in fields(first)]
        return all(_same(getattr(first, name), getattr(second, name)) for name in names if name not in _BOUNDED)
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        return _same(list(first.items()), list(second.items()))
    if isinstance(first, tuple | list) and isinstance(second, tuple | list):
        return len(first) == len(second) and all(map(_same, first, second))
    return first == second


def _changed_windows(own: PlannedFrame, other: Plan, moved: Mask) -> Iterator[Floats]:
    """Where one plan draws or shadows something that the other may not."""
    plan, casters = own.plan, _changed_casters(own.plan, other, moved)
    for draw_pass, counterpart in zip(_picture_passes(plan), _picture_passes(other), strict=True):
        if draw_pass.view.scissor != counterpart.view.scissor:
            yield draw_pass.view.window
        if len(corners := _corners(plan, draw_pass, moved)):
            yield WHOLE if isinstance(draw_pass.draw, Volumes) else _window(draw_pass.view, corners)
        lighting = draw_pass.draw.coloring.lighting if isinstance(draw_pass.draw, Models) else None
        if not (lighting and lighting.shadow_filter):
            continue
        for light in lighting.lights:
            blurred = [_blurred(casters[each.layer], each, lighting.shadow_filter.margin) for each in light.shadow_maps]
            if any(map(len, blurred)):
                yield from _shadow_windows(own, draw_pass, ~moved, np.concatenate(blurred), light.position)


def _changed_casters(plan: Plan, other: Plan, moved: Mask) -> dict[int, Floats]:
    """By layer, the corners of the casters that may cover other texels. All may, if their light's maps are refitted."""
    corners = {}
    for light in {draw_pass.light for draw_pass in plan.passes}:
        passes = _map_passes(plan, light)
        changed = moved if _alike(passes, _map_passes(other, light), moved) else np.ones_like(moved)
        for draw_pass in passes:
            assert isinstance(draw_pass.target, ShadowMap)
            corners[draw_pass.target.layer] = _corners(plan, draw_pass, changed)
    return corners


def _shadow_windows(
    own: PlannedFrame, draw_pass: Pass, still: Mask, casters: Floats, light: Floats
) -> Iterator[Floats]:
    """Where a pass may find the casters' shadows: on a patch of each flat receiver, and anywhere on the others."""
    geometry, anywhere = own.frame.geometry, np.zeros_like(still)
    for batch in draw_pass.batches:
        anywhere[batch.instances] = still[batch.instances] & batch.variant.receives
    for plane, flats in geometry.by_plane(np.flatnonzero(anywhere & geometry.flat & ~geometry.kinds.flag("wireframe"))):
        if (shadows := _flattened(casters, plane, light)) is not None:
            anywhere[flats] = False
            yield _window(draw_pass.view, shadows)
    if anywhere.any():
        yield _window(draw_pass.view, _corners(own.plan, draw_pass, anywhere))


def _blurred(points: Floats, shadow_map: ShadowMap, texels: float) -> Floats:
    """The corners of a box round each point, which reaches so many of a map's texels from it."""
    light = shadow_map.view.eye
    distances = length(light[:3] - points * light[3])
    reach = distances * shadow_map.view.pixel * texels
    return np.asarray(points[:, None] + reach[:, None, None] * CORNER_SIGNS).reshape(-1, 3)


def _flattened(points: Floats, plane: Floats, light: Floats) -> Floats | None:
    """The points' shadows on a plane. None if one misses it, or lands at so low an angle that the bias shifts it."""
    plane = plane if plane @ light > 0 else -plane
    matrix = flattening(plane, light)
    shadows = points @ matrix[:, :3].T + matrix[:, 3]
    if not (shadows[:, 3] > 0).all():
        return None
    shadows = shadows[:, :3] / shadows[:, 3:]
    return shadows if (plane @ light > 1.1 * GRAZING * length(light[:3] - shadows * light[3])).all() else None


def _corners(plan: Plan, draw_pass: Pass, chosen: Mask) -> Floats:
    """Points whose hull holds what a pass draws of the chosen instances."""
    points = [np.zeros((0, 3))]
    for batch in draw_pass.batches:
        if len(poses := plan.poses[batch.instances[chosen[batch.instances]]]):
            low, high = batch.mesh.box
            corners = np.where(CORNER_SIGNS > 0, high, low)
            points.append((corners @ poses[:, :3, :3].transpose(0, 2, 1) + poses[:, None, :3, 3]).reshape(-1, 3))
    return np.concatenate(points)


def _window(view: View, points: Floats) -> Floats:
    return np.asarray(view.windows_of(points[None])[0])
