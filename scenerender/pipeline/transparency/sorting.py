"""See-through models, drawn back to front over everything else.

Sorting whole models is enough while they are convex and lie one behind another. The rest are peeled. Models that do
not overlap in the picture share their passes, so a crowd of them takes no more passes than one does.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Ints, Mask
from scenerender.pipeline.coloring import LIGHTS_PER_PASS
from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.plan import DEPTH_ONLY, Pass
from scenerender.pipeline.render_queue import RenderQueue
from scenerender.pipeline.shadows.technique import ShadowTechnique
from scenerender.pipeline.state import NEAREST, Faces, State
from scenerender.pipeline.transparency.depth_peeling import draw_peeled, find_unsortable
from scenerender.pipeline.view import View

_NAME = "see-through models"


def draw_translucent(context: PlanContext, view: View, instances: Ints, technique: ShadowTechnique) -> Iterator[Pass]:
    if not len(instances):
        return
    geometry = context.geometry
    instances = instances[np.lexsort((geometry.radii[instances], -view.depths(geometry.centres[instances])))]
    if unsortable := find_unsortable(context, view, instances):
        yield from draw_peeled(context, unsortable, technique)
        instances = instances[~np.isin(instances, unsortable.instances)]
    yield from _draw_sorted(context, view, instances, technique)


class _Needs(NamedTuple):
    """What keeps an instance out of the one pass that can blend any number of others in order."""

    sides_in_turn: bool = False  # its back faces before its front ones
    depth: bool = False


def _draw_sorted(context: PlanContext, view: View, instances: Ints, technique: ShadowTechnique) -> Iterator[Pass]:
    needs = [_needs(context, view, alone, technique) for alone in instances[:, None]]
    groups: dict[tuple[int, _Needs], list[int]] = {}
    layers = overlap_layers(context, view, instances, np.array([any(own) for own in needs], bool))
    for instance, layer, own in zip(instances, layers, needs, strict=True):
        groups.setdefault((layer, own), []).append(instance)
    for (_, own), listed in sorted(groups.items()):
        members = np.array(listed)
        if not any(own):
            yield from RenderQueue(context, view, members[:0], members, _NAME).lit_at_once()
            continue
        name = context.name_of(members) if len(members) == 1 else _NAME
        sides: tuple[Faces, ...] = ("back", "front") if own.sides_in_turn else ("outside",)
        for faces in sides:
            queue = RenderQueue(context, view, members[:0], members, name, faces)
            if own.depth:
                state = State(NEAREST, view.mask, color=False, faces=faces)
                purpose = "Puts a see-through surface in the depth buffer, for the passes that light it."
                yield queue.draw(f"depth of {name}", purpose, members, DEPTH_ONLY, state)
            yield from technique.shade(queue)


def overlap_layers(context: PlanContext, view: View, instances: Ints, has_needs: Mask) -> Ints:
    """For instances sorted from the back, a layer each. Two in one layer overlap only if neither has any needs."""
    layers = np.zeros(len(instances), int)
    if not has_needs.any():
        return layers
    lows, highs = view.windows_of(context.geometry.corners(instances)).swapaxes(0, 1)
    for index in range(1, len(instances)):
        behind = np.flatnonzero(((lows[:index] < highs[index]) & (lows[index] < highs[:index])).all(1))
        layers[index] = (layers[behind] + (has_needs[behind] | has_needs[index])).max(initial=0)
    return layers


def _needs(context: PlanContext, view: View, alone: Ints, technique: ShadowTechnique) -> _Needs:
    geometry, instance, depth = context.geometry, alone[0], _needs_depth(context, view, alone, technique)
    has_sides = geometry.shows_back_faces(instance) and geometry.kinds.triangles[instance] > 0
    return _Needs(bool(has_sides and (depth or not geometry.flat[instance])), depth)


def _needs_depth(context: PlanContext, view: View, alone: Ints, technique: ShadowTechnique) -> bool:
    """Whether one instance is lit in more than one pass."""
    if len(context.lights) > LIGHTS_PER_PASS:
        return True
    if not (technique.needs_depth_of(context, alone[0]) and context.materials.receives[alone[0]]):
        return False
    return any(len(context.culling.casters_onto(light, view, alone)) for light in context.shadowing)
