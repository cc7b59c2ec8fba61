"""Placing a model: its parts, and the lights and cameras that its file brings."""

from collections.abc import Sequence
from functools import cache

from scenerender.assets.back_to_back import parted_by_backing, whole_parts
from scenerender.assets.loader import AssetLoader
from scenerender.assets.materials import LoadedMaterial
from scenerender.assets.mesh_file import FileLight, MeshFile
from scenerender.core import limits
from scenerender.geometry.mesh import Mesh
from scenerender.scene.diagnostics import Report
from scenerender.scene.groups import Model
from scenerender.scene.materials import Material
from scenerender.scene.scene import Scene
from scenerender.world.file_cameras import AttachedCamera, focus_of
from scenerender.world.file_lights import as_scene_light
from scenerender.world.instances import Placement
from scenerender.world.matrices import collapsed_planes
from scenerender.world.nodes import Attachment, NodeTreeBuilder
from scenerender.world.world import AttachedLight


def _lacks_uvs(mesh: Mesh, material: LoadedMaterial) -> bool:
    return not mesh.has_uvs and any(one and not (one.uv_set and mesh.second_uvs is not None) for one in material.maps)


class ModelPlacer:
    def __init__(
        self, scene: Scene, report: Report, assets: AssetLoader, nodes: NodeTreeBuilder, lights: list[AttachedLight]
    ) -> None:
        """It adds to `nodes` and to `lights`."""
        self.scene, self.report, self.assets, self.nodes, self.lights = scene, report, assets, nodes, lights
        self.models: list[Model] = []
        self.placements: list[Placement] = []
        self.file_cameras: list[AttachedCamera] = []
        self.file_lights: dict[int, Sequence[FileLight]] = {}
        self._declared_lights = len(scene.all_lights())
        self._spare_lights = limits.LIGHTS - self._declared_lights
        self._whole, self._parted = cache(whole_parts), cache(parted_by_backing)

    @property
    def has_lights(self) -> bool:
        """Those that a file brings unasked do not count, and so do not displace the default environment."""
        return bool(self._declared_lights) or any(self.models[index].lights for index in self.file_lights)

    def place(self, model: Model, file: MeshFile, attachment: Attachment, inherited: Sequence[Material]) -> None:
        materials = self.assets.materials(model, file, inherited)
        if model.reflector and file.plane is None and not collapsed_planes(attachment.matrix).any():
            self.report.error(model.reflector.origin, "a reflector must be flat, with all its triangles in one plane")
        elif model.reflector and any(material.opacity < 1 for material in materials):
            self.report.warn(model.reflector.origin, "a mirror is opaque, so its opacity is ignored")
        index = len(self.models)
        double_sided = model.double_sided or any(material.double_sided for material in materials)
        pieces = self._parted(file) if double_sided and model.file and not model.wireframe else self._whole(file)
        self.placements += [
            Placement(index, attachment, mesh, file.rest_poses[part], materials[part], file.plane, backed=backed)
            for part, mesh, backed in pieces
        ]
        self.models.append(model)
        if file.lights:
            self._add_file_lights(index, file, attachment)
        elif model.lights:
            self.report.warn(model.origin, f"{model.file or 'this shape'} has no lights of its own", "lights")
        if file.cameras:
            self._add_file_cameras(index, file, attachment)
        if any(_lacks_uvs(mesh, materials[part]) for part, mesh, _ in pieces):
            message = "has no texture coordinates (uvs) where it is textured, so the texture shows as one colour"
            self.report.warn(model.origin, f"{model.file or 'this shape'} {message}", "file")

    def _attach_file_node(self, file: MeshFile, node: int, attachment: Attachment) -> Attachment:
        """Where one of a file's nodes is, given where its model is."""
        return attachment.then(file.rest_matrices[node])

    def _add_file_lights(self, index: int, file: MeshFile, attachment: Attachment) -> None:
        model, self.file_lights[index] = self.models[index], file.lights
        by_default = self.scene.is_physical and not self._declared_lights
        if not (by_default if model.lights is None else model.lights):
            return
        lights, scale = file.lights[: max(self._spare_lights, 0)], self.nodes.scale_at(attachment)
        self._spare_lights -= len(lights)
        if len(lights) < len(file.lights):
            message = f"{model.file} brings too many lights; the limit is {limits.LIGHTS}"
            if model.lights:
                self.report.error(model.origin, message, "lights")
            else:
                self.report.warn(model.origin, f"{message}, and the rest are ignored", "file")
        if any(light.range for light in lights):
            self.report.warn(model.origin, f"{model.file}: a light's range is ignored, so it reaches further", "file")
        for light in lights:
            place = self._attach_file_node(file, light.node, attachment)
            self.lights.append(AttachedLight(as_scene_light(light, scale, model.origin), place, None, from_file=True))

    def _add_file_cameras(self, index: int, file: MeshFile, attachment: Attachment) -> None:
        scale = self.nodes.scale_at(attachment)
        for camera in file.cameras:
            place, name = self._attach_file_node(file, camera.node, attachment), file.nodes[camera.node].name
            self.file_cameras.append(AttachedCamera(camera, name, index, place, scale, focus_of(camera, file)))
