"""A Scene with its files loaded and its tree flattened: everything needed to draw it at any time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, Self

from scenerender.assets.environment.panorama import LoadedEnvironment, Panorama
from scenerender.assets.images import Image
from scenerender.assets.mesh_file import FileLight
from scenerender.geometry.lod.chain import LodChain
from scenerender.scene.groups import Model
from scenerender.scene.scene import Scene
from scenerender.shading.models import ShadingModel
from scenerender.world.animation.timeline import Timeline
from scenerender.world.build.cameras import Landmarks
from scenerender.world.camera import CameraRig
from scenerender.world.instances.clearance import Clearance
from scenerender.world.instances.geometry import Geometry
from scenerender.world.instances.materials import Materials
from scenerender.world.lights import Lights
from scenerender.world.model_table import ModelTable


class Resources(NamedTuple):
    """The meshes and images that a World may draw. A renderer can free any others that it holds."""

    lods: frozenset[LodChain]
    images: frozenset[Image]
    panorama: Panorama | None


@dataclass(frozen=True, eq=False)
class World:
    """Each part keeps what has been worked out about it, so replacing one part costs the others nothing."""

    scene: Scene
    models: Sequence[Model]
    geometry: Geometry
    materials: Materials
    clearance: Clearance
    lights: Lights
    camera: CameraRig
    sky: tuple[Image, ...]  # none, a panorama, or six faces in the order of Skybox.faces
    environment: LoadedEnvironment | None
    backdrop: Image | None
    table: ModelTable
    landmarks: Landmarks
    file_lights: Mapping[int, Sequence[FileLight]]  # by model, whether or not they shine
    resources: Resources
    files: frozenset[Path]
    has_handles: bool = False  # see `build_world`
    is_staged: bool = False  # a bare mesh, framed with a margin and lit from wherever the camera orbits to
    named_in_parts: frozenset[str] = frozenset()  # files, which `scene` no longer names if their part is unused
    scenery: range = range(0)  # models that only set the others off, and so are in no AOV

    @property
    def shading(self) -> ShadingModel:
        return self.materials.shading

    @property
    def has_player(self) -> bool:
        return bool(self.scene.camera and self.scene.camera.group)

    @cached_property
    def timeline(self) -> Timeline:
        keys = self.camera.keys.channels, self.lights.keys.channels, self.materials.keys.channels
        return Timeline(self.geometry.nodes, keys)

    def sharing_with(self, earlier: "World") -> Self:
        """The same World, with those parts of an earlier one that an edit has not touched."""
        if not self.geometry.is_same_as(earlier.geometry):
            return self
        geometry, clearance = earlier.geometry, earlier.clearance.under(self.materials)
        return replace(self, geometry=geometry, clearance=clearance, camera=replace(self.camera, geometry=geometry))
