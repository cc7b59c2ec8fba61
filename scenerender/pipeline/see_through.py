"""Models with an opacity, drawn back to front over everything else."""

from collections.abc import Callable, Iterator
from itertools import groupby

import numpy as np

from scenerender.arrays import Ints
from scenerender.pipeline.job import Job
from scenerender.pipeline.layer import Layer
from scenerender.pipeline.plan import LAMPS_PER_PASS, NO_COLOR, Pass
from scenerender.pipeline.state import NEAREST, Faces, State
from scenerender.pipeline.view import View

_NAME = "see-through models"


def draw_see_through(job: Job, view: View, chosen: Ints, shade: Callable[[Layer], Iterator[Pass]]) -> Iterator[Pass]:
    frame, instances = job.frame, job.instances
    chosen = chosen[np.lexsort((frame.radii[chosen], -view.depths(frame.centres[chosen])))]
    needs_depth = {one[0]: _needs_depth(job, view, one) for one in chosen[:, None]}

    def needs_own_passes(instance: int) -> bool:
        has_inside = instances.double_sided[instance] and not instances.flat[instance]
        return bool(has_inside) or needs_depth[instance]

    for alone, run in groupby(chosen, needs_own_passes):
        members = np.array(list(run))
        if not alone:
            yield from Layer(job, view, members[:0], members, _NAME).lit_at_once()
            continue
        for one in members[:, None]:
            sides: tuple[Faces, ...] = ("back", "front") if instances.double_sided[one[0]] else ("outside",)
            for faces in sides:
                layer = Layer(job, view, one[:0], one, job.name_of(one), faces)
                if needs_depth[one[0]]:
                    state = State(NEAREST, view.mask, color=False, faces=faces)
                    purpose = "Puts a see-through surface in the depth buffer, for the passes that light it."
                    yield layer.draw(f"depth of {layer.blended_name}", purpose, one, NO_COLOR, state)
                yield from shade(layer)


def _needs_depth(job: Job, view: View, one: Ints) -> bool:
    """Whether it is lit in more than one pass."""
    technique, instances = job.settings.shadows.technique, job.instances
    by_stencil = technique == "volume" or (technique == "planar" and instances.flat[one[0]])
    if by_stencil and instances.receives[one[0]]:
        return len(job.lamps) > LAMPS_PER_PASS or any(len(job.casters_onto(lamp, view, one)) for lamp in job.shadowing)
    return len(job.lamps) > LAMPS_PER_PASS
