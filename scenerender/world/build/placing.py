"""Placing a model: its parts, and the lights and cameras that its file brings."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

from scenerender.assets.materials import LoadedMaterial
from scenerender.assets.mesh_file import FileLight, MeshFile, RestPose
from scenerender.assets.scene_materials import SceneMaterials
from scenerender.core import limits
from scenerender.core.arrays import Floats
from scenerender.geometry.matrices import collapsed_planes
from scenerender.geometry.mesh import Mesh
from scenerender.geometry.normals import with_tangents
from scenerender.scene.diagnostics import Origin
from scenerender.scene.groups import Model
from scenerender.scene.materials import Material
from scenerender.scene.rendering import shading_model
from scenerender.world.animation.deforming import DeformingMesh
from scenerender.world.animation.nodes import Attachment, NodeTreeBuilder
from scenerender.world.animation.playback import Playback, find_animations, no_such_animation
from scenerender.world.build.cameras import AttachedCamera, focus_of
from scenerender.world.build.file_lights import as_scene_light
from scenerender.world.build.joints import joint_tracks
from scenerender.world.instances.kinds import Placement
from scenerender.world.lights import AttachedLight
from scenerender.world.model_table import PlacedModel

# Where one of a file's nodes is in the scene's tree.
_PlaceOf = Callable[[int], Attachment]


class _MovingPiece(NamedTuple):
    """What the copies of an animated model share of a placement."""

    part: int
    anchor: int
    mesh: Mesh
    rest: RestPose
    traits: tuple[Floats | None, bool, bool, DeformingMesh | None]  # a Placement's fields after its material


def _moving_pieces(playback: Playback, parted: bool) -> list[_MovingPiece]:
    moving = []
    for piece in playback.file.pieces(parted):
        part = piece.part
        traits = playback.plane_of(part), piece.backed, playback.is_anchor_mirrored(part), playback.deforming(piece)
        moving.append(_MovingPiece(part, playback.anchor_of(part), piece.mesh, playback.rest_poses[part], traits))
    return moving


def _place_at_rest(file: MeshFile, model: Attachment, node: int) -> Attachment:
    return model.then(file.rest_matrices[node])


def _with_grain(placed: Placement) -> Placement:
    """Tangents that a shader works out for itself jump from triangle to triangle, which brushed metal would show."""
    mesh = placed.mesh
    if not placed.material.anisotropy or placed.deforming or type(mesh) is not Mesh or mesh.tangents is not None:
        return placed
    return placed._replace(mesh=with_tangents(mesh)) if mesh.has_uvs and len(mesh.triangles) else placed


def _lacks_uvs(mesh: Mesh, material: LoadedMaterial) -> bool:
    if mesh.has_uvs or not any(material.maps):
        return False
    return any(texture and not (texture.uv_set and mesh.second_uvs is not None) for texture in material.maps)


class ModelPlacer:
    def __init__(self, materials: SceneMaterials, nodes: NodeTreeBuilder, lights: list[AttachedLight]) -> None:
        """It adds to `nodes` and to `lights`."""
        self.scene, self.report = materials.scene, materials.report
        self.materials, self.nodes, self.lights = materials, nodes, lights
        self.models: list[Model] = []
        self.placed: list[PlacedModel] = []
        self.placements: list[Placement] = []
        self.file_cameras: list[AttachedCamera] = []
        self.file_lights: dict[int, Sequence[FileLight]] = {}
        self._declared_lights = len(self.scene.all_lights(with_hidden=False))
        self._spare_lights = limits.LIGHTS - len(self.scene.all_lights())
        self._curved_mirrors = 0
        self._playbacks, self._moving = cache(Playback), cache(_moving_pieces)

    @property
    def has_lights(self) -> bool:
        """Whether the scene asks for any. A file's unasked lights do not displace the default environment."""
        return bool(self._declared_lights) or any(self.models[index].lights for index in self.file_lights)

    def place(self, model: Model, file: MeshFile, attachment: Attachment, inherited: Sequence[Material]) -> None:
        materials = self.materials.of_model(model, file, inherited, partial(self.nodes.scale_at, attachment))
        is_flat = file.plane is not None or bool(model.reflector and collapsed_planes(attachment.matrix).any())
        if model.reflector:
            self._check_mirror(model, model.reflector.origin, is_flat, materials)
        index, first_node = len(self.models), len(self.nodes.attachments)
        double_sided = model.double_sided or any(material.double_sided for material in materials)
        parted = double_sided and not model.shape and not model.wireframe
        pieces, playback = file.pieces(parted), self._playback(model, file, is_flat)
        if playback:
            place_of = playback.attach(self.nodes, attachment)
            placed = [
                Placement(index, place_of(piece.anchor), piece.mesh, piece.rest, materials[piece.part], *piece.traits)
                for piece in self._moving(playback, parted)
            ]
        else:
            place_of = partial(_place_at_rest, file, attachment)
            placed = [
                Placement(index, attachment, mesh, file.rest_poses[part], materials[part], file.plane, backed=backed)
                for part, mesh, backed, *_ in pieces
            ]
        self.placements += map(_with_grain, placed)
        self.models.append(model)
        nodes = range(first_node, len(self.nodes.attachments))
        self.placed.append(PlacedModel(attachment, file.named_parts(parted), file.joints, nodes))
        if file.lights:
            self._add_file_lights(index, file, attachment, place_of)
        elif model.lights:
            self.report.warn(model.origin, f"{model.source_name} has no lights of its own", "lights")
        if file.cameras:
            self._add_file_cameras(index, file, attachment, place_of)
        if any(_lacks_uvs(piece.mesh, materials[piece.part]) for piece in pieces):
            message = "has no texture coordinates (uvs) where it is textured, so the texture shows as one colour"
            self.report.warn(model.origin, f"{model.source_name} {message}", "file")

    def _check_mirror(self, model: Model, origin: Origin, is_flat: bool, materials: Sequence[LoadedMaterial]) -> None:
        if model.shadow_catcher and not is_flat:
            self.report.error(
                origin, "a shadow catcher that reflects must be flat, with all its triangles in one plane"
            )
        elif any(material.opacity < 1 for material in materials):
            self.report.warn(origin, "a mirror is opaque, so its opacity is ignored")
        needs_cube = bool(model.reflector and model.reflector.reflectivity) and not is_flat
        self._curved_mirrors += needs_cube
        if needs_cube and self._curved_mirrors == limits.CURVED_MIRRORS + 1:
            limit = f"only the first {limits.CURVED_MIRRORS} curved mirrors reflect"
            self.report.warn(origin, f"{limit}; this one and those after it show their own colours")

    def _playback(self, model: Model, file: MeshFile, is_flat: bool) -> Playback | None:
        """The animation that a model plays, or None if it stays at rest."""
        if not (file.animations or file.joints or model.joints) and model.animation is None:
            return None
        name = model.source_name
        playing = find_animations(file.animations, model.animation)
        if playing is None:
            self.report.error(
                model.origin, no_such_animation(name, file.animations, model.animation or ""), "animation"
            )
        joints = joint_tracks(model, file, self.report)
        if not (playing or joints):
            return None
        playback = self._playbacks(file, playing or (), joints)
        if model.reflector and is_flat and (playback.deforms or file.plane is None):
            self.report.warn(model.origin, f"{name} is not animated, since a flat mirror must stay flat", "animation")
            return None
        if model.height_map and playback.deforms:
            message = f"{name} is not animated, since a skin or morph target cannot bend a displaced mesh"
            self.report.warn(model.origin, message, "animation")
            return None
        return playback

    def _add_file_lights(self, index: int, file: MeshFile, attachment: Attachment, place_of: _PlaceOf) -> None:
        model, self.file_lights[index] = self.models[index], file.lights
        by_default = not shading_model(self.scene.shading).has_headlight and not self._declared_lights
        if not (model.visible and (by_default if model.lights is None else model.lights)):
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
            place = place_of(light.node)
            self.lights.append(AttachedLight(as_scene_light(light, scale, model.origin), place, None, from_file=True))

    def _add_file_cameras(self, index: int, file: MeshFile, attachment: Attachment, place_of: _PlaceOf) -> None:
        scale = self.nodes.scale_at(attachment)
        for camera in file.cameras:
            place, name = place_of(camera.node), file.nodes[camera.node].name
            self.file_cameras.append(AttachedCamera(camera, name, index, place, scale, focus_of(camera, file)))
