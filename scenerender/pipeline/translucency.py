"""Models with an opacity, drawn back to front over everything else."""

from collections.abc import Callable, Iterator
from itertools import groupby

import numpy as np

from scenerender.core.arrays import Ints
from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.plan import LIGHTS_PER_PASS, NO_COLOR, Pass
from scenerender.pipeline.render_queue import RenderQueue
from scenerender.pipeline.state import NEAREST, Faces, State
from scenerender.pipeline.view import View

_NAME = "see-through models"


def draw_translucent(
    context: PlanContext, view: View, chosen: Ints, shade: Callable[[RenderQueue], Iterator[Pass]]
) -> Iterator[Pass]:
    frame, instances = context.frame, context.instances
    chosen = chosen[np.lexsort((frame.radii[chosen], -view.depths(frame.centres[chosen])))]
    needs_depth = {one[0]: _needs_depth(context, view, one) for one in chosen[:, None]}

    def needs_own_passes(instance: int) -> bool:
        has_inside = instances.double_sided[instance] and not instances.flat[instance]
        return bool(has_inside) or needs_depth[instance]

    for alone, run in groupby(chosen, needs_own_passes):
        members = np.array(list(run))
        if not alone:
            yield from RenderQueue(context, view, members[:0], members, _NAME).lit_at_once()
            continue
        for one in members[:, None]:
            sides: tuple[Faces, ...] = ("back", "front") if instances.double_sided[one[0]] else ("outside",)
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
