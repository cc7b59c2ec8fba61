"""Grouping instances into batches, each of one mesh in one variant."""

from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, Ints
from scenerender.geometry.lod import levels_within
from scenerender.geometry.mesh import Mesh
from scenerender.world.instances import Instances
from scenerender.world.variants import Variant

_MOST_LEVELS = 32


class Batch(NamedTuple):
    mesh: Mesh
    variant: Variant
    mirrored: bool
    instances: Ints


Batches = tuple[Batch, ...]


def batch(
    instances: Instances,
    chosen: Ints,
    allowed_error: Floats,
    keep_order: bool = False,
    tessellations: Ints | None = None,
) -> Batches:
    """Each at the coarsest detail within its allowed error, which is in scene units and indexed like `instances`.

    Batches come in the order of their first members. With `keep_order`, only neighbours in `chosen` share one.
    `tessellations`, indexed likewise, has the levels of adaptive meshes, and zero for the others.
    """
    if not len(chosen):
        return ()
    share = np.zeros(len(chosen))
    np.divide(allowed_error[chosen], instances.radius[chosen], out=share, where=instances.simplifiable[chosen])
    levels = levels_within(share)
    if tessellations is not None:
        levels = np.where(tessellations[chosen], tessellations[chosen], levels)
    keys = (instances.kind[chosen] * _MOST_LEVELS + levels) * 2 + instances.mirrored[chosen]
    keys = keys.astype(np.min_scalar_type(keys.max()))  # small integers sort in one sweep
    order = np.arange(len(keys)) if keep_order else np.argsort(keys, kind="stable")
    runs = sorted(np.split(order, np.flatnonzero(np.diff(keys[order])) + 1), key=lambda run: run[0])
    batches = []
    for run in runs:
        first = chosen[run[0]]
        kind = instances.kind[first]
        mesh = instances.lods[kind][int(levels[run[0]])]
        batches.append(Batch(mesh, instances.variants[kind], bool(instances.mirrored[first]), chosen[run]))
    return tuple(batches)


def triangle_count(batches: Batches) -> int:
    return sum(len(one.mesh.triangles) * len(one.instances) for one in batches)
