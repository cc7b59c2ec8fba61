"""From a Scene to a World, with the checks that need its files."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scenerender.assets.cache import AssetCache
from scenerender.assets.environment.panorama import LoadedEnvironment
from scenerender.assets.environment.sources import load_environment
from scenerender.assets.images import Image
from scenerender.assets.loader import AssetLoader, report_too_large
from scenerender.assets.mesh_file import MeshFile
from scenerender.assets.scene_materials import SceneMaterials
from scenerender.core import limits
from scenerender.core.arrays import Floats, distinct
from scenerender.core.memory import without_collection
from scenerender.geometry.matrices import IDENTITY, scaling, translation
from scenerender.scene.checks.linking import is_within, link, moving_steps
from scenerender.scene.diagnostics import Report
from scenerender.scene.groups import Group, Model
from scenerender.scene.lights import Light
from scenerender.scene.materials import Material
from scenerender.scene.named_files import file_names
from scenerender.scene.rendering import shading_model
from scenerender.scene.scene import Scene
from scenerender.scene.transforms import Step
from scenerender.world.animation.animators import Handles
from scenerender.world.animation.nodes import PLAYER, ROOT, Attachment, NodeTree, NodeTreeBuilder
from scenerender.world.build.cameras import Landmarks
from scenerender.world.build.file_lights import metered
from scenerender.world.build.placing import ModelPlacer
from scenerender.world.instances.clearance import Clearance
from scenerender.world.instances.geometry import Geometry
from scenerender.world.instances.materials import Materials
from scenerender.world.lights import AttachedLight, Lights
from scenerender.world.model_table import Member, ModelTable
from scenerender.world.world import Resources, World

_Z_TO_Y = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1]], float)


def build_world(scene: Scene, report: Report, cache: AssetCache | None = None, *, has_handles: bool = False) -> World:
    """Faults go to `report`, and what they concern is left out.

    A handle is a node by which a program can pose a named model or group. Without one, its steps are multiplied out.
    Handles are added to a scene that has just been built, from the files that it had then.
    """
    # An overflow is found afterwards, where its model's line is known.
    with without_collection(), np.errstate(all="ignore"):
        linked = link(scene, report)
        assets = AssetLoader(linked.scene, report, cache, again=has_handles)
        assets.files |= linked.files
        world = _Builder(linked.scene, report, assets, linked.has_copies, has_handles).build()
        _check_magnitudes(world, report)
    return replace(world, named_in_parts=frozenset(file_names(scene.parts)))


def _check_magnitudes(world: World, report: Report) -> None:
    geometry = world.geometry
    within = np.ones(geometry.count, bool)
    for time in (0,) if geometry.nodes.rigid.all() else geometry.nodes.sample_times:
        centres, radii = geometry.spheres(time)
        within &= np.abs(centres).max(1, initial=0) + radii <= 10 * limits.MAGNITUDE
    for model in distinct(geometry.model[~within]):
        report.error(world.models[model].origin, f"this model's transforms take it beyond {limits.MAGNITUDE:g}")


def _resources(
    geometry: Geometry, lights: Lights, sky: tuple[Image, ...], environment: LoadedEnvironment | None
) -> Resources:
    maps = {texture for variant in geometry.kinds.variants for texture in variant.maps}
    images = {texture.image for texture in (*maps, *(light.slide for light in lights.attached)) if texture}
    panorama = environment.panorama if environment else None
    return Resources(frozenset(geometry.kinds.lods), frozenset({*images, *sky}), panorama)


def fitting(model: Model, file: MeshFile, report: Report) -> Floats:
    """A model's `up` and `fit`: the matrix from its file's space to the one that its transform acts on."""
    upright = _Z_TO_Y if model.up == "z" else IDENTITY
    if model.fit is None:
        return upright
    low, high = np.sort(file.box @ upright[:3, :3].T, axis=0)
    longest = float((high - low).max())
    if not longest:
        report.warn(model.origin, "this model is a single point, so fit is ignored", "fit")
        return upright
    x, _, z = (low + high) / 2
    factor = model.fit / longest
    return scaling((factor, factor, factor)) @ translation((-x, -low[1], -z)) @ upright


class _Builder:
    def __init__(self, scene: Scene, report: Report, assets: AssetLoader, has_copies: bool, has_handles: bool) -> None:
        self.has_copies, self.has_handles = has_copies, has_handles
        self.scene = scene
        self.report = report
        self.assets = assets
        self.materials = SceneMaterials(scene, assets)
        self.nodes = NodeTreeBuilder()
        self.lights = [self._attach_light(light, ROOT) for light in scene.lights]
        self.placer = ModelPlacer(self.materials, self.nodes, self.lights)
        self.named_groups: dict[str, Attachment] = {}
        self.named_members: dict[str, range] = {}  # the models of each named group
        self.members: dict[str, list[Member]] = {}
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
            self.materials.declared(material)  # so that a missing image is reported even if no model uses it yet
        nodes, sky, models = NodeTree(self.nodes), self._sky(), self.placer.models
        environment = load_environment(scene, self.assets, sky, has_lights=self.placer.has_lights)
        geometry, materials = self._instances(nodes)
        lights = metered(self.lights, geometry, scene.shading, self.report)
        landmarks = Landmarks(scene, models, self.named_groups, self.named_members, self.placer.file_cameras)
        return World(
            scene=scene,
            models=models,
            geometry=geometry,
            materials=materials,
            clearance=Clearance(geometry, materials),
            lights=lights,
            camera=landmarks.rig(camera, geometry, self.report),
            sky=sky,
            environment=environment,
            backdrop=self._backdrop(),
            table=ModelTable(self.placer.placed, self.members),
            landmarks=landmarks,
            file_lights=self.placer.file_lights,
            resources=_resources(geometry, lights, sky, environment),
            files=frozenset(self.assets.files),
        )

    def _instances(self, nodes: NodeTree) -> tuple[Geometry, Materials]:
        """If the instances do not fit in memory, that is reported and there are none."""
        placements, models, shading = self.placer.placements, self.placer.models, shading_model(self.scene.shading)
        try:
            geometry = Geometry(placements, models, nodes, shading)
            return geometry, Materials.of(placements, models, geometry, shading)
        except MemoryError:
            largest = max(placements, key=lambda placed: len(placed.mesh.positions))
            report_too_large(models[largest.model], self.report)
            placements.clear()
            return self._instances(nodes)

    def _instances_fit(self) -> bool:
        """A file of many parts multiplies the copies again, which only shows once it is open."""

        def instances(group: Group) -> int:
            files = filter(None, map(self._fitted_file, group.models))
            return sum(max(len(file.parts), len(file.nodes)) for file, _ in files)

        return is_within(self.scene, instances, limits.INSTANCES, "meshes and nodes from files", self.report)

    def _add_group(
        self, group: Group, attachment: Attachment, inherited: Sequence[Material] = (), is_visible: bool = True
    ) -> None:
        inherited = self.scene.layers(group.material, inherited)
        if isinstance(group.material, Material):
            self.materials.declared(group.material)  # as for a named material that no model uses
        first = len(self.placer.models)
        for copy in range(group.copies):
            if copy and group.repeat:
                attachment = self._follow(attachment, group.repeat.steps)
            inside, start = self._follow_own(group, attachment), len(self.placer.models)
            self._add_contents(group, inside, inherited, is_visible and group.visible)
            self._add_member(group, range(start, len(self.placer.models)), attachment, inside)
        if group.name:
            self.named_members.setdefault(group.name.casefold(), range(first, len(self.placer.models)))

    def _add_contents(
        self, group: Group, attachment: Attachment, inherited: Sequence[Material], is_visible: bool
    ) -> None:
        if group.name:
            self.named_groups.setdefault(group.name.casefold(), attachment)
        self.lights += [self._attach_light(light, attachment) for light in group.lights if is_visible]
        for model in group.models:
            try:
                self._add_model(model, attachment, inherited, is_visible)
            except MemoryError:
                report_too_large(model, self.report)
        for inner in group.groups:
            self._add_group(inner, attachment, inherited, is_visible)

    def _follow_own(self, member: Model | Group, above: Attachment) -> Attachment:
        inside = self._follow(above, member.transform)
        return self.nodes.add_node(inside, Handles, None) if self.has_handles and member.name else inside

    def _add_member(self, member: Model | Group, models: range, above: Attachment, inside: Attachment) -> None:
        if member.name:
            found = Member(isinstance(member, Model), models, above, inside.node if self.has_handles else None)
            self.members.setdefault(member.name.casefold(), []).append(found)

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

    def _add_model(self, model: Model, attachment: Attachment, inherited: Sequence[Material], is_visible: bool) -> None:
        if fitted := self._fitted_file(model):
            file, matrix = fitted
            inside, number = self._follow_own(model, attachment), len(self.placer.models)
            placed = model if is_visible else model.model_copy(update={"visible": False})
            self.placer.place(placed, file, inside if matrix is IDENTITY else inside.then(matrix), inherited)
            self._add_member(model, range(number, number + 1), attachment, inside)
        elif model.material and not isinstance(model.material, str):
            self.materials.declared(model.material)

    def _fitted_file(self, model: Model) -> tuple[MeshFile, Floats] | None:
        """A model's file, and the matrix of its `up` and `fit`."""
        if id(model) in self._fitted_files:
            return self._fitted_files[id(model)]
        file = self.assets.mesh_file(model)
        fitted = None if file is None else (file, fitting(model, file, self.report))
        if self.has_copies:
            self._fitted_files[id(model)] = fitted
        return fitted

    def _backdrop(self) -> Image | None:
        if (backdrop := self.scene.backdrop) is None:
            return None
        origin = backdrop.origin if backdrop.origin.line else self.scene.origin
        return self.assets.bitmap(backdrop.image) if backdrop.image else self.assets.image(backdrop.file or "", origin)

    def _sky(self) -> tuple[Image, ...]:
        skybox = self.scene.skybox
        if skybox is None:
            return ()
        names = {"file": skybox.file} if skybox.file else skybox.faces
        images = [self.assets.image(name, skybox.origin, about) for about, name in names.items() if name]
        return tuple(image for image in images if image)
