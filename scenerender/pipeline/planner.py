"""Builds the Plan for one picture."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from scenerender.choices import Technique
from scenerender.pipeline import mirrors, planar, volumes
from scenerender.pipeline.job import Job
from scenerender.pipeline.layer import Layer
from scenerender.pipeline.maps import Maps, draw_maps
from scenerender.pipeline.overlays import draw_overlays
from scenerender.pipeline.plan import LAMPS_PER_PASS, NO_COLOR, Clear, Models, Pass, Plan, Rgba, Sky
from scenerender.pipeline.see_through import draw_see_through
from scenerender.pipeline.settings import Settings
from scenerender.pipeline.state import NEAREST, UNHIDDEN, State
from scenerender.pipeline.view import View
from scenerender.world.frame import Frame

TECHNIQUES: dict[Technique, Callable[[Layer], Iterator[Pass]]] = {
    "none": Layer.lit_at_once,
    "planar": planar.shade,
    "volume": volumes.shade,
    "map": Layer.lit_at_once,  # the shader looks its shadows up
}
_MOST_SUMS_IN_8_BITS = 4


def plan_picture(frame: Frame, settings: Settings) -> Plan:
    job = Job(frame, replace(settings, lod=False) if settings.wireframe else settings)
    view = View.of_camera(frame, settings.size)
    seen = job.visible(view)
    clear = _clear(view, NO_COLOR if settings.transparent else _background(job))
    maps, dropped = Maps(), 0
    if settings.wireframe:
        lines = Models(job.batches(view, seen), (1, 1, 1, 1))
        passes = [Pass("wireframe", "Draws the edges of front faces, hidden or not.", view, lines, State(lines=True))]
    else:
        sights, dropped = mirrors.follow_mirrors(job, view)
        if settings.shadows.technique == "map":
            maps = draw_maps(job, [sight.view for sight in sights])
        passes = list(_draw_sight(job, sights[0]))
    return Plan(
        frame,
        job.settings,
        [*maps.passes, clear, *passes, *draw_overlays(job, view)],
        maps.tiles,
        maps.size,
        deep_color=_colour_passes(job) > _MOST_SUMS_IN_8_BITS,
        models_drawn=int(np.count_nonzero(np.bincount(frame.instances.model[seen]))),
        mirrors_dropped=dropped,
    )


def plan_buffer(frame: Frame, settings: Settings, paint: Literal["normals", "ids"]) -> Plan:
    """Each pixel's nearest normal or model. An average of either means nothing, so it has one sample."""
    job, view = Job(frame, replace(settings, samples=1)), View.of_camera(frame, settings.size)
    models = Models(job.batches(view, job.visible(view)), paint)
    drawing = Pass(paint, f"Writes the nearest surfaces' {paint} as colours.", view, models, State(NEAREST))
    return Plan(frame, job.settings, [_clear(view, NO_COLOR), drawing])


def _clear(view: View, color: Rgba) -> Pass:
    return Pass(
        "clear", "Starts from the background, the far plane and a stencil of 0.", view, clear=Clear(color, True, True)
    )


def _background(job: Job) -> Rgba:
    return (*(channel / 255 for channel in job.frame.world.scene.background), 1)


def _colour_passes(job: Job) -> int:
    """The most passes that add up to one surface's colour."""
    by_stencil = len(job.shadowing) if job.settings.shadows.technique in ("planar", "volume") else 0
    return by_stencil + max(math.ceil((len(job.lamps) - by_stencil) / LAMPS_PER_PASS), 1)


def _draw_sight(job: Job, sight: mirrors.Sight) -> Iterator[Pass]:
    """A mirror's view is finished before the mirror is laid over it."""
    view, shade = sight.view, TECHNIQUES[job.settings.shadows.technique]
    in_one_pass = _colour_passes(job) == 1
    glass = np.concatenate([sight.glass[:0], *(inner.glass for inner in sight.inner)])
    seen = job.visible(view)
    if len(glass) or len(sight.glass):
        seen = seen[~np.isin(seen, np.concatenate([glass, sight.glass]))]
    see_through = job.instances.see_through[seen]
    solid = seen[~see_through]

    # What no mirror can hide goes first, so that nothing behind it is reflected or shaded in vain.
    in_front = mirrors.in_front(job, sight, solid) if in_one_pass else np.zeros(len(solid), bool)
    if in_front.any():
        yield from shade(Layer(job, view, solid[in_front], glass[:0]))
    if len(sight.inner) > 1:
        yield mirrors.depths(job, sight)
    for inner in sight.inner:
        yield from mirrors.open_mirror(job, sight, inner, _background(job))
        yield from _draw_sight(job, inner)
        yield mirrors.close_mirror(job, sight, inner, paints=in_one_pass)
    yield from shade(Layer(job, view, solid[~in_front], glass[:0] if in_one_pass else glass))
    if job.frame.world.sky and (view.bounces or not job.settings.transparent):
        yield _sky(job, view)
    if see_through.any():
        yield from draw_see_through(job, view, seen[see_through], shade)


def _sky(job: Job, view: View) -> Pass:
    # By the field of view even if the camera is orthographic, where the sky would be one colour.
    half = math.tan(math.radians(job.frame.viewpoint.fov / 2))
    rays = view.pose[:3, :3].T * (half * job.settings.aspect, half, -1)
    return Pass(
        view.label("sky"), "Fills what is still empty with the skybox.", view, Sky(rays), State(UNHIDDEN, view.mask)
    )
