"""Placing the stage's camera so that the model's own vertices fill the picture."""

import math
from dataclasses import replace

import numpy as np

from scenerender.core.arrays import Floats, distinct
from scenerender.world.matrices import IDENTITY, looking, rotation
from scenerender.world.viewpoint import Viewpoint
from scenerender.world.world import World

# The share of the picture's width and height that is kept free on each side, for the shadow.
MARGIN = 0.08
_TURNTABLE_SIDES = 48
# Between the eye and the model, whose radius is one. It matters for a rod that is seen end on.
_CLEARANCE = 0.5
_PRODUCTS_AT_ONCE = 2**22


def framed(world: World, aspect: float, turntable: bool) -> World:
    """Looking the same way, from as near as shows all of the first model's motion, and for a turntable all round."""
    assert world.camera
    viewpoint = Viewpoint.declared(world.camera)
    right, up, back = looking(viewpoint.position, viewpoint.forward, viewpoint.up)[:3, :3]
    slope = math.tan(math.radians(viewpoint.fov / 2)) * (1 - 2 * MARGIN)
    # Outward normals of the four planes through the eye that the model must stay inside, and of one in front of it.
    normals = np.array([right, -right, up, -up, 0 * back]) + np.outer([slope * aspect] * 2 + [slope] * 2 + [1], back)
    sides = _TURNTABLE_SIDES if turntable else 1
    turned = [normals @ rotation((0, 1, 0), math.tau * side / sides)[:3, :3] for side in range(sides)]
    reach = _support(world, np.vstack(turned)).reshape(sides, -1).max(0)
    if not np.isfinite(reach).all():
        return world

    across, upward = (reach[0] - reach[1]) / 2, (reach[2] - reach[3]) / 2
    if turntable:  # the point looked at must stay on the model's axis
        target = np.array([0, np.clip(upward / up[1], 0, 2 * viewpoint.target[1]), 0])
    else:
        target = across * right + upward * up + (viewpoint.target @ back) * back
    reach[4] += _CLEARANCE
    distance = ((reach - normals @ target) / (normals @ back)).max()
    placed = {"position": target + distance * back, "look_at": target}
    camera = world.camera.model_copy(update={name: tuple(point.round(9).tolist()) for name, point in placed.items()})
    return replace(world, scene=world.scene.model_copy(update={"camera": camera}), camera=camera, is_staged=True)


def _support(world: World, directions: Floats) -> Floats:
    """How far the first model's vertices ever go along each direction."""
    reach = np.full(len(directions), -np.inf)
    own = np.flatnonzero(world.instances.model == 0)
    kinds = world.instances.kind[own]
    copies = [own[kinds == kind] for kind in distinct(kinds)]
    for time in world.nodes.sample_times:
        node_matrices = world.nodes.pose(time, IDENTITY)
        instances, matrices = world.instances.posed(node_matrices, time), world.matrices(node_matrices)
        for chosen in copies:
            # The directions go into each copy's space, which is cheaper than bringing its vertices out.
            local = (directions @ matrices[chosen, :3, :3]).reshape(-1, 3)
            positions, step = instances.mesh_of(chosen[0]).positions, max(_PRODUCTS_AT_ONCE // len(local), 1)
            farthest = np.full(len(local), -np.inf)
            for start in range(0, len(positions), step):
                np.maximum(farthest, (local @ positions[start : start + step].T).max(1), out=farthest)
            offsets = matrices[chosen, :3, 3] @ directions.T
            np.maximum(reach, (farthest.reshape(offsets.shape) + offsets).max(0), out=reach)
    return reach
