"""A camera at one instant."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from scenerender.core.arrays import Floats, length, perpendicular, unit
from scenerender.geometry.matrices import IDENTITY, orthographic, perspective, rotation
from scenerender.scene.camera import Camera


@dataclass(frozen=True)
class Viewpoint:
    position: Floats
    target: Floats
    up: Floats
    fov: float
    near: float
    far: float
    height: float | None = None  # of what it sees, if it is orthographic
    # Whether each frame replaces that plane with one fitted to what it holds.
    fits_near: bool = False
    fits_far: bool = False
    aperture: float = 0
    focus: float = 0  # 0 for the distance to the target
    shift: tuple[float, float] = (0, 0)  # of the window from the view axis, at a distance of one
    pixel_aspect: float = 1  # a pixel's width over its height

    @classmethod
    def declared(cls, camera: Camera) -> Self:
        position, target = np.array(camera.position, float), np.array(camera.look_at, float)
        is_orthographic = camera.projection == "orthographic"
        lens = camera.fov, camera.near, camera.far, camera.span if is_orthographic else None
        written = camera.model_fields_set
        fits = "near" not in written, "far" not in written
        return cls(position, target, unit(camera.up, (0, 1, 0)), *lens, *fits, camera.aperture, camera.focus)

    @property
    def distance(self) -> float:
        return float(length(self.target - self.position))

    @property
    def forward(self) -> Floats:
        return unit(self.target - self.position, (0, 0, -1))

    def projection(self, aspect: float, shift: ArrayLike = (0, 0)) -> Floats:
        """`shift` moves the window, in its own units."""
        return (orthographic if self.height else perspective)(shift, self.half_window(aspect), self.near, self.far)

    def half_window(self, aspect: float) -> Floats:
        """Half the width and height of what it sees: at a distance of one, or at any if it is orthographic."""
        half = self.height / 2 if self.height else math.tan(math.radians(self.fov / 2))
        return np.array([half * aspect * self.pixel_aspect, half])

    def spread(self, aspect: float) -> float:
        """How far the window's farthest corner is from the view axis."""
        return math.hypot(*self.half_window(aspect) + np.abs(self.shift))

    def widened(self, factor: float) -> Self:
        """The same viewpoint, seeing so many times as much from top to bottom."""
        if factor == 1:
            return self
        if self.height:
            return replace(self, height=self.height * factor)
        return replace(self, fov=2 * math.degrees(math.atan(factor * math.tan(math.radians(self.fov / 2)))))

    def orbited(self, turns: float) -> Floats:
        """Where the eye is after going anticlockwise round the point looked at."""
        return self.target + rotation(self.up, 2 * np.pi * (turns % 1))[:3, :3] @ (self.position - self.target)

    def player_matrix(self) -> Floats:
        """Upright at the point looked at, with +Z facing the view."""
        ahead = perpendicular(self.up, self.forward)
        matrix = IDENTITY.copy()
        matrix[:3] = np.stack([np.cross(self.up, ahead), self.up, ahead, self.target], 1)
        return matrix
