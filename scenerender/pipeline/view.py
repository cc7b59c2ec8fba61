"""One camera's look at the frame: the real one, its image in a mirror, or a light's."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from scenerender.core.arrays import Floats, Ints, length
from scenerender.pipeline.state import Stencil
from scenerender.world.frame import Frame
from scenerender.world.matrices import frustum_planes, looking, reflection

Rectangle = tuple[int, int, int, int]  # left, bottom, width and height, in pixels

WHOLE = np.array([[-1.0, -1], [1, 1]])


@dataclass(frozen=True, eq=False)
class View:
    name: str
    projection: Floats
    pose: Floats
    eye: Floats
    size: tuple[int, int]
    window: Floats  # the lower and upper corner of the part of the picture that it fills, from -1 to 1
    clips: tuple[Floats, ...] = ()  # planes, behind which nothing is drawn
    level: int = 0  # the stencil value of its pixels
    bounces: int = 0
    weight: float = 1  # its share of a pixel's colour
    pixel_aspect: float = 1

    @classmethod
    def of_camera(cls, frame: Frame, size: tuple[int, int]) -> Self:
        viewpoint = frame.viewpoint
        pose = looking(viewpoint.position - frame.origin, viewpoint.forward, viewpoint.up)
        projection = viewpoint.projection(size[0] / size[1], frame.shift)
        return cls("", projection, pose, frame.eye, size, WHOLE, pixel_aspect=viewpoint.pixel_aspect)

    def reflected(self, plane: Floats, slant: Floats | None = None) -> Self:
        """A `slant` along the plane shears the image by its depth, as a rough mirror's tilted facets would."""
        mirror = reflection(plane)
        if slant is not None:
            mirror = mirror + np.outer(np.append(slant, 0), plane)  # still its own inverse
        return replace(self, pose=self.pose @ mirror, eye=mirror @ self.eye, bounces=self.bounces + 1)

    @cached_property
    def matrix(self) -> Floats:
        return self.projection @ self.pose

    @cached_property
    def planes(self) -> Floats:
        """What it sees is on the inner side of them all."""
        return np.vstack([frustum_planes(self.matrix, *self.window), *self.clips])

    @property
    def mirrored(self) -> bool:
        return self.bounces % 2 == 1

    @cached_property
    def scissor(self) -> Rectangle:
        low, high = (self.window + 1) / 2 * self.size
        low, high = np.maximum(np.floor(low) - 1, 0), np.minimum(np.ceil(high) + 1, self.size)
        return int(low[0]), int(low[1]), int(high[0] - low[0]), int(high[1] - low[1])

    @property
    def mask(self) -> Stencil | None:
        """Keeps a pass to this view's pixels."""
        return Stencil("EQUAL", self.level) if self.level else None

    @property
    def pixel(self) -> float:
        """A pixel's shorter side in the scene: at a distance of one, or at any if the view is orthographic."""
        return float(2 / (self.projection[1, 1] * self.size[1])) * min(self.pixel_aspect, 1)

    def depths(self, points: Floats) -> Floats:
        depths: Floats = -(points @ self.pose[2, :3] + self.pose[2, 3])
        return depths

    def pixel_sizes(self, centres: Floats, radii: Floats) -> Floats:
        """At the nearest point of each sphere."""
        if not self.eye[3]:
            return np.full(len(centres), self.pixel)
        return np.maximum(self.depths(centres) - radii, 0) * self.pixel

    def nearest_first(self, frame: Frame, chosen: Ints) -> Ints:
        # By the far side, so that a floor comes after what stands on it.
        depths = (self.depths(frame.centres) + frame.radii)[chosen].clip(0).astype(np.float32)
        # A positive float's top 16 bits are in its order, and numpy sorts those in one sweep.
        return chosen[np.argsort((depths.view(np.uint32) >> 16).astype(np.uint16), kind="stable")]

    def label(self, name: str) -> str:
        return f"{self.name}: {name}" if self.name else name


def distance_to_segments(points: Floats, start: Floats, along: Floats, longest: Floats | float = 1) -> Floats:
    """From points to the stretch from `start` to `start + longest * along`."""
    offsets = points - start
    share = (offsets * along).sum(-1) / np.maximum((along * along).sum(-1), 1e-300)
    return length(offsets - share.clip(0, longest)[..., None] * along)
