"""From a Scene to a World, with the checks that need its files."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from scenerender.assets.back_to_back import parted_by_backing, whole_parts
from scenerender.assets.environment.loader import load_environment
from scenerender.assets.images import Image
from scenerender.assets.loader import AssetLoader
from scenerender.assets.materials import LoadedMaterial
from scenerender.core import limits
from scenerender.core.arrays import distinct
from scenerender.core.choices import Technique
from scenerender.core.memory import without_collection
from scenerender.geometry.mesh import Mesh
from scenerender.scene.diagnostics import Report
from scenerender.scene.groups import Group, Model
from scenerender.scene.lights import Light
from scenerender.scene.materials import Material
from scenerender.scene.scene import Scene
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
        wanted = camera and camera.target and camera.target.casefold()
        named = (index for index, model in enumerate(self.models) if model.name and model.name.casefold() == wanted)
        target = next(named, None) if wanted else None
        environment = load_environment(scene, self.assets, sky, has_lights=bool(self.lights))
        instances = Instances(self.placements, self.models, nodes, scene.is_physical)
        return World(
            scene,
            self.models,
            instances,
            self.lights,
            nodes,
            sky,
            attachment,
            target,
            frozenset(self.assets.files),
            environment,
        )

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
        if any(_lacks_uvs(mesh, materials[part]) for part, mesh, _ in pieces):
            message = "has no texture coordinates (uvs) where it is textured, so the texture shows as one colour"
            self.report.warn(model.origin, f"{model.file or 'this shape'} {message}", "file")

    def _sky(self) -> tuple[Image, ...]:
        skybox = self.scene.skybox
        if skybox is None:
            return ()
        names = {"file": skybox.file} if skybox.file else skybox.faces
        images = [self.assets.image(name, skybox.origin, about) for about, name in names.items() if name]
        return tuple(image for image in images if image)
