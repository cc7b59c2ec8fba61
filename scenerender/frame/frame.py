"""The Frame, and what is asked for to get one. `pose` in frame/posing.py makes them all."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol, Self

import numpy as np

from scenerender.assets.environment.panorama import LoadedEnvironment
from scenerender.assets.images import Image
from scenerender.core.arrays import Floats, freeze_arrays
from scenerender.core.sampling import sample
from scenerender.frame.settings import Settings
from scenerender.geometry.matrices import frustum_planes, view_matrix
from scenerender.world.animation.nodes import Held
from scenerender.world.instances.materials import Materials
from scenerender.world.instances.posed import PosedGeometry
from scenerender.world.lights import PosedLight
from scenerender.world.viewpoint import Viewpoint
from scenerender.world.world import World


class CameraSource(Protocol):
    """A scene's CameraRig, or whatever stands in for it."""

    def viewpoint(self, time: float, aspect: float) -> Viewpoint: ...

    def shutter(self, time: float) -> float:
        """The seconds that it stays open."""


class FrameRequest(NamedTuple):
    time: float = 0
    orbit: float = 0  # turns of the camera round the point it looks at
    camera: CameraSource | None = None  # in place of the World's
    held: Held | None = None  # what a program has posed
    later: "FrameRequest | None" = None  # what the optical flow leads to
    onlooker: Viewpoint | None = None  # in place of the one that the settings' `outside` would give


class Subframe(NamedTuple):
    """One of the jittered pictures that refinement averages. The manual calls it a round."""

    number: int = 0  # from 0
    of: int = 1

    @property
    def is_jittered(self) -> bool:
        """A frame's only subframe takes the middle of everything, and is not averaged."""
        return self.of > 1

    def sample(self, purpose: str) -> Floats:
        """A point of the unit cube, which is the same in every frame and process."""
        return sample(self.number, purpose)


@dataclass(frozen=True, eq=False)
class PosedCamera:
    viewpoint: Viewpoint  # in the scene's own coordinates
    # A Frame measures everything else from here. It is near the camera, so that 32-bit floats are enough.
    origin: Floats
    eye: Floats  # homogeneous: an orthographic camera's is a point at infinity
    shift: Floats  # of the window from the view axis, jitter included

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @classmethod
    def at(cls, viewpoint: Viewpoint, origin: Floats | None = None) -> Self:
        if origin is None:
            scale = max(viewpoint.distance, 0 if viewpoint.fits_near else viewpoint.near) or 1
            cell = 2.0 ** np.ceil(np.log2(64 * scale))
            origin = np.round(viewpoint.position / cell) * cell
        eye = np.append(-viewpoint.forward, 0) if viewpoint.height else np.append(viewpoint.position - origin, 1)
        return cls(viewpoint, origin, eye, np.array(viewpoint.shift, float))

    @cached_property
    def view_matrix(self) -> Floats:
        matrix = view_matrix(self.viewpoint.position - self.origin, self.viewpoint.forward, self.viewpoint.up)
        matrix.setflags(write=False)
        return matrix

    def projection(self, aspect: float) -> Floats:
        return self.viewpoint.projection(aspect, self.shift)

    def side_planes(self, aspect: float) -> Floats:
        """The frustum's left, right, bottom and top, facing in."""
        return frustum_planes(self.projection(aspect) @ self.view_matrix)[:4]

    def unproject(self, on_screen: Floats, depths: Floats, aspect: float) -> Floats:
        """The points of the scene at depths along the view axis, behind points of the picture from -1 to 1."""
        projection, depths = self.projection(aspect), np.asarray(depths, float)[..., None]
        on_axis = projection[:, 3] - depths * projection[:, 2]
        across = (on_screen * on_axis[..., 3:] - on_axis[..., :2]) / projection.diagonal()[:2]
        in_view = np.concatenate([across, -depths], -1) - self.view_matrix[:3, 3]
        return np.asarray(in_view @ self.view_matrix[:3, :3] + self.origin)


class Backdrop(NamedTuple):
    """What shows where there is no model: the first of these that there is."""

    skybox: tuple[Image, ...]
    environment: LoadedEnvironment | None
    color: tuple[float, ...]  # sRGB, from 0 to 1
    image: Image | None = None  # before them all. The Frame is then drawn transparent, and laid over it

    @property
    def has_sky(self) -> bool:
        return bool(self.skybox or self.environment)


@dataclass(frozen=True, eq=False)
class Frame:
    # What it was posed from.
    world: World
    settings: Settings
    request: FrameRequest
    subframe: Subframe
    # What that comes to.
    time: float
    camera: PosedCamera
    geometry: PosedGeometry
    materials: Materials
    lights: tuple[PosedLight, ...]
    environment: LoadedEnvironment | None
    backdrop: Backdrop
    watched: "Frame | None" = None  # the same moment through the scene's camera, if this one's is an onlooker
