"""Shadow maps: each light draws its casters' depths, and shading compares against them."""

import math
from dataclasses import dataclass, field

from scenerender.arrays import Ints
from scenerender.geometry.topology import adjacency
from scenerender.pipeline.job import Job
from scenerender.pipeline.map_fitting import shots_of, slices_of
from scenerender.pipeline.plan import Clear, Models, Pass, Tile
from scenerender.pipeline.state import NEAREST, Faces, State
from scenerender.pipeline.view import View
from scenerender.world.batches import Batches, batch
from scenerender.world.lamps import Lamp

# Half a gigabyte of depths, shared between however many maps the lights may need.
_TEXEL_BUDGET = 2**27
# How far a simplified caster may stray, in texels.
CASTER_TOLERANCE = 0.75
# Finding whether a mesh of more triangles is closed takes longer than culling its back faces saves.
_MOST_TO_EXAMINE = 20_000


@dataclass
class Maps:
    passes: list[Pass] = field(default_factory=list)
    tiles: dict[Lamp, tuple[Tile, ...]] = field(default_factory=dict)
    size: int = 0


def draw_maps(job: Job, views: list[View]) -> Maps:
    """`views` are the camera's and the mirrors', most visible first."""
    sizes = _sizes(job)
    maps, slices = Maps(size=sizes[1]), slices_of(job, views)
    tolerance = CASTER_TOLERANCE if job.settings.lod else 0
    for lamp in job.shadowing:
        for view, casters in shots_of(job, lamp, slices, sizes):
            tile = Tile(view, len(maps.passes))
            maps.tiles[lamp] = (*maps.tiles.get(lamp, ()), tile)
            errors = view.pixel_sizes(job.frame.centres, job.frame.radii) * tolerance
            batches = batch(job.instances, casters, errors)
            faces: Faces = "front" if _are_solids_lit_from_outside(job, lamp, casters, batches) else "both"
            maps.passes.append(
                Pass(
                    f"shadow map of {view.name}",
                    "Keeps the depth of the nearest caster as the light sees it. Skipped while nothing in it moves.",
                    view,
                    Models(batches),
                    State(NEAREST, color=False, faces=faces, depth_clamp=True),
                    tile,
                    Clear(depth=True),
                )
            )
    return maps


def _are_solids_lit_from_outside(job: Job, lamp: Lamp, casters: Ints, batches: Batches) -> bool:
    """Then every ray from the lamp meets a front face first, and the back faces can be culled."""
    if any(one.style.cutout or one.style.wireframe or len(one.mesh.triangles) > _MOST_TO_EXAMINE for one in batches):
        return False
    return bool(job.lit_from_outside(lamp, casters).all()) and all(adjacency(one.mesh).is_solid for one in batches)


def _sizes(job: Job) -> tuple[int, int]:
    """The fewest and the most texels along a map's side."""
    if resolution := job.settings.shadows.resolution:
        return resolution, resolution
    most = 2048 if max(job.settings.size) <= 2048 else 4096
    lamps = sum(lamp.light.cast_shadows for lamp in job.lamps)
    most = min(most, 2 ** int(math.log2(_TEXEL_BUDGET / (3 * max(lamps, 1))) / 2))
    return min(most, max(1024, most // 2)), most
