"""Shadow maps: each light draws its casters' depths, and shading compares against them.

The method is Williams's (1978), with the percentage-closer filtering (PCF) of Reeves, Salesin and Cook (1987).
"""

import math
from collections.abc import Iterable, Iterator, Sequence

from scenerender.core.arrays import Floats, Ints
from scenerender.core.memory import total_memory
from scenerender.frame.frame import Frame
from scenerender.frame.settings import Settings
from scenerender.geometry.topology import adjacency
from scenerender.pipeline.batches import Batches
from scenerender.pipeline.coloring import (
    LIGHTS_PER_PASS,
    Coloring,
    ShadowBias,
    ShadowFilter,
    ShadowMap,
)
from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.damage import Motion
from scenerender.pipeline.illumination import ShadowMaps, map_budget
from scenerender.pipeline.plan import (
    Clear,
    Models,
    Pass,
    ShadowAtlas,
)
from scenerender.pipeline.render_queue import RenderQueue
from scenerender.pipeline.shadows.map_damage import moved_map_shadows
from scenerender.pipeline.shadows.map_fitting import fit_maps, margin, slices_of
from scenerender.pipeline.shadows.technique import ShadowTechnique
from scenerender.pipeline.state import MULTIPLY, NEAREST, UNHIDDEN, Faces, State
from scenerender.pipeline.view import View
from scenerender.world.lights import PosedLight

# Half a gigabyte of depths, shared between however many maps the lights may need.
_TEXEL_BUDGET = 2**27
# The layers of a texture array on most drivers.
_MOST_MAPS = 2048
_MOST_TAPS = 6
# How far a simplified caster may stray, in texels.
_CASTER_TOLERANCE = 0.75
# Finding whether meshes of more triangles in all are closed takes longer than culling their back faces saves.
_MOST_TO_EXAMINE = 20_000


class ShadowMapping(ShadowTechnique):
    fields = ("resolution", "softness", "bias")
    safeguards = ("bias",)
    overlays = ("maps",)
    adds_each_light = extrudes_casters = False

    def shade(self, queue: RenderQueue) -> Iterator[Pass]:
        return queue.lit_at_once()  # the shader looks its shadows up

    def lights_for_glass(self, frame: Frame, lights: Sequence[PosedLight]) -> Sequence[PosedLight]:
        return lights  # whose maps hold the glass's tints

    def draw_maps(self, context: PlanContext, views: Sequence[View]) -> ShadowMaps:
        slices, side = slices_of(context, views), 0
        passes: list[Pass] = []
        tints: list[Pass] = []
        is_glass = context.materials.is_glass
        has_tints = any(is_glass[context.culling.casters(light)].any() for light in context.shadowing)
        of_light: dict[PosedLight, tuple[ShadowMap, ...]] = {}
        for light in context.shadowing:
            fewest, most = _sizes(context, light)
            for view, casters, is_cascade in fit_maps(context, light, slices, (fewest, most)):
                # A layer that its map fills is quicker to make and to clear. With few sizes, it is seldom made again.
                side = max(side, fewest if view.size[0] == fewest else most)
                shadow_map = ShadowMap(view, len(passes), is_cascade)
                of_light[light] = (*of_light.get(light, ()), shadow_map)
                passes.append(_draw_map(context, light, casters[~is_glass[casters]], shadow_map))
                if has_tints:
                    tints.append(_draw_tint(context, light, casters[is_glass[casters]], shadow_map))
        if not passes:
            return ShadowMaps()
        scene = context.frame.world.scene
        origin = scene.shadows.origin if scene.shadows.origin.line else scene.origin
        atlas = ShadowAtlas(side, len(passes), context.settings.shadows.softness > 0, has_tints, origin)
        _check_room(atlas)
        return ShadowMaps(passes + tints, of_light, atlas, _filter(context, atlas, len(of_light)))

    def moved_shadows(self, motion: Motion) -> Iterable[Floats]:
        return moved_map_shadows(motion)

    def keeps_floors(self, settings: Settings) -> bool:
        """Whoever sets the bias by hand wants to see what it does, on floors above all."""
        return settings.shadows.bias is not None or "bias" in settings.disabled


TECHNIQUE = ShadowMapping()


