"""One camera's look at the frame: the real one, its image in a mirror, or a light's."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from scenerender.core.arrays import Floats, Ints, Rectangle, length
from scenerender.frame.frame import PosedCamera
from scenerender.geometry.matrices import frustum_planes, reflection
from scenerender.pipeline.state import Stencil
from scenerender.pipeline.targets import Capture
from scenerender.world.instances.posed import PosedGeometry

WHOLE = np.array([[-1.0, -1], [1, 1]])
_MOST_TO_PROJECT = 500
STRAYING_PIXELS = 6  # how far a level of detail may reach past its bounds


@dataclass(frozen=True, eq=False)
class View:
    name: str
    projection: Floats
    pose: Floats  # the view matrix
    eye: Floats  # homogeneous
    size: tuple[int, int]
    window: Floats  # the lower and upper corner of the part of the picture that it fills, from -1 to 1
    clips: tuple[Floats, ...] = ()  # planes, behind which nothing is drawn
    level: int = 0  # the stencil value of its pixels
    bounces: int = 0
    weight: float = 1  # its share of a pixel's colour
    pixel_aspect: float = 1
    capture: Capture | None = None  # if it is drawn off screen, into targets of its own
    path: tuple[str, ...] = ()  # a heading for each view that it is within, and then its own

    @classmethod
    def of_camera(cls, camera: PosedCamera, size: tuple[int, int]) -> Self:
        projection, pixel_aspect = camera.projection(size[0] / size[1]), camera.viewpoint.pixel_aspect
        return cls("", projection, camera.view_matrix, camera.eye, size, WHOLE, pixel_aspect=pixel_aspect)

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
        """The six planes of its frustum, and then its clip planes. All face inwards."""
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
        """The size of a pixel at the nearest point of each sphere."""
        if not self.eye[3]:
            return np.full(len(centres), self.pixel)
        return np.maximum(self.depths(centres) - radii, 0) * self.pixel

    def nearest_first(self, geometry: PosedGeometry, instances: Ints) -> Ints:
        # By the far side, so that a floor comes after what stands on it.
        depths = (self.depths(geometry.centres) + geometry.radii)[instances].clip(0).astype(np.float32)
        # A positive float's top 16 bits are in its order, and numpy sorts those in one sweep.
        return instances[np.argsort((depths.view(np.uint32) >> 16).astype(np.uint16), kind="stable")]

    def windows_of(self, corners: Floats) -> Floats:
        """For each row of points, the lower and upper corner of a window that holds them, within the view's own."""
        projected = corners @ self.matrix[:, :3].T + self.matrix[:, 3]
        in_front = (projected[..., 3:] > 0).all(1, keepdims=True)
        flat = projected[..., :2] / np.where(in_front, projected[..., 3:], 1)
        return np.asarray(np.where(in_front, np.stack([flat.min(1), flat.max(1)], 1), WHOLE).clip(*self.window))

    def window_of(self, points: Floats) -> Floats:
        return np.asarray(self.windows_of(points[None])[0])

    def around(self, geometry: PosedGeometry, instances: Ints) -> Self:
        """The same view, with its window narrowed to these instances."""
        if len(instances) > _MOST_TO_PROJECT:
            return self
        windows, room = self.windows_of(geometry.corners(instances)), 2 * STRAYING_PIXELS / np.array(self.size)
        window = np.stack([windows[:, 0].min(0) - room, windows[:, 1].max(0) + room])
        return replace(self, window=window.clip(*self.window))

    def around_pixel(self, pixel: tuple[int, int], reach: int) -> Self:
        """The same view, with its window narrowed to within so many pixels of one, counted from the bottom left."""
        return replace(self, window=(2 * (np.add(pixel, 0.5) + WHOLE * reach) / self.size - 1).clip(*self.window))

    def distances(self, depth_buffer: Floats) -> Floats:
        """Turns a depth buffer into scene units along the view. They are infinite where nothing was drawn."""
        (a, b), (c, d) = self.projection[2:, 2:]
        normalised, empty = 2 * depth_buffer.astype(float) - 1, np.full(depth_buffer.shape, np.inf)
        return np.asarray(np.divide(b - normalised * d, a - normalised * c, out=empty, where=depth_buffer < 1))

    def label(self, name: str) -> str:
        return f"{self.name}: {name}" if self.name else name


def distance_to_segments(points: Floats, start: Floats, along: Floats, longest: Floats | float = 1) -> Floats:
    """The distance from each point to the stretch from `start` to `start + longest * along`."""
    offsets = points - start
    share = (offsets * along).sum(-1) / np.maximum((along * along).sum(-1), 1e-300)
    return length(offsets - share.clip(0, longest)[..., None] * along)
