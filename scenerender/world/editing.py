"""Small changes to a World that need nothing loaded again."""

from copy import copy
from dataclasses import replace

from scenerender.core.arrays import Mask
from scenerender.scene.camera import Camera
from scenerender.scene.fields import Vector
from scenerender.world.file_cameras import AttachedCamera
from scenerender.world.world import World


def with_reflectivity(world: World, mirrors: Mask, reflectivity: float) -> World:
    instances = copy(world.instances)
    instances.reflectivity, instances.materials = instances.reflectivity.copy(), instances.materials.copy()
    instances.reflectivity[mirrors] = reflectivity
    instances.materials["opacity"][mirrors & ~instances.catches] = 1 - reflectivity
    return replace(world, instances=instances)


def with_camera(world: World, chosen: AttachedCamera) -> World:
    """Seen through a file's camera, in place of the scene's."""
    camera, place = chosen.under(Camera()), chosen.attachment
    return replace(world, camera=camera, camera_attachment=place, camera_target=None, camera_framed=range(0))


def light_handle(world: World, index: int) -> Vector:
    """What moving a light changes: its position, or its direction if it has none."""
    light = world.lights[index].declared
    return light.aim if light.type == "directional" else light.place


def with_light_at(world: World, index: int, handle: Vector) -> World:
    lights, light = list(world.lights), world.lights[index].declared
    if light.type == "directional" and not any(handle):
        return world
    field = "direction" if light.type == "directional" else "position"
    # Once moved by hand it stays there, and its other numbers still follow their keys.
    keys = tuple(key.model_copy(update=dict.fromkeys(key.vectors[field])) for key in light.keys)
    moved = light.model_copy(update={field: handle, "keys": keys})
    lights[index] = replace(lights[index], declared=moved)
    return replace(world, lights=lights)
