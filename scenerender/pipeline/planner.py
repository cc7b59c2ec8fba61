"""Builds the Plan for one picture."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from scenerender.core.choices import Technique
from scenerender.pipeline import mirrors, planar_shadows, shadow_volumes
from scenerender.pipeline.background import clear_color, sky_of
from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.finishing import finish
from scenerender.pipeline.overlays import draw_overlays
from scenerender.pipeline.plan import LIGHTS_PER_PASS, NO_COLOR, NO_GEOMETRY, Clear, Models, Pass, Plan, Rgba
from scenerender.pipeline.render_queue import RenderQueue, ShadowTechnique
from scenerender.pipeline.settings import Settings
from scenerender.pipeline.shadow_catchers import draw_catchers, fade_reflection
from scenerender.pipeline.shadow_maps import ShadowMapPasses, draw_maps
from scenerender.pipeline.state import NEAREST, UNHIDDEN, State
from scenerender.pipeline.translucency import draw_translucent
from scenerender.pipeline.view import View
from scenerender.world.frame import Frame

TECHNIQUES: dict[Technique, ShadowTechnique] = {
    "none": RenderQueue.lit_at_once,
    "planar": planar_shadows.shade,
    "volume": shadow_volumes.shade,
    "map": RenderQueue.lit_at_once,  # the shader looks its shadows up
}
_MOST_SUMS_IN_8_BITS = 4


def plan_picture(frame: Frame, settings: Settings) -> Plan:
    if frame.round.is_refining:
        settings = replace(settings, samples=settings.samples_per_round)
    context = PlanContext(frame, replace(settings, lod=False) if settings.wireframe else settings)
    view = View.of_camera(frame, settings.size)
    seen = context.visible(view)
    clear = _clear(view, clear_color(context, view))
    maps, dropped = ShadowMapPasses(), 0
    if settings.wireframe:
        lines = Models(context.batches(view, seen), (1, 1, 1, 1))
        passes = [Pass("wireframe", "Draws the edges of front faces, hidden or not.", view, lines, State(lines=True))]
    else:
        nodes, dropped = mirrors.follow_mirrors(context, view)
        if settings.shadows.technique == "map":
            maps = draw_maps(context, [node.view for node in nodes])
        passes = list(_draw_view(context, nodes[0]))
    return Plan(
        frame,
        context.settings,
        [*maps.passes, clear, *passes, *draw_overlays(context, view), *finish(context, view)],
        maps.shadow_maps,
        maps.size,
        deep_color=_colour_passes(context) > _MOST_SUMS_IN_8_BITS,
        is_linear=context.is_linear,
        models_drawn=int(np.count_nonzero(np.bincount(frame.instances.model[seen]))),
        mirrors_dropped=dropped,
    )


def plan_buffer(frame: Frame, settings: Settings, coloring: Literal["geometry", "normals", "ids", "albedo"]) -> Plan:
    """Each pixel's nearest geometry, normal, model or base colour.

    An average of ids means nothing, so it has one sample.
    """
    context, view = PlanContext(frame, replace(settings, samples=1)), View.of_camera(frame, settings.size)
    models = Models(context.batches(view, context.visible(view)), coloring)
    drawing = Pass(coloring, f"Writes the nearest surfaces' {coloring} as colours.", view, models, State(NEAREST))
    is_geometry = coloring == "geometry"
    clear = _clear(view, NO_GEOMETRY if is_geometry else NO_COLOR)
    return Plan(frame, context.settings, [clear, drawing], holds_geometry=is_geometry)


def _clear(view: View, color: Rgba) -> Pass:
    return Pass(
        "clear", "Starts from the background, the far plane and a stencil of 0.", view, clear=Clear(color, True, True)
    )


def _colour_passes(context: PlanContext) -> int:
    """The most passes that add up to one surface's colour."""
    by_stencil = len(context.shadowing) if context.settings.shadows.technique in ("planar", "volume") else 0
    return by_stencil + max(math.ceil((len(context.lights) - by_stencil) / LIGHTS_PER_PASS), 1)


def _draw_view(context: PlanContext, node: mirrors.ViewNode) -> Iterator[Pass]:
    """A mirror's view is finished before the mirror is laid over it."""
    view, shade = node.view, TECHNIQUES[context.settings.shadows.technique]
    in_one_pass = _colour_passes(context) == 1
    mirror = np.concatenate([node.mirror[:0], *(inner.mirror for inner in node.inner if not inner.is_in_catcher)])
    seen = context.visible(view)
    if len(mirror) or len(node.mirror):
        seen = seen[~np.isin(seen, np.concatenate([mirror, node.mirror]))]
    translucent, catches = context.instances.translucent[seen], context.instances.catches[seen]
    opaque = seen[~translucent & ~catches]

    # What no mirror can hide goes first, so that nothing behind it is reflected or shaded in vain.
    in_front = mirrors.in_front(context, node, opaque) if in_one_pass else np.zeros(len(opaque), bool)
    if in_front.any():
        yield from shade(RenderQueue(context, view, opaque[in_front], mirror[:0]))
    if len(node.inner) > 1:
        yield mirrors.depths(context, node)
    for inner in node.inner:
        yield from mirrors.open_mirror(context, node, inner)
        yield from _draw_view(context, inner)
        if inner.is_in_catcher:
            yield from fade_reflection(context, view, inner.view, inner.mirror)
        yield mirrors.close_mirror(context, node, inner, colors=in_one_pass and not inner.is_in_catcher)
    yield from shade(RenderQueue(context, view, opaque[~in_front], mirror[:0] if in_one_pass else mirror))
    if not node.is_in_catcher and (sky := sky_of(context, view)):
        purpose = "Fills what is still empty with the skybox or the environment."
        yield Pass(view.label("sky"), purpose, view, sky, State(UNHIDDEN, view.mask))
    yield from draw_catchers(context, view, seen[catches], shade)
    if translucent.any():
        yield from draw_translucent(context, view, seen[translucent], shade)
