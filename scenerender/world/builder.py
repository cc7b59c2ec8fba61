"""From a Scene to a World, with the checks that need its files."""

from collections.abc import Sequence

import numpy as np

from scenerender.assets.environment.loader import load_environment
from scenerender.assets.images import Image
from scenerender.assets.loader import AssetLoader, report_too_large
from scenerender.assets.mesh_file import MeshFile
from scenerender.core import limits
from scenerender.core.arrays import Floats, distinct
from scenerender.core.choices import Technique
from scenerender.core.memory import without_collection
from scenerender.scene.camera import Camera
from scenerender.scene.counting import is_within, moving_steps
from scenerender.scene.diagnostics import Report, suggestion
from scenerender.scene.groups import Group, Model
from scenerender.scene.lights import Light
from scenerender.scene.linking import link
from scenerender.scene.materials import Material
from scenerender.scene.scene import Scene
from scenerender.scene.transforms import Step
from scenerender.world.file_cameras import AttachedCamera, find_camera, no_such_camera
from scenerender.world.fitting import fitting
from scenerender.world.instances import Instances
from scenerender.world.matrices import IDENTITY
from scenerender.world.nodes import PLAYER, ROOT, Attachment, NodeTree, NodeTreeBuilder
from scenerender.world.placing import ModelPlacer
from scenerender.world.world import AttachedLight, World


def build_world(
    scene: Scene, report: Report, technique: Technique | None = None, assets: AssetLoader | None = None
) -> World:
    """Faults go to `report`, and what they concern is left out."""
    # An overflow is found afterwards, where its model's line is known.
    with without_collection(), np.errstate(all="ignore"):
        linked = link(scene, report)
        assets = assets or AssetLoader(linked.scene, report)
        assets.files |= linked.files
        world = _Builder(linked.scene, report, assets, linked.has_copies).build()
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


