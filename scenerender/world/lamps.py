"""Lights at one instant."""

import math
from dataclasses import dataclass

import numpy as np

from scenerender.arrays import Floats, Mask, dot, length, unit
from scenerender.assets.looks import Map
from scenerender.scene.lights import Light
from scenerender.world.matrices import apply, looking, perspective
from scenerender.world.world import MountedLight


@dataclass(frozen=True, eq=False)
class Lamp:
    number: int  # from 1, in the order declared
    light: Light
    position: Floats  # homogeneous: a directional light is a point at infinity
    axis: Floats
    up: Floats
    slide: Map | None = None

    def __str__(self) -> str:
        return f"light {self.number}"

    @property
    def color(self) -> Floats:
        return np.asarray(np.array(self.light.color) / 255 * self.light.intensity)

    @property
    def window(self) -> Floats:
        """Half the width and height of a projector's slide, at a distance of one."""
        return np.asarray(
            np.array([self.slide.image.aspect if self.slide else 1, 1]) * math.tan(math.radians(self.light.fov / 2))
        )

    @property
    def spread(self) -> float:
        """Radians from the axis to the edge of what it lights."""
        if self.light.type == "projector":
            return math.atan(length(self.window))
        return math.radians(self.light.cutoff) if self.light.type == "spotlight" else math.pi

    @property
    def slide_matrix(self) -> Floats:
        return perspective((0, 0), self.window, 1, 2) @ looking(self.position[:3], self.axis, self.up)

    def towards(self, points: Floats) -> Floats:
        """From each point to the light; of length one if it is directional."""
        return np.asarray(self.position[:3] - points * self.position[3])

    def reaches(self, centres: Floats, radii: Floats) -> Mask:
        """Whether any of each sphere may be inside the cone of light."""
        if self.spread >= math.pi:
            return np.ones(len(centres), bool)
        away = -self.towards(centres)
        distance = np.maximum(length(away), 1e-300)
        off_axis = np.arccos((dot(away, self.axis) / distance).clip(-1, 1))
        return np.asarray(
            (distance <= radii) | (off_axis <= self.spread + np.arcsin(np.minimum(radii, distance) / distance))
        )


def pose_lamp(number: int, mounted: MountedLight, joints: Floats) -> Lamp:
    light, matrix = mounted.light, joints[mounted.mount.joint] @ mounted.mount.matrix
    axis = unit(matrix[:3, :3] @ light.aim, unit(light.aim))
    position = np.append(axis, 0) if light.type == "directional" else np.append(apply(matrix, light.place), 1)
    # A projector that points straight up or down has the top of its slide towards -Z, like a map.
    up = (0, 0, -1) if "up" not in light.model_fields_set and not (light.aim[0] or light.aim[2]) else light.up
    return Lamp(number, light, position, axis, matrix[:3, :3] @ up, mounted.slide)


def headlamp(eye: Floats) -> Lamp:
    """Shows a scene that has no lights."""
    light = Light(type="point" if eye[3] else "directional", cast_shadows=False)
    return Lamp(1, light, eye, eye[:3], np.array([0.0, 1, 0]))
