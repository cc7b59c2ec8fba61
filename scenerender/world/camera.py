"""A scene's camera, tied to the things that it rides in, follows and frames."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from scenerender.core.arrays import Floats, unit
from scenerender.geometry.matrices import apply
from scenerender.scene.camera import Camera
from scenerender.world.animation.keys import KeyedEntities
from scenerender.world.animation.nodes import Attachment
from scenerender.world.framing import framing_points, framing_sphere
from scenerender.world.instances.geometry import Geometry
from scenerender.world.viewpoint import Viewpoint

# Where a scene has no camera, one sees it all from the default camera's side.
_OVERVIEW = Viewpoint(
    position=np.array(Camera.model_fields["position"].default, float),
    target=np.zeros(3),
    up=np.array([0.0, 1, 0]),
    fov=40,
    near=1,
    far=2,
    fits_near=True,
    fits_far=True,
)


@dataclass(frozen=True, eq=False)
class CameraRig:
    geometry: Geometry
    declared: Camera | None = None  # completed from a mesh file's camera, if it asks for one
    attachment: Attachment | None = None
    target: int | None = None  # a model
    framed: range = range(0)  # models
    least_aspect: float = 0  # a narrower picture sees more from top to bottom, so as to lose nothing at the sides
    # What a pinhole's intrinsics can say, and a scene cannot. See Viewpoint.
    shift: tuple[float, float] = (0, 0)
    pixel_aspect: float = 1
    unposed: "CameraRig | None" = None
    hidden: tuple[int, ...] = ()  # the models that an overview leaves out

    @cached_property
    def keys(self) -> KeyedEntities[Camera]:
        if self.unposed:
            return self.unposed.keys
        return KeyedEntities([self.declared] if self.declared else [])

    def among(self, geometry: Geometry) -> "CameraRig":
        """It rides and follows things as a program has placed them, but frames them as the scene has them."""
        return replace(self, geometry=geometry, unposed=self.unposed or self)

    def shutter(self, time: float) -> float:
        return self.keys.at(time)[0].shutter if self.declared else 0

    def viewpoint(self, time: float, aspect: float) -> Viewpoint:
        if self.declared is None:
            overview = framing_sphere(_OVERVIEW, *(self.unposed or self)._overview_sphere, aspect)
            return replace(overview, near=overview.distance / 50, far=overview.distance * 50)
        (camera,) = self.keys.at(time)
        viewpoint = Viewpoint.declared(camera).widened(max(self.least_aspect / aspect, 1))
        if self.attachment:
            matrix = self.geometry.nodes.pose(time)[self.attachment.node] @ self.attachment.matrix
            position, target = apply(matrix, [viewpoint.position, viewpoint.target])
            up = unit(matrix[:3, :3] @ viewpoint.up, (0, 1, 0))
            viewpoint = replace(viewpoint, position=position, target=target, up=up)
        if len(corners := (self.unposed or self)._framed_corners):
            viewpoint = framing_points(viewpoint, corners, aspect, fits_height=camera.height is None)
        if self.target is not None:
            viewpoint = replace(viewpoint, target=self.geometry.box(time, [self.target]).mean(0))
        return replace(viewpoint, shift=self.shift, pixel_aspect=self.pixel_aspect)

    @cached_property
    def _overview_sphere(self) -> tuple[Floats, float]:
        return self.geometry.sphere_without(self.hidden) if self.hidden else self.geometry.bounding_sphere

    @cached_property
    def _framed_corners(self) -> Floats:
        """The corners of a box that holds the framed models through all their motion, if there are any."""
        geometry = self.geometry
        if not (self.framed and np.isin(geometry.model, self.framed).any()):
            return np.empty((0, 3))
        boxes = np.vstack([geometry.box(time, self.framed) for time in geometry.nodes.sample_times])
        return np.array(list(product(*zip(boxes.min(0), boxes.max(0), strict=True))))