class _Builder:
    def __init__(self, scene: Scene, report: Report, assets: AssetLoader, has_copies: bool) -> None:
        self.has_copies = has_copies
        self.scene = scene
        self.report = report
        self.assets = assets
        self.nodes = NodeTreeBuilder()
        self.lights = [self._attach_light(light, ROOT) for light in scene.lights]
        self.placer = ModelPlacer(scene, report, assets, self.nodes, self.lights)
        self.named_groups: dict[str, Attachment] = {}
        self.named_members: dict[str, range] = {}  # the models of each named group
        # What copies share, by the id of the steps or the model.
        self._fixed_steps: dict[int, Floats] = {}
        self._fitted_files: dict[int, tuple[MeshFile, Floats] | None] = {}

    def build(self) -> World:
        scene, camera = self.scene, self.scene.camera
        player = camera.group if camera and camera.type == "thirdperson" else None
        if not self.has_copies or self._instances_fit():
            for group in scene.roots:
                self._add_group(group, PLAYER if group is player else ROOT)
        for material in scene.materials.values():
            self.assets.material(material)  # so that a missing image is reported even if no model uses it yet
        nodes, sky = NodeTree(self.nodes), self._sky()
        attachment = self.named_groups.get(camera.parent.casefold()) if camera and camera.parent else None
        target = self._model_named(camera.target) if camera and camera.target else None
        if camera and (chosen := self._file_camera(camera)):
            camera, attachment = chosen.under(camera), chosen.attachment
        environment = load_environment(scene, self.assets, sky, has_lights=self.placer.has_lights)
        instances = self._instances(nodes)
        return World(
            scene,
            self.placer.models,
            instances,
            self.lights,
            nodes,
            sky,
            camera,
            attachment,
            target,
            self._members(camera.frame) if camera and camera.frame else range(0),
            frozenset(self.assets.files),
            environment,
            self.placer.file_cameras,
            self.placer.file_lights,
        )

    def _instances(self, nodes: NodeTree) -> Instances:
        placements, models = self.placer.placements, self.placer.models
        try:
            return Instances(placements, models, nodes, self.scene.is_physical)
        except MemoryError:
            largest = max(placements, key=lambda one: len(one.mesh.positions))
            report_too_large(models[largest.model], self.report)
            return Instances([], models, nodes, self.scene.is_physical)

    def _instances_fit(self) -> bool:
        """A file of many parts multiplies the copies again, which only shows once it is open."""

        def instances(group: Group) -> int:
            files = filter(None, map(self._fitted_file, group.models))
            return sum(max(len(file.parts), len(file.nodes)) for file, _ in files)

        return is_within(self.scene, instances, limits.INSTANCES, "meshes and nodes from files", self.report)

    def _model_named(self, name: str) -> int | None:
        named = (
            index for index, one in enumerate(self.placer.models) if one.name and one.name.casefold() == name.casefold()
        )
        return next(named, None)

    def _members(self, name: str) -> range:
        """The model of that name, or else the models of that group."""
        model = self._model_named(name)
        return self.named_members.get(name.casefold(), range(0)) if model is None else range(model, model + 1)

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
        cameras = [one for one in self.placer.file_cameras if one.model == model]
        chosen = next(iter(cameras), None) if camera.name is None else find_camera(cameras, camera.name)
        if chosen is None:
            message = no_such_camera(f'the model "{camera.model}"', cameras, camera.name or "")
            self.report.error(camera.origin, message, "name" if cameras else "model")
        return chosen

    def _add_group(self, group: Group, attachment: Attachment, inherited: Sequence[Material] = ()) -> None:
        inherited = self.scene.layers(group.material, inherited)
        if isinstance(group.material, Material):
            self.assets.material(group.material)  # as for a named material that no model uses
        first = len(self.placer.models)
        for copy in range(group.copies):
            if copy and group.repeat:
                attachment = self._follow(attachment, group.repeat.steps)
            self._add_contents(group, self._follow(attachment, group.transform), inherited)
        if group.name:
            self.named_members.setdefault(group.name.casefold(), range(first, len(self.placer.models)))

    def _add_contents(self, group: Group, attachment: Attachment, inherited: Sequence[Material]) -> None:
        if group.name:
            self.named_groups.setdefault(group.name.casefold(), attachment)
        self.lights += [self._attach_light(light, attachment) for light in group.lights]
        for model in group.models:
            try:
                self._add_model(model, attachment, inherited)
            except MemoryError:
                report_too_large(model, self.report)
        for inner in group.groups:
            self._add_group(inner, attachment, inherited)

    def _follow(self, attachment: Attachment, steps: tuple[Step, ...]) -> Attachment:
        """Steps that do not move are multiplied out once for all their copies."""
        if not steps:
            return attachment
        if id(steps) not in self._fixed_steps:
            if not self.has_copies or moving_steps(steps):
                return self.nodes.follow(attachment, steps)
            self._fixed_steps[id(steps)] = self.nodes.follow(ROOT, steps).matrix
        return attachment.then(self._fixed_steps[id(steps)])

    def _attach_light(self, light: Light, attachment: Attachment) -> AttachedLight:
        return AttachedLight(light, attachment, self.assets.map(light.texture) if light.type == "projector" else None)

    def _add_model(self, model: Model, attachment: Attachment, inherited: Sequence[Material]) -> None:
        if fitted := self._fitted_file(model):
            file, matrix = fitted
            attachment = self._follow(attachment, model.transform)
            self.placer.place(model, file, attachment if matrix is IDENTITY else attachment.then(matrix), inherited)
        elif model.material and not isinstance(model.material, str):
            self.assets.material(model.material)

    def _fitted_file(self, model: Model) -> tuple[MeshFile, Floats] | None:
        """A model's file, and the matrix of its `up` and `fit`."""
        if id(model) in self._fitted_files:
            return self._fitted_files[id(model)]
        file = self.assets.mesh_file(model)
        fitted = None if file is None else (file, fitting(model, file, self.report))
        if self.has_copies:
            self._fitted_files[id(model)] = fitted
        return fitted

    def _sky(self) -> tuple[Image, ...]:
        skybox = self.scene.skybox
        if skybox is None:
            return ()
        names = {"file": skybox.file} if skybox.file else skybox.faces
        images = [self.assets.image(name, skybox.origin, about) for about, name in names.items() if name]
        return tuple(image for image in images if image)
