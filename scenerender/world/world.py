"""A Scene with its files loaded and its tree flattened: everything needed to draw it at any time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from scenerender.assets.environment.panorama import LoadedEnvironment
from scenerender.assets.images import Image
from scenerender.assets.materials import TextureMap
from scenerender.assets.mesh_file import FileLight
from scenerender.core.arrays import Floats, Ints, length
from scenerender.scene.camera import Camera
from scenerender.scene.groups import Model
from scenerender.scene.lights import Light
from scenerender.scene.scene import Scene
from scenerender.world.camera import pose_camera
from scenerender.world.file_cameras import AttachedCamera
from scenerender.world.instances import Instances
from scenerender.world.matrices import IDENTITY, aligned_halves, apply_each
from scenerender.world.nodes import Attachment, NodeTree
from scenerender.world.viewpoint import Viewpoint


@dataclass(frozen=True)
class AttachedLight:
    declared: Light
    attachment: Attachment
    slide: TextureMap | None
    from_file: bool = False


@dataclass(frozen=True, eq=False)
class World:
    scene: Scene
    models: list[Model]
    instances: Instances
    lights: list[AttachedLight]
    nodes: NodeTree
    sky: tuple[Image, ...]  # none, a panorama, or six faces in the order of Skybox.faces
    camera: Camera | None  # the scene's, completed from a file's if it asks for one
    camera_attachment: Attachment | None
    camera_target: int | None  # a model
    camera_framed: range  # models
    files: frozenset[Path]
    environment: LoadedEnvironment | None  # under physical shading
    file_cameras: list[AttachedCamera]
    file_lights: dict[int, Sequence[FileLight]]  # by model, whether or not they shine
    is_staged: bool = False  # a bare mesh, framed with a margin and lit from wherever the camera orbits to

    def with_background(self, color: tuple[int, int, int] | None) -> "World":
        """In place of its own colour or sky, if one is given. The environment lights the models as before."""
        if color is None or (color == self.scene.background and not self.has_sky):
            return self
        scene = self.scene.model_copy(update={"background": tuple(map(float, color))})
        environment = self.environment and replace(self.environment, visible=False)
        return replace(self, scene=scene, sky=(), environment=environment)

    def matrices(self, node_matrices: Floats) -> Floats:
        """Every instance's matrix."""
        instances, others = self.instances, self.instances.not_just_scaled
        matrices = node_matrices.take(instances.node, 0)
        matrices *= instances.column_scales
        matrices[others] = node_matrices[instances.node[others]] @ instances.matrix[others]
        return matrices

    def box(self, time: float, models: Sequence[int] | None = None, player: Floats = IDENTITY) -> Floats:
        """The lowest and highest corner of some models, or of them all."""
        chosen = slice(None) if models is None else np.flatnonzero(np.isin(self.instances.model, models))
        centres, reach = self._boxes(time, self.nodes.pose(time, player), chosen)
        return np.stack([(centres - reach).min(0), (centres + reach).max(0)])

    def swept_boxes(self, count: int) -> Floats:
        """For each of the first `count` models, the lowest and highest corner that it reaches as it moves."""
        chosen = np.flatnonzero(self.instances.model < count)
        low, high = np.full((count, 3), np.inf), np.full((count, 3), -np.inf)
        for time in self.nodes.sample_times:
            centres, reach = self._boxes(time, self.nodes.pose(time), chosen)
            np.minimum.at(low, self.instances.model[chosen], centres - reach)
            np.maximum.at(high, self.instances.model[chosen], centres + reach)
        return np.stack([low, high], 1)

    def spheres(self, time: float) -> tuple[Floats, Floats]:
        """The centre and radius of a sphere round each instance."""
        node_matrices = self.nodes.pose(time)
        radii = self.instances.bounds(time)[2] * self.instances.scaled(node_matrices).stretch
        return self._boxes(time, node_matrices, slice(None))[0], radii

    def _boxes(self, time: float, node_matrices: Floats, chosen: Ints | slice) -> tuple[Floats, Floats]:
        """The centre and half size of a box round each instance, along the world's axes."""
        matrices = self.instances.model_matrices(node_matrices, chosen)
        own_centres, halves, _ = self.instances.bounds(time)
        centres = apply_each(matrices, own_centres[chosen])
        return centres, aligned_halves(matrices, halves[chosen])

    @cached_property
    def bounds(self) -> tuple[Floats, float]:
        """The centre and radius of a sphere that holds the scene as it moves."""
        if not self.instances.count:
            return np.zeros(3), 1.0
        times = self.nodes.sample_times
        boxes = np.vstack([self.box(time) for time in times])
        centre = (boxes.min(0) + boxes.max(0)) / 2
        radius = max(float((length(centres - centre) + radii).max()) for centres, radii in map(self.spheres, times))
        return centre, min(radius, float(length(boxes.max(0) - centre))) or 1.0

    def viewpoint(self, time: float, aspect: float) -> Viewpoint:
        return pose_camera(self, time, aspect)

    @property
    def has_sky(self) -> bool:
        return bool(self.sky or (self.environment and self.environment.visible))

    @property
    def has_player(self) -> bool:
        return bool(self.scene.camera and self.scene.camera.group)
