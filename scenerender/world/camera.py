"""The scene's camera at one time."""

from dataclasses import replace
from typing import TYPE_CHECKING

from scenerender.core.arrays import unit
from scenerender.world.matrices import apply
from scenerender.world.viewpoint import Viewpoint

if TYPE_CHECKING:
    from scenerender.world.world import World


def pose_camera(world: "World", time: float, aspect: float) -> Viewpoint:
    camera = world.camera
    if camera is None:
        return Viewpoint.framing(*world.bounds, aspect)
    viewpoint = Viewpoint.declared(camera)
    if world.camera_attachment:
        matrix = world.nodes.pose(time)[world.camera_attachment.node] @ world.camera_attachment.matrix
        position, target = apply(matrix, [viewpoint.position, viewpoint.target])
        up = unit(matrix[:3, :3] @ viewpoint.up, (0, 1, 0))
        viewpoint = replace(viewpoint, position=position, target=target, up=up)
    if world.camera_target is not None:
        viewpoint = replace(viewpoint, target=world.box(time, [world.camera_target]).mean(0))
    return viewpoint