def _draw_map(context: PlanContext, light: PosedLight, casters: Ints, shadow_map: ShadowMap) -> Pass:
    batches = context.detail.map_batches(shadow_map.view, casters, _CASTER_TOLERANCE * context.detail.simplifies)
    faces: Faces = "front" if _are_solids_lit_from_outside(context, light, casters, batches) else "both"
    return Pass(
        f"shadow map of {shadow_map.view.name}",
        "Keeps the depth of the nearest caster as the light sees it. Skipped while nothing in it moves.",
        shadow_map.view,
        Models(batches),
        State(NEAREST, color=False, faces=faces, depth_clamp=True),
        shadow_map,
        Clear(depth=True),
        light=light.number,
    )


def _draw_tint(context: PlanContext, light: PosedLight, glass: Ints, shadow_map: ShadowMap) -> Pass:
    maps = "color", "transmission", "metallic", "thickness"
    coloring = Coloring("glass_shadow.frag", "as what they let through", maps, True, uniforms={"light": light.position})
    return Pass(
        f"tint map of {shadow_map.view.name}",
        "Multiplies together what each face of glass lets through, short of the nearest opaque caster.",
        shadow_map.view,
        Models(
            context.detail.map_batches(shadow_map.view, glass, _CASTER_TOLERANCE * context.detail.simplifies), coloring
        ),
        State(UNHIDDEN, blend=MULTIPLY._replace(keeps_least_alpha=True), faces="both", depth_clamp=True),
        shadow_map._replace(is_tint=True),
        Clear((1, 1, 1, 1)),
        light=light.number,
    )


def _filter(context: PlanContext, atlas: ShadowAtlas, lights: int) -> ShadowFilter:
    shadows = context.settings.shadows
    taps = min(math.ceil(shadows.softness), _MOST_TAPS) or 1
    spacing = shadows.softness / taps
    if "bias" in context.settings.disabled:
        bias = ShadowBias()
    elif shadows.bias is not None:
        bias = ShadowBias(fixed_distance=shadows.bias)
    else:
        bias = ShadowBias(
            # Each tap blends the four texels round it, and the farthest of them lies on a diagonal.
            slope_texels=math.sqrt(2) * (1 + spacing * (taps - 1) / 2),
            texels=0.25 + _CASTER_TOLERANCE * context.detail.simplifies,
            pixels=1,  # for each that a view's levels of detail may stray by
        )
    return ShadowFilter(
        atlas.size, taps, spacing, margin(shadows.softness) - 1, bias, atlas.has_tints, lights > LIGHTS_PER_PASS
    )


def _check_room(atlas: ShadowAtlas) -> None:
    """A software driver grants memory that the machine lacks, and the system then kills the process."""
    if atlas.layers > _MOST_MAPS:
        raise atlas.too_large(f"and the most is {_MOST_MAPS} maps")
    if atlas.layers * atlas.size**2 > _TEXEL_BUDGET and atlas.bytes > total_memory() / 2:
        raise atlas.too_large("which is over half of this machine's memory")


def _are_solids_lit_from_outside(context: PlanContext, light: PosedLight, casters: Ints, batches: Batches) -> bool:
    """Whether every ray from the light meets a front face first, so that the back faces can be culled."""
    if any(batch.variant.cutout or batch.variant.wireframe for batch in batches):
        return False
    if sum(len(mesh.triangles) for mesh in {batch.mesh for batch in batches}) > _MOST_TO_EXAMINE:
        return False
    return bool(context.culling.lit_from_outside(light, casters).all()) and all(
        adjacency(batch.mesh).is_solid for batch in batches
    )


def _sizes(context: PlanContext, light: PosedLight) -> tuple[int, int]:
    """The fewest and the most texels along a map's side."""
    if resolution := context.settings.shadows.resolution:
        return resolution, resolution
    most = 2048 if max(context.settings.size) <= 2048 else 4096
    if context.illumination.sky_samples:  # which need many more maps
        most //= 2
        if map_budget(light).is_broad:
            most = min(most, max(2 ** math.ceil(math.log2(max(context.settings.size))), 512))
    lights = sum(each.declared.cast_shadows for each in context.lights)
    most = min(most, 2 ** int(math.log2(_TEXEL_BUDGET / (3 * max(lights, 1))) / 2))
    return min(most, max(1024, most // 2)), most
