"""Shadow maps: each light draws its casters' depths, and shading compares against them."""

import math
from dataclasses import dataclass, field

from scenerender.core.arrays import Ints
from scenerender.core.errors import Diagnostic, SceneError
from scenerender.core.memory import total_memory
from scenerender.geometry.topology import adjacency
from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.plan import Clear, Models, Pass, ShadowMap
from scenerender.pipeline.shadow_map_fitting import fit_maps, slices_of
from scenerender.pipeline.state import NEAREST, Faces, State
from scenerender.pipeline.view import View
from scenerender.scene.scene import Scene
from scenerender.world.batches import Batches
from scenerender.world.lights import PosedLight

# Half a gigabyte of depths, shared between however many maps the lights may need.
_TEXEL_BUDGET = 2**27
# The layers of a texture array on most drivers.
_MOST_MAPS = 2048
_TEXEL_BYTES = 4
# How far a simplified caster may stray, in texels.
CASTER_TOLERANCE = 0.75
# Finding whether meshes of more triangles in all are closed takes longer than culling their back faces saves.
_MOST_TO_EXAMINE = 20_000


@dataclass
class ShadowMapPasses:
    passes: list[Pass] = field(default_factory=list)
    shadow_maps: dict[PosedLight, tuple[ShadowMap, ...]] = field(default_factory=dict)
    size: int = 0


def draw_maps(context: PlanContext, views: list[View]) -> ShadowMapPasses:
    """`views` are the camera's and the mirrors', most visible first."""
    sizes = _sizes(context)
    maps, slices = ShadowMapPasses(size=sizes[1]), slices_of(context, views)
    tolerance = CASTER_TOLERANCE if context.settings.lod else 0
    for light in context.shadowing:
        for view, casters in fit_maps(context, light, slices, sizes):
            shadow_map = ShadowMap(view, len(maps.passes))
            maps.shadow_maps[light] = (*maps.shadow_maps.get(light, ()), shadow_map)
            batches = context.mapped_batches(view, casters, tolerance)
            faces: Faces = "front" if _are_solids_lit_from_outside(context, light, casters, batches) else "both"
            maps.passes.append(
                Pass(
                    f"shadow map of {view.name}",
                    "Keeps the depth of the nearest caster as the light sees it. Skipped while nothing in it moves.",
                    view,
                    Models(batches),
                    State(NEAREST, color=False, faces=faces, depth_clamp=True),
                    shadow_map,
                    Clear(depth=True),
                )
            )
    _check_room(context.frame.world.scene, len(maps.passes), maps.size)
    return maps


def no_room_for_maps(scene: Scene | None, count: int, size: int, reason: str) -> SceneError:
    origin = scene and (scene.shadows.origin if scene.shadows.origin.line else scene.origin)
    message = (
        f"the lights need {count} shadow map{'s' * (count != 1)} of {size} texels a side "
        f"({count * size**2 * _TEXEL_BYTES / 1e9:.1f} GB), {reason}. "
        "Lower the shadows' resolution, let fewer lights cast shadows, or use the volume technique"
    )
    file, line = (origin.source.name, origin.line) if origin else ("scene", 0)
    return SceneError([Diagnostic("error", file, line, message)])


def _check_room(scene: Scene, count: int, size: int) -> None:
    """A software driver grants memory that the machine lacks, and the system then kills the process."""
    if count > _MOST_MAPS:
        raise no_room_for_maps(scene, count, size, f"and the most is {_MOST_MAPS} maps")
    texels = count * size**2
    if texels > _TEXEL_BUDGET and texels * _TEXEL_BYTES > total_memory() / 2:
        raise no_room_for_maps(scene, count, size, "which is over half of this machine's memory")


def _are_solids_lit_from_outside(context: PlanContext, light: PosedLight, casters: Ints, batches: Batches) -> bool:
    """Then every ray from the light meets a front face first, and the back faces can be culled."""
    if any(one.variant.cutout or one.variant.wireframe for one in batches):
        return False
    if sum(len(mesh.triangles) for mesh in {one.mesh for one in batches}) > _MOST_TO_EXAMINE:
        return False
    return bool(context.lit_from_outside(light, casters).all()) and all(adjacency(one.mesh).is_solid for one in batches)


def _sizes(context: PlanContext) -> tuple[int, int]:
    """The fewest and the most texels along a map's side."""
    if resolution := context.settings.shadows.resolution:
        return resolution, resolution
    most = 2048 if max(context.settings.size) <= 2048 else 4096
    if context.frame.sky_samples:  # their edges are averaged away
        most //= 2
    lights = sum(light.declared.cast_shadows for light in context.lights)
    most = min(most, 2 ** int(math.log2(_TEXEL_BUDGET / (3 * max(lights, 1))) / 2))
    return min(most, max(1024, most // 2)), most
