"""A scene's lights, and each of them at one instant."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from scenerender.assets.materials import TextureMap
from scenerender.core.arrays import Floats, Ints, Mask, dot, freeze_arrays, length, unit
from scenerender.geometry.matrices import apply, perspective, view_matrix
from scenerender.scene.fields import Vector
from scenerender.scene.lights import Light
from scenerender.shading.models import ShadingModel
from scenerender.world.animation.keys import KeyedEntities
from scenerender.world.animation.nodes import Attachment


@dataclass(frozen=True, eq=False)
class PosedLight:
    number: int  # from 1, in the order declared
    declared: Light  # as its keys have it now
    position: Floats  # homogeneous: a directional light is a point at infinity
    axis: Floats
    up: Floats
    slide: TextureMap | None = None
    from_file: bool = False
    # A light that is split has some share of its colour, for which some instances cast no shadow.
    share: Floats | None = None
    passes_through: Ints | None = None

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @classmethod
    def headlight(cls, eye: Floats) -> Self:
        """A light at the camera, for a scene that has no other."""
        light = Light(type="point" if eye[3] else "directional", cast_shadows=False)
        return cls(1, light, eye, eye[:3], np.array([0.0, 1, 0]))

    def __str__(self) -> str:
        return f"light {self.number}" + ("" if self.share is None else f" ({self.share.mean():.0%})")

    @property
    def is_on(self) -> bool:
        return bool(self.declared.intensity) and any(self.declared.color)

    def color(self, shading: ShadingModel) -> Floats:
        """Its colour times its intensity, in the space where the shading model adds lights."""
        return self.share_of(shading.light_color(np.array(self.declared.color) / 255) * self.declared.intensity)

    def share_of(self, whole: Floats) -> Floats:
        return whole if self.share is None else whole * self.share

    @property
    def window(self) -> Floats:
        """Half the width and height of a projector's slide, at a distance of one."""
        aspect = self.slide.image.aspect if self.slide else 1
        return np.asarray(np.array([aspect, 1]) * math.tan(math.radians(self.declared.fov / 2)))

    @property
    def spread(self) -> float:
        """Radians from the axis to the edge of what it lights."""
        if self.declared.type == "projector":
            return math.atan(length(self.window))
        return math.radians(self.declared.cutoff) if self.declared.type == "spotlight" else math.pi

    @property
    def slide_matrix(self) -> Floats:
        """The matrix from the scene to a projector's slide, which spans -1 to 1."""
        return perspective((0, 0), self.window, 1, 2) @ view_matrix(self.position[:3], self.axis, self.up)

    def towards(self, points: Floats) -> Floats:
        """The vector from each point to the light. It has a length of one if the light is directional."""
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


class AttachedLight(NamedTuple):
    declared: Light
    attachment: Attachment
    slide: TextureMap | None = None
    from_file: bool = False

    @property
    def handle(self) -> Vector:
        """What moving the light changes: its position, or its direction if it has none."""
        return self.declared.aim if self.declared.type == "directional" else self.declared.place


class Lights:
    def __init__(self, attached: Sequence[AttachedLight]) -> None:
        self.attached = tuple(attached)
        self.keys = KeyedEntities([light.declared for light in attached])

    def at(self, time: float, node_matrices: Floats) -> tuple[PosedLight, ...]:
        lights = enumerate(zip(self.attached, self.keys.at(time), strict=True), 1)
        return tuple(_posed(number, attached, light, node_matrices) for number, (attached, light) in lights)

    def with_handle(self, index: int, handle: Vector) -> "Lights":
        """Moves one light. It then stays there, and its other numbers still follow their keys."""
        lights, light = list(self.attached), self.attached[index].declared
        if light.type == "directional" and not any(handle):
            return self
        field = "direction" if light.type == "directional" else "position"
        keys = tuple(key.model_copy(update=dict.fromkeys(key.vectors[field])) for key in light.keys)
        lights[index] = lights[index]._replace(declared=light.model_copy(update={field: handle, "keys": keys}))
        return Lights(lights)


def _posed(number: int, attached: AttachedLight, light: Light, node_matrices: Floats) -> PosedLight:
    matrix = node_matrices[attached.attachment.node] @ attached.attachment.matrix
    axis = unit(matrix[:3, :3] @ light.aim, unit(light.aim, (0, -1, 0)))
    position = np.append(axis, 0) if light.type == "directional" else np.append(apply(matrix, light.place), 1)
    # A projector that points straight up or down has the top of its slide towards -Z, like a map.
    up = (0, 0, -1) if "up" not in light.model_fields_set and not (light.aim[0] or light.aim[2]) else light.up
    return PosedLight(number, light, position, axis, matrix[:3, :3] @ up, attached.slide, attached.from_file)
