"""See-through models, drawn back to front over everything else.

Sorting whole models is enough while they are convex and lie one behind another. The rest are peeled.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from scenerender.core.arrays import Ints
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
    geometry = context.geometry
    instances = instances[np.lexsort((geometry.radii[instances], -view.depths(geometry.centres[instances])))]
    if unsortable := find_unsortable(context, view, instances):
        yield from draw_peeled(context, unsortable, technique)
        instances = instances[~np.isin(instances, unsortable.instances)]
    yield from _draw_sorted(context, view, instances, technique)


def _draw_sorted(context: PlanContext, view: View, instances: Ints, technique: ShadowTechnique) -> Iterator[Pass]:
    geometry = context.geometry
    needs_depth = {instance[0]: _needs_depth(context, view, instance, technique) for instance in instances[:, None]}

    def needs_own_passes(instance: int) -> bool:
        has_inside = geometry.shows_back_faces(instance) and not geometry.flat[instance]
        return has_inside or needs_depth[instance]

    for is_alone, run in groupby(instances, needs_own_passes):
        members = np.array(list(run))
        if not is_alone:
            yield from RenderQueue(context, view, members[:0], members, _NAME).lit_at_once()
            continue
        for alone in members[:, None]:
            has_sides = geometry.shows_back_faces(alone[0]) and geometry.kinds.triangles[alone[0]]
            sides: tuple[Faces, ...] = ("back", "front") if has_sides else ("outside",)
            for faces in sides:
                queue = RenderQueue(context, view, alone[:0], alone, context.name_of(alone), faces)
                if needs_depth[alone[0]]:
                    state = State(NEAREST, view.mask, color=False, faces=faces)
                    purpose = "Puts a see-through surface in the depth buffer, for the passes that light it."
                    yield queue.draw(f"depth of {queue.blended_name}", purpose, alone, DEPTH_ONLY, state)
                yield from technique.shade(queue)


def _needs_depth(context: PlanContext, view: View, alone: Ints, technique: ShadowTechnique) -> bool:
    """Whether one instance is lit in more than one pass."""
    if len(context.lights) > LIGHTS_PER_PASS:
        return True
    if not (technique.needs_depth_of(context, alone[0]) and context.materials.receives[alone[0]]):
        return False
    return any(len(context.culling.casters_onto(light, view, alone)) for light in context.shadowing)
