"""The passes of one view, in order: its mirrors, its opaque surfaces, the sky, and what is see-through."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from scenerender.core import limits
from scenerender.core.arrays import Ints
from scenerender.pipeline.coloring import Rgba
from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.curved_mirrors import reflect
from scenerender.pipeline.mirrors import Mirror, ViewNode, follow_mirrors, in_front, mirror_depths
from scenerender.pipeline.plan import Clear, Pass
from scenerender.pipeline.render_queue import RenderQueue
from scenerender.pipeline.shadows.catchers import CatcherMirror, behind_catchers, draw_catchers, leaving_no_depth
from scenerender.pipeline.shadows.technique import ShadowTechnique
from scenerender.pipeline.state import NEAREST, UNHIDDEN, State
from scenerender.pipeline.view import View

MIRROR_KINDS = Mirror, CatcherMirror
_NONE = np.zeros(0, int)


def clear(view: View, color: Rgba, *further: Rgba) -> Pass:
    purpose = "Starts from the background, the far plane and a stencil of 0."
    what = Clear(color, depth=True, stencil=True, further_colors=further)
    return Pass(view.label("clear"), purpose, view, clear=what)


def draw_capture(technique: ShadowTechnique, context: PlanContext, view: View, left_out: Ints) -> Iterator[Pass]:
    yield clear(view, context.background(view))
    yield from draw_view(context, follow_mirrors(context, view, MIRROR_KINDS)[0][0], technique, left_out)


def draw_view(
    context: PlanContext, node: ViewNode, technique: ShadowTechnique, left_out: Ints = _NONE
) -> Iterator[Pass]:
    """A mirror's view is finished before the mirror is laid over it."""
    view, mirrors, seen = node.view, node.mirrors, context.culling.visible(node.view)
    if len(left_out):
        seen = seen[~np.isin(seen, left_out)]
    in_one_pass, (reflections, curved) = context.lighting_passes == 1, _curved_reflections(context, view, seen)
    surfaces = np.concatenate([_NONE, *(mirror.instances for mirror in mirrors if mirror.has_surface)])
    if len(elsewhere := np.concatenate([surfaces, curved, node.mirror.instances if node.mirror else _NONE])):
        seen = seen[~np.isin(seen, elsewhere)]
    is_translucent, is_catcher = context.materials.translucent[seen], context.materials.is_catcher[seen]
    opaque = seen[~is_translucent & ~is_catcher]

    # What no mirror can hide goes first, so that nothing behind it is reflected or shaded in vain.
    goes_first = in_front(context, mirrors if in_one_pass else (), opaque)
    if goes_first.any():
        yield from technique.shade(RenderQueue(context, view, opaque[goes_first], _NONE))
    if len(mirrors) > 1:
        yield mirror_depths(context, view, mirrors)
    for mirror, inner in zip(mirrors, node.inner, strict=True):
        yield from mirror.open(context, has_rivals=len(mirrors) > 1)
        yield from draw_view(context, inner, technique)
        yield from mirror.close(context)
    yield from reflections
    unlit = curved if in_one_pass else np.concatenate([surfaces, curved])
    yield from technique.shade(RenderQueue(context, view, opaque[~goes_first], unlit, blended_depth=NEAREST))
    if (node.mirror is None or node.mirror.has_surface) and (sky := context.sky(view)):
        purpose = "Fills what is still empty with the skybox or the environment."
        yield Pass(view.label("sky"), purpose, view, sky, State(UNHIDDEN, view.mask))
    if is_translucent.any():
        yield from _draw_see_through(context, node, seen[is_translucent], seen[is_catcher], technique)
    else:
        yield from draw_catchers(context, view, seen[is_catcher], technique)


def _curved_reflections(context: PlanContext, view: View, seen: Ints) -> tuple[list[Pass], Ints]:
    """The passes that give curved mirrors their reflections, and the instances that they draw."""
    if not context.curved_mirrors or view.bounces >= context.mirror_depth:
        return [], _NONE
    shown = ((mirror, seen[np.isin(seen, mirror.instances)]) for mirror in context.curved_mirrors)
    passes = [reflect(context, view, mirror, instances) for mirror, instances in shown if len(instances)]
    return passes, np.concatenate([_NONE, *(draw_pass.instances for draw_pass in passes)])


def _draw_see_through(
    context: PlanContext, node: ViewNode, translucent: Ints, catchers: Ints, technique: ShadowTechnique
) -> Iterator[Pass]:
    from scenerender.pipeline.transparency.sorting import draw_translucent

    view = node.view
    is_behind = behind_catchers(context, view, catchers, translucent)
    if is_behind is not None:
        yield from draw_translucent(context, view, translucent[is_behind], technique)
        translucent = translucent[~is_behind]
    shadows = draw_catchers(context, view, catchers, technique)
    yield from shadows if is_behind is not None else leaving_no_depth(view, shadows)
    if context.materials.refracts[translucent].any() and not view.capture and node.rank < limits.VIEWS_THAT_REFRACT:
        from scenerender.pipeline.transparency.refraction import draw_with_refraction

        yield from draw_with_refraction(context, view, translucent, technique, partial(draw_capture, technique))
    else:
        yield from draw_translucent(context, view, translucent, technique)
