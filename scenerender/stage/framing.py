"""Placing the stage's camera so that the model's own vertices fill the picture."""

import math
from dataclasses import replace

import numpy as np

from scenerender.core.arrays import Floats, distinct
from scenerender.geometry.matrices import rotation
from scenerender.world.framing import Frustum
from scenerender.world.instances.geometry import Geometry
from scenerender.world.viewpoint import Viewpoint
from scenerender.world.world import World

# The share of the picture's width and height that is kept free on each side, for the shadow.
MARGIN = 0.08
_TURNTABLE_SIDES = 48
# Between the eye and the model, whose radius is one. It matters for a rod that is seen end on.
_CLEARANCE = 0.5
_PRODUCTS_AT_ONCE = 2**22


def framed(world: World, aspect: float, turntable: bool) -> World:
    """Brings the camera as near as shows all of the first model's motion, and for a turntable from all round.

    A World that is framed already can be framed again.
    """
    assert world.camera.declared
    viewpoint = Viewpoint.declared(world.camera.declared)
    frustum = Frustum(viewpoint, aspect, fill=1 - 2 * MARGIN)
    right, up, back = frustum.right, frustum.up, frustum.back
    directions, sides = np.vstack([frustum.normals, back]), _TURNTABLE_SIDES if turntable else 1
    turned = [directions @ rotation((0, 1, 0), math.tau * side / sides)[:3, :3] for side in range(sides)]
    support = _support(world.geometry, np.vstack(turned)).reshape(sides, -1).max(0)
    if not np.isfinite(support).all():
        return world

    across, upward = (support[0] - support[1]) / 2, (support[2] - support[3]) / 2
    if turntable:  # the point looked at must stay on the model's axis
        height = _support(world.geometry, np.array([[0, 1.0, 0], [0, -1.0, 0]])).sum()
        target = np.array([0, np.clip(upward / up[1], 0, height), 0])
    else:
        target = across * right + upward * up + (viewpoint.target @ back) * back
    support -= directions @ target
    distance = max(frustum.distance(support[:4]), support[4] + _CLEARANCE)
    placed = {"position": target + distance * back, "look_at": target}
    fields = {name: tuple(point.round(9).tolist()) for name, point in placed.items()}
    camera = world.camera.declared.model_copy(update=fields)
    scene = world.scene.model_copy(update={"camera": camera})
    return replace(world, scene=scene, camera=replace(world.camera, declared=camera), is_staged=True)


def _support(geometry: Geometry, directions: Floats) -> Floats:
    """How far the first model's vertices ever go along each direction."""
    reach = np.full(len(directions), -np.inf)
    own = np.flatnonzero(geometry.model == 0)
    kinds = geometry.kinds.of[own]
    copies = [own[kinds == kind] for kind in distinct(kinds)]
    for time in geometry.nodes.sample_times:
        posed = geometry.pose(time)
        for instances in copies:
            # The directions go into each copy's space, which is cheaper than bringing its vertices out.
            local = (directions @ posed.matrices[instances, :3, :3]).reshape(-1, 3)
            positions, step = posed.mesh_of(instances[0]).positions, max(_PRODUCTS_AT_ONCE // len(local), 1)
            farthest = np.full(len(local), -np.inf)
            for start in range(0, len(positions), step):
                np.maximum(farthest, (local @ positions[start : start + step].T).max(1), out=farthest)
            offsets = posed.matrices[instances, :3, 3] @ directions.T
            np.maximum(reach, (farthest.reshape(offsets.shape) + offsets).max(0), out=reach)
    return reach
