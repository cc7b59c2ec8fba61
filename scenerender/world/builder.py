"""From a Scene to a World, with the checks that need its files."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from scenerender.assets.back_to_back import parted_by_backing, whole_parts
from scenerender.assets.environment.loader import load_environment
from scenerender.assets.images import Image
from scenerender.assets.loader import AssetLoader
from scenerender.assets.materials import LoadedMaterial
from scenerender.assets.mesh_file import FileLight, MeshFile
from scenerender.core import limits
from scenerender.core.arrays import distinct
from scenerender.core.choices import Technique
from scenerender.core.memory import without_collection
from scenerender.geometry.mesh import Mesh
from scenerender.scene.camera import Camera
from scenerender.scene.diagnostics import Report, suggestion
from scenerender.scene.groups import Group, Model
from scenerender.scene.lights import Light
from scenerender.scene.materials import Material
from scenerender.scene.scene import Scene
from scenerender.world.file_cameras import AttachedCamera, find_camera, focus_of, no_such_camera
from scenerender.world.file_lights import as_scene_light
from scenerender.world.instances import Instances, Placement
from scenerender.world.matrices import collapsed_planes
from scenerender.world.nodes import PLAYER, ROOT, Attachment, NodeTree, NodeTreeBuilder
from scenerender.world.world import AttachedLight, World


def build_world(
    scene: Scene, report: Report, technique: Technique | None = None, assets: AssetLoader | None = None
) -> World:
    """Faults go to `report`, and what they concern is left out."""
    # An overflow is found afterwards, where its model's line is known.
    with without_collection(), np.errstate(all="ignore"):
        world = _Builder(scene, report, assets or AssetLoader(scene, report)).build()
        _check_magnitudes(world, report)
    if (technique or scene.shadows.technique) == "planar" and not report.failed:
        _warn_if_nothing_flat(world, report)
    return world


def _warn_if_nothing_flat(world: World, report: Report) -> None:
    if not (world.instances.flat & world.instances.receives).any():
        message = "planar shadows fall only on flat models, and there are none; add a plane, or use volume or map"
        origin = world.scene.shadows.origin
        report.warn(origin if origin.line else world.scene.origin, message, "technique")


def _check_magnitudes(world: World, report: Report) -> None:
    within = np.ones(world.instances.count, bool)
    for time in (0,) if world.nodes.rigid.all() else world.nodes.sample_times:
        centres, radii = world.spheres(time)
        within &= np.abs(centres).max(1, initial=0) + radii <= 10 * limits.MAGNITUDE
    for model in distinct(world.instances.model[~within]):
        report.error(world.models[model].origin, f"this model's transforms take it beyond {limits.MAGNITUDE:g}")


def _lacks_uvs(mesh: Mesh, material: LoadedMaterial) -> bool:
    return not mesh.has_uvs and any(one and not (one.uv_set and mesh.second_uvs is not None) for one in material.maps)


class _Builder:
    def __init__(self, scene: Scene, report: Report, assets: AssetLoader) -> None:
        self.scene = scene
        self.report = report
        self.assets = assets
        self.nodes = NodeTreeBuilder()
        self.models: list[Model] = []
        self.placements: list[Placement] = []
        self.lights = [self._attach_light(light, ROOT) for light in scene.lights]
        self.named_groups: dict[str, Attachment] = {}
        self.file_cameras: list[AttachedCamera] = []
        self.file_lights: dict[int, Sequence[FileLight]] = {}
        self._declared_lights = len(scene.all_lights())
        self._spare_lights = limits.LIGHTS - self._declared_lights
        self._whole, self._parted = cache(whole_parts), cache(parted_by_backing)

    def build(self) -> World:
        scene, camera = self.scene, self.scene.camera
        for group in scene.groups:
            self._add_group(group, ROOT)
        if camera and camera.group:
            self._add_group(camera.group, PLAYER if camera.type == "thirdperson" else ROOT)
        for material in scene.materials.values():
            self.assets.material(material)  # so that a missing image is reported even if no model uses it yet
        nodes, sky = NodeTree(self.nodes), self._sky()
        attachment = self.named_groups.get(camera.parent.casefold()) if camera and camera.parent else None
        target = self._model_named(camera.target) if camera and camera.target else None
        if camera and (chosen := self._file_camera(camera)):
            camera, attachment = chosen.under(camera), chosen.attachment
        # Lights that a file brings unasked do not displace the default environment.
        has_lights = bool(self._declared_lights) or any(self.models[index].lights for index in self.file_lights)
        environment = load_environment(scene, self.assets, sky, has_lights=has_lights)
        instances = Instances(self.placements, self.models, nodes, scene.is_physical)
        return World(
            scene,
            self.models,
            instances,
            self.lights,
            nodes,
            sky,
            camera,
            attachment,
            target,
            frozenset(self.assets.files),
            environment,
            self.file_cameras,
            self.file_lights,
        )

    def _model_named(self, name: str) -> int | None:
        named = (index for index, one in enumerate(self.models) if one.name and one.name.casefold() == name.casefold())
        return next(named, None)

    def _file_camera(self, camera: Camera) -> AttachedCamera | None:
        if camera.model is None:
            if camera.name is not None:
                self.report.error(camera.origin, "name picks one of a model's cameras, so it needs a model", "name")
            return None
        if camera.parent is not None:
            self.report.error(camera.origin, "a camera rides in a parent or in a model's camera, not both", "parent")
        model = self._model_named(camera.model)
        if model is None:
            names = [one.name for group in self.scene.all_groups() for one in group.models if one.name]
            if camera.model.casefold() not in map(str.casefold, names):  # else its file's fault has been reported
                message = f'no model is named "{camera.model}"{suggestion(camera.model, names)}'
                self.report.error(camera.origin, message, "model")
            return None
        cameras = [one for one in self.file_cameras if one.model == model]
        chosen = next(iter(cameras), None) if camera.name is None else find_camera(cameras, camera.name)
        if chosen is None:
            message = no_such_camera(f'the model "{camera.model}"', cameras, camera.name or "")
            self.report.error(camera.origin, message, "name" if cameras else "model")
        return chosen

    def _add_group(self, group: Group, attachment: Attachment, inherited: Sequence[Material] = ()) -> None:
        inherited = self.scene.layers(group.material, inherited)
        if isinstance(group.material, Material):
            self.assets.material(group.material)  # as for a named material that no model uses
        attachment = self.nodes.follow(attachment, group.transform)
        if group.name:
            self.named_groups.setdefault(group.name.casefold(), attachment)
        self.lights += [self._attach_light(light, attachment) for light in group.lights]
        for model in group.models:
            self._add_model(model, attachment, inherited)
        for inner in group.groups:
            self._add_group(inner, attachment, inherited)

    def _attach_light(self, light: Light, attachment: Attachment) -> AttachedLight:
        return AttachedLight(light, attachment, self.assets.map(light.texture) if light.type == "projector" else None)

    def _add_model(self, model: Model, attachment: Attachment, inherited: Sequence[Material]) -> None:
        file = self.assets.mesh_file(model)
        if file is None:
            if model.material and not isinstance(model.material, str):
                self.assets.material(model.material)
            return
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

    def _sky(self) -> tuple[Image, ...]:
        skybox = self.scene.skybox
        if skybox is None:
            return ()
        names = {"file": skybox.file} if skybox.file else skybox.faces
        images = [self.assets.image(name, skybox.origin, about) for about, name in names.items() if name]
        return tuple(image for image in images if image)
