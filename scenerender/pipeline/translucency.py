"""See-through models, drawn back to front over everything else.

Sorting whole models is enough while they are convex and lie one behind another. The rest are peeled.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from scenerender.core.arrays import Ints
from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.depth_peeling import draw_peeled, find_tangle
from scenerender.pipeline.plan import LIGHTS_PER_PASS, NO_COLOR, Pass
from scenerender.pipeline.render_queue import RenderQueue, ShadowTechnique
from scenerender.pipeline.state import NEAREST, Faces, State
from scenerender.pipeline.view import View

_NAME = "see-through models"


def draw_translucent(context: PlanContext, view: View, chosen: Ints, shade: ShadowTechnique) -> Iterator[Pass]:
    frame = context.frame
    chosen = chosen[np.lexsort((frame.radii[chosen], -view.depths(frame.centres[chosen])))]
    tangle = find_tangle(context, view, chosen)
    if tangle:
        yield from draw_peeled(context, tangle, shade)
    yield from _draw_sorted(context, view, chosen[~np.isin(chosen, tangle.instances)] if tangle else chosen, shade)


def _draw_sorted(context: PlanContext, view: View, chosen: Ints, shade: ShadowTechnique) -> Iterator[Pass]:
    instances = context.instances
    needs_depth = {one[0]: _needs_depth(context, view, one) for one in chosen[:, None]}

    def needs_own_passes(instance: int) -> bool:
        has_inside = instances.shows_back_faces(instance) and not instances.flat[instance]
        return has_inside or needs_depth[instance]

    for alone, run in groupby(chosen, needs_own_passes):
        members = np.array(list(run))
        if not alone:
            yield from RenderQueue(context, view, members[:0], members, _NAME).lit_at_once()
            continue
        for one in members[:, None]:
            has_sides = instances.shows_back_faces(one[0]) and instances.triangles[one[0]]
            sides: tuple[Faces, ...] = ("back", "front") if has_sides else ("outside",)
            for faces in sides:
                queue = RenderQueue(context, view, one[:0], one, context.name_of(one), faces)
                if needs_depth[one[0]]:
                    state = State(NEAREST, view.mask, color=False, faces=faces)
                    purpose = "Puts a see-through surface in the depth buffer, for the passes that light it."
                    yield queue.draw(f"depth of {queue.blended_name}", purpose, one, NO_COLOR, state)
                yield from shade(queue)


def _needs_depth(context: PlanContext, view: View, one: Ints) -> bool:
    """Whether it is lit in more than one pass."""
    technique, instances = context.settings.shadows.technique, context.instances
    by_stencil = technique == "volume" or (technique == "planar" and instances.flat[one[0]])
    if by_stencil and instances.receives[one[0]]:
        return len(context.lights) > LIGHTS_PER_PASS or any(
            len(context.casters_onto(light, view, one)) for light in context.shadowing
        )
    return len(context.lights) > LIGHTS_PER_PASS
