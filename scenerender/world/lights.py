"""Lights at one instant."""

import math
from dataclasses import dataclass

import numpy as np

from scenerender.assets.materials import TextureMap
from scenerender.core.arrays import Floats, Mask, dot, length, unit
from scenerender.core.color import to_linear
from scenerender.scene.lights import Light
from scenerender.world.matrices import apply, looking, perspective
from scenerender.world.world import AttachedLight


@dataclass(frozen=True, eq=False)
class PosedLight:
    number: int  # from 1, in the order declared
    declared: Light
    position: Floats  # homogeneous: a directional light is a point at infinity
    axis: Floats
    up: Floats
    slide: TextureMap | None = None
    sky_color: Floats | None = None  # if it is a sample of the environment

    def __str__(self) -> str:
        return f"light {self.number}"

    @property
    def color(self) -> Floats:
        return np.asarray(np.array(self.declared.color) / 255 * self.declared.intensity)

    @property
    def radiance(self) -> Floats:
        """Its colour as linear light."""
        if self.sky_color is not None:
            return self.sky_color
        return np.asarray(to_linear(np.array(self.declared.color) / 255).clip(0, 1e15) * self.declared.intensity)

    @property
    def window(self) -> Floats:
        """Half the width and height of a projector's slide, at a distance of one."""
        return np.asarray(
            np.array([self.slide.image.aspect if self.slide else 1, 1]) * math.tan(math.radians(self.declared.fov / 2))
        )

    @property
    def spread(self) -> float:
        """Radians from the axis to the edge of what it lights."""
        if self.declared.type == "projector":
            return math.atan(length(self.window))
        return math.radians(self.declared.cutoff) if self.declared.type == "spotlight" else math.pi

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


def pose_light(number: int, attached: AttachedLight, light: Light, node_matrices: Floats) -> PosedLight:
    """`light` is the attached one as its keys have it now."""
    matrix = node_matrices[attached.attachment.node] @ attached.attachment.matrix
    axis = unit(matrix[:3, :3] @ light.aim, unit(light.aim, (0, -1, 0)))
    position = np.append(axis, 0) if light.type == "directional" else np.append(apply(matrix, light.place), 1)
    # A projector that points straight up or down has the top of its slide towards -Z, like a map.
    up = (0, 0, -1) if "up" not in light.model_fields_set and not (light.aim[0] or light.aim[2]) else light.up
    return PosedLight(number, light, position, axis, matrix[:3, :3] @ up, attached.slide)


def headlight(eye: Floats) -> PosedLight:
    """Shows a scene that has no lights."""
    light = Light(type="point" if eye[3] else "directional", cast_shadows=False)
    return PosedLight(1, light, eye, eye[:3], np.array([0.0, 1, 0]))
