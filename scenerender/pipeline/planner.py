"""Builds the Plan for a Frame's picture, or for some of its AOVs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from scenerender.core import limits
from scenerender.core.errors import warn
from scenerender.frame.buffers import Aov
from scenerender.frame.depth_range import with_tightest_depths
from scenerender.frame.frame import Frame
from scenerender.pipeline.coloring import LIGHTS_PER_PASS, Coloring, ShadowMap, flat
from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.culling import Culling
from scenerender.pipeline.curved_mirrors import CubeMaps, curved_mirrors, draw_cube_maps
from scenerender.pipeline.detail import POINT_SIZES, Detail
from scenerender.pipeline.illumination import Illumination
from scenerender.pipeline.mirrors import follow_mirrors
from scenerender.pipeline.plan import Accumulate, Models, Pass, Plan, Resolve
from scenerender.pipeline.shadows.technique import technique_named
from scenerender.pipeline.state import ADD, NEAREST, State
from scenerender.pipeline.targets import ColorFormat
from scenerender.pipeline.view import View
from scenerender.pipeline.view_passes import MIRROR_KINDS, clear, draw_capture, draw_view
from scenerender.shading.models import PHONG

_MOST_SUMS_IN_8_BITS = 4


def plan_picture(frame: Frame, *, is_summed: bool = False, unshadowed: int | None = None) -> Plan:
    """A jittered subframe is always added to a sum, and a frame's only one if it `is_summed`.

    The light numbered `unshadowed` casts no shadows, though every mesh keeps the detail that it would have with them.
    """
    settings, technique = frame.settings, technique_named(frame.settings.shadows.technique)
    samples = settings.samples_per_subframe if frame.subframe.is_jittered else settings.samples
    in_all = settings.samples_per_subframe * frame.subframe.of
    context = _context(frame, simplifies=settings.lod and not settings.wireframe, samples=in_all, shades=True)
    if unshadowed:
        context = replace(context, shadowing=[light for light in context.shadowing if light.number != unshadowed])
    view = View.of_camera(frame.camera, settings.size)
    seen, dropped = context.culling.visible(view), 0
    cubes = CubeMaps([], {})
    if settings.wireframe:
        lines = Models(context.detail.batches(view, seen), flat((1, 1, 1, 1)))
        passes = [Pass("wireframe", "Draws the edges of front faces, hidden or not.", view, lines, State(lines=True))]
    else:
        camera = View.of_camera(frame.watched.camera, settings.size) if frame.watched else view
        nodes, dropped = follow_mirrors(context, camera, MIRROR_KINDS)
        maps = technique.draw_maps(context, [node.view for node in nodes])
        context = replace(context, illumination=context.illumination.with_maps(maps))
        context = replace(context, curved_mirrors=curved_mirrors(context))
        if frame.watched:
            from scenerender.pipeline.outside import draw_from_outside

            passes = list(draw_from_outside(context, view, frame.watched, nodes, technique))
        else:
            passes = list(draw_view(context, nodes[0], technique))
        cubes = draw_cube_maps(context, passes, partial(draw_capture, technique))
    overlays = settings.overlays or frozenset(("lights", *technique.overlays) if frame.watched else ())
    if overlays or settings.highlight is not None:
        from scenerender.pipeline.overlays import draw_overlays

        passes += draw_overlays(context, view, overlays)
    maps = context.illumination.shadow_maps
    passes = [*maps.passes, *cubes.passes, clear(view, context.background(view)), *passes]
    finish = list(_finish(context, view, is_summed or frame.subframe.is_jittered))
    return Plan(
        passes=[*(_stopped(context, view, passes, settings.until) if settings.until else passes), *finish],
        view=view,
        samples=samples,
        color_format=_color_format(context),
        shadow_atlas=maps.atlas,
        poses=frame.geometry.matrices,
        materials=frame.materials.table,
        resources=frame.world.resources,
        cube_contents=cubes.contents,
        models_drawn=int(np.count_nonzero(np.bincount(frame.geometry.model[seen]))),
        mirrors_dropped=dropped,
    )


def plan_aovs(frame: Frame, aovs: Sequence[Aov], pixel: tuple[int, int] | None = None) -> Plan:
    """One pass writes them all, so either all are exact or none is. It has one sample, as a mean of ids is no id.

    Given a `pixel`, counted from the bottom left, it draws little but that, and gives it the very same value.
    """
    (is_exact,) = {aov.is_exact for aov in aovs}
    view = View.of_camera(with_tightest_depths(frame) if is_exact else frame.camera, frame.settings.size)
    context = _context(frame, simplifies=frame.settings.lod and not is_exact, samples=1, shades=False)
    part = view.around_pixel(pixel, POINT_SIZES[1]) if pixel else view
    kept = frame.geometry.within(part.planes) if pixel else None
    seen, scenery = context.culling.visible(view), frame.world.scenery
    seen = seen[~np.isin(frame.geometry.model[seen], scenery)] if scenery else seen
    batches = context.detail.batches(view, seen, kept=kept)
    uniforms = {"eye_plane": -view.pose[2]}
    names, maps = tuple(aov.name for aov in aovs), tuple(dict.fromkeys(name for aov in aovs for name in aov.maps))
    coloring = Coloring("aovs.frag", maps=maps, vertex_colors="color" in maps, uniforms=uniforms, aovs=names)
    name = " and ".join(names)
    purpose = f"Writes the nearest surfaces' {name} as colours."
    formats: list[ColorFormat] = ["RGBA32F" if aov.is_float else "RGBA8" for aov in aovs]
    return Plan(
        passes=[
            clear(part, *(aov.background for aov in aovs)),
            Pass(name, purpose, part, Models(batches, coloring), State(NEAREST)),
        ],
        view=view,
        samples=1,
        color_format=formats[0],
        aov_formats=tuple(formats),
        shadow_atlas=None,
        poses=frame.geometry.matrices,
        materials=frame.materials.table,
        resources=frame.world.resources,
    )


def warn_of_plan(frame: Frame, plan: Plan) -> None:
    until, name = frame.settings.until, frame.world.scene.origin.source.name
    if until and plan.aov_formats:
        warn(name, 0, "only the picture, its stencil and its depth can stop after a pass; other buffers are whole")
    elif until and until > len(plan.passes):
        warn(name, 0, f"there is no pass {until}, so the picture is drawn whole")
    if plan.mirrors_dropped:
        scene = frame.world.scene
        origin = scene.reflections.origin if scene.reflections.origin.line else scene.origin
        message = f"more than {limits.MIRROR_VIEWS} mirror views are needed; the least visible are left out"
        warn(origin.source.name, origin.line, message)


def _context(frame: Frame, *, simplifies: bool, samples: int, shades: bool) -> PlanContext:
    settings, technique = frame.settings, technique_named(frame.settings.shadows.technique)
    shading = PHONG if settings.wireframe else frame.world.shading  # white lines need no tone map
    culling = Culling(frame, keeps_floors=technique.keeps_floors(settings))
    illumination = Illumination.of(frame, shading, culling if technique.casts_shadows else None)
    if (frame.materials.casts & frame.materials.is_glass).any():
        illumination = replace(illumination, lights=technique.lights_for_glass(frame, illumination.lights))
    needs_casters = technique.casts_shadows and (shades or technique.extrudes_casters)
    casting = (light for light in illumination.lights if needs_casters and light.declared.cast_shadows)
    shadowing = [light for light in casting if len(culling.casters(light))]
    detail = Detail(
        frame, simplifies=simplifies, samples=samples, extruded_by=shadowing if technique.extrudes_casters else ()
    )
    if shadowing and technique.shadows_every_surface:
        illumination = replace(illumination, finds_occlusion=illumination.sky_samples is not None)
    added = len(shadowing) if technique.adds_each_light else 0
    lighting_passes = added + max(math.ceil((len(illumination.lights) - added) / LIGHTS_PER_PASS), 1)
    return PlanContext(frame, culling, detail, illumination, shadowing, lighting_passes, settings.mirror_depth)


def _stopped(context: PlanContext, view: View, passes: list[Pass], until: int) -> list[Pass]:
    """The first passes. If the picture has not been started by then, it shows the last map drawn, or else nothing."""
    from scenerender.pipeline.overlays import fill_with_map

    drawn = passes[:until]
    if isinstance(last := drawn[-1].target, ShadowMap):
        return [*drawn, clear(view, context.background(view)), fill_with_map(context, view, last)]
    return drawn if any(each.view is view for each in drawn) else [*drawn, clear(view, context.background(view))]


def _color_format(context: PlanContext) -> ColorFormat:
    if context.is_linear:
        return "RGBA16F"
    return "RGBA16" if context.lighting_passes > _MOST_SUMS_IN_8_BITS else "RGBA8"


def _finish(context: PlanContext, view: View, is_summed: bool) -> Iterator[Pass]:
    """The last passes: adding a subframe to the accumulation buffer, and making the picture fit to show."""
    subframe, shading = context.frame.subframe, context.settings.shading
    resolve = Resolve(is_summed, context.settings.transparent)
    if is_summed:
        purpose = "Adds this picture to a sum in 32-bit floats. Each round moves the lights, lens and clock a little."
        yield Pass(
            f"add round {subframe.number + 1} of {subframe.of}", purpose, view, Accumulate(), State(blend=ADD), "sum"
        )
    if context.is_linear:
        what = "the rounds' mean radiance" if is_summed else "each sample's radiance, averages them"
        purpose = f"Exposes and tone maps {what}, and encodes the result as dithered sRGB."
        resolve = replace(resolve, tone_map=shading.tone_map, exposure=shading.exposure)
        yield Pass(f"tone map ({shading.tone_map})", purpose, view, resolve, target="display")
    elif is_summed:
        yield Pass("average", "Divides the sum by its rounds.", view, resolve, target="display")
