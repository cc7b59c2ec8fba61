"""Grouping instances into batches, each of one mesh in one variant, and batches into draw calls."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, Ints, Mask
from scenerender.frame.frame import Frame
from scenerender.geometry.lod.chain import LodChain, levels_within
from scenerender.geometry.mesh import Mesh
from scenerender.scene.diagnostics import Origin
from scenerender.world.animation.deforming import DeformedMesh
from scenerender.world.instances.kinds import Variant

_MOST_LEVELS = 32
# Above this, drawing a mesh costs far more than the call does.
_MOST_VERTICES_MERGED = 4096
_FEWEST_MERGED = 4


class Batch(NamedTuple):
    mesh: Mesh
    lods: LodChain  # of which the mesh is a level
    variant: Variant
    instances: Ints
    mirrored: bool
    two_sided: bool  # whether its back faces are drawn
    origin: Origin  # of its first model
    point_size: float = 1  # in pixels, if the mesh is of points
    elements: range | None = None  # if only some of the mesh's triangles, lines or points are drawn


Batches = tuple[Batch, ...]


def batches_of(
    frame: Frame,
    instances: Ints,
    allowed_errors: Floats,
    tessellations: Ints | None,
    keep_order: bool = False,
    kept: Mask | None = None,
) -> Batches:
    """Batches the instances, each at the coarsest detail within its allowed error, which is in scene units.

    `tessellations` has the levels of adaptive meshes, and zero for the others. It and the errors cover the whole frame.
    Batches come in the order of their first members. With `keep_order`, only neighbours in `instances` share one.
    Leaving out the instances that are not `kept` changes neither the order nor the detail of the rest.
    """
    if not len(instances):
        return ()
    geometry, kinds, shares = frame.geometry, frame.geometry.kinds, np.zeros(len(instances))
    np.divide(allowed_errors[instances], geometry.radii[instances], out=shares, where=geometry.simplifiable[instances])
    levels = levels_within(shares)
    if tessellations is not None:
        levels = np.where(tessellations[instances], tessellations[instances], levels)
    keys = (kinds.of[instances] * _MOST_LEVELS + levels) * 2 + geometry.mirrored[instances]
    keys = keys.astype(np.min_scalar_type(keys.max()))  # small integers sort in one sweep
    order = np.arange(len(keys)) if keep_order else np.argsort(keys, kind="stable")
    batches = []
    for run in sorted(np.split(order, np.flatnonzero(np.diff(keys[order])) + 1), key=lambda run: run[0]):
        if kept is not None and not len(run := run[kept[instances[run]]]):
            continue
        first = instances[run[0]]
        lods, variant = geometry.lods[kinds.of[first]], kinds.variant_of(first)
        mirrored, origin = bool(geometry.mirrored[first]), frame.world.models[geometry.model[first]].origin
        two_sided = variant.sides.shows_back_faces(lods.mesh, mirrored) or not frame.settings.culling
        batches.append(Batch(lods[int(levels[run[0]])], lods, variant, instances[run], mirrored, two_sided, origin))
    return tuple(batches)


def triangle_count(batches: Batches) -> int:
    return sum(len(batch.mesh.triangles) * len(batch.instances) for batch in batches)


def merged_calls(batches: Batches) -> list[Batches]:
    """The batches of each draw call, in the same order: one alone, or a run of small meshes with an instance each."""
    calls: list[Batches] = []
    for state, neighbours in groupby(batches, _shared_state):
        for run in _without_repeats(neighbours) if state else [tuple(neighbours)]:
            calls += [run] if state and len(run) >= _FEWEST_MERGED else [(batch,) for batch in run]
    return calls


def _shared_state(batch: Batch) -> tuple[object, ...] | None:
    """What must be equal throughout a call. None for a batch that needs a call of its own."""
    mesh = batch.mesh
    if len(batch.instances) > 1 or batch.elements or len(mesh.positions) > _MOST_VERTICES_MERGED:
        return None
    if isinstance(mesh, DeformedMesh) or mesh.lines_or_points is not None:
        return None
    if batch.mirrored != batch.variant.sides.mirrored_in_file:  # then which faces show depends on the mesh
        return None
    colors = 0 if mesh.colors is None else mesh.colors.shape[1]
    return batch.variant, batch.two_sided, mesh.has_uvs, colors, mesh.second_uvs is None, mesh.tangents is None


def _without_repeats(batches: Iterator[Batch]) -> Iterator[Batches]:
    """A mesh's vertices hold the number of one instance, so a call can draw it only once."""
    run: dict[Mesh, Batch] = {}
    for batch in batches:
        if batch.mesh in run:
            yield tuple(run.values())
            run = {}
        run[batch.mesh] = batch
    yield tuple(run.values())
