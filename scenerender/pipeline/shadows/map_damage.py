"""Where the shadows that a frame looks up in its maps may differ from another frame's. See pipeline/damage.py."""

from collections.abc import Iterator

import numpy as np

from scenerender.core.arrays import Floats, length
from scenerender.geometry.matrices import CORNER_SIGNS, flattening
from scenerender.pipeline.coloring import GRAZING, ShadowMap
from scenerender.pipeline.damage import Motion, treat_still_instances_alike
from scenerender.pipeline.plan import Models, Pass

# The shader finds a facet's normal from differences of 32-bit positions, so it is given some room.
_SURELY_STEEP = 1.1 * GRAZING


def moved_map_shadows(motion: Motion) -> Iterator[Floats]:
    casters = _changed_casters(motion)
    for draw_pass in motion.plan.picture_passes:
        lighting = draw_pass.draw.coloring.lighting if isinstance(draw_pass.draw, Models) else None
        if not (lighting and lighting.shadow_filter):
            continue
        for light in lighting.lights:
            grown = [_grown(casters[each.layer], each, lighting.shadow_filter.margin) for each in light.shadow_maps]
            if any(map(len, grown)):
                yield from _shadow_windows(motion, draw_pass, np.concatenate(grown), light.position)


def _changed_casters(motion: Motion) -> dict[int, Floats]:
    """By layer, the corners of the casters that may cover other texels. All may, if their light's maps are refitted."""
    corners: dict[int, Floats] = {}
    for light in {draw_pass.light for draw_pass in motion.plan.passes}:
        own, others = (
            [each for each in plan.passes if isinstance(each.target, ShadowMap) and each.light == light]
            for plan in (motion.plan, motion.other)
        )
        is_refitted = not treat_still_instances_alike(own, others, motion.moved)
        for draw_pass in own:
            assert isinstance(draw_pass.target, ShadowMap)
            changed = draw_pass.instances if is_refitted else motion.moved_in(draw_pass)
            layer = draw_pass.target.layer  # which has a pass for its depths, and may have one for its tints
            corners[layer] = np.concatenate([corners.get(layer, np.zeros((0, 3))), motion.corners(changed)])
    return corners


def _shadow_windows(motion: Motion, draw_pass: Pass, casters: Floats, light: Floats) -> Iterator[Floats]:
    """Where a pass may find the casters' shadows: on a patch of each flat receiver, and anywhere on the others."""
    geometry, drawn = motion.frame.geometry, draw_pass.instances
    receivers = drawn[~motion.moved[drawn] & motion.frame.materials.receives[drawn]]
    is_flat = geometry.flat[receivers] & ~geometry.kinds.flag("wireframe")[receivers]
    if not is_flat.all():
        yield draw_pass.view.window_of(motion.corners(receivers[~is_flat]))
    for plane, flats in geometry.by_plane(receivers[is_flat]):
        shadows = _flattened(casters, plane, light)
        yield draw_pass.view.window_of(motion.corners(flats) if shadows is None else shadows)


def _grown(points: Floats, shadow_map: ShadowMap, texels: float) -> Floats:
    """The corners of a box round each point, which reaches so many of a map's texels from it."""
    light = shadow_map.view.eye
    reach = length(light[:3] - points * light[3]) * shadow_map.view.pixel * texels
    return np.asarray(points[:, None] + reach[:, None, None] * CORNER_SIGNS).reshape(-1, 3)


def _flattened(points: Floats, plane: Floats, light: Floats) -> Floats | None:
    """The points' shadows on a plane. None if one misses it, or lands at so low an angle that the bias shifts it."""
    plane = plane if plane @ light > 0 else -plane
    matrix = flattening(plane, light)
    shadows = points @ matrix[:, :3].T + matrix[:, 3]
    if not (shadows[:, 3] > 0).all():
        return None
    shadows = shadows[:, :3] / shadows[:, 3:]
    return shadows if (plane @ light > _SURELY_STEEP * length(light[:3] - shadows * light[3])).all() else None
