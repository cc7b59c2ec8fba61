"""Placing a model: its parts, and the lights and cameras that its file brings."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

from scenerender.assets.back_to_back import Piece, parted_by_backing, whole_parts
from scenerender.assets.loader import AssetLoader
from scenerender.assets.materials import LoadedMaterial
from scenerender.assets.mesh_file import FileLight, MeshFile, RestPose
from scenerender.core import limits
from scenerender.core.arrays import Floats
from scenerender.geometry.mesh import Mesh
from scenerender.scene.diagnostics import Report
from scenerender.scene.groups import Model
from scenerender.scene.materials import Material
from scenerender.scene.scene import Scene
from scenerender.world.deforming import DeformingMesh
from scenerender.world.file_cameras import AttachedCamera, focus_of
from scenerender.world.file_lights import as_scene_light
from scenerender.world.instances import Placement
from scenerender.world.matrices import collapsed_planes
from scenerender.world.nodes import Attachment, NodeTreeBuilder
from scenerender.world.playback import Playback, find_animations, no_such_animation
from scenerender.world.world import AttachedLight

# Where one of a file's nodes is in the scene's tree.
_PlaceOf = Callable[[int], Attachment]

_PARTED: WeakKeyDictionary[MeshFile, list[Piece]] = WeakKeyDictionary()


class _MovingPiece(NamedTuple):
    """What the copies of an animated model share of a placement."""

    part: int
    anchor: int
    mesh: Mesh
    rest: RestPose
    traits: tuple[Floats | None, bool, bool, DeformingMesh | None]  # a Placement's fields after its material


def _parted(file: MeshFile) -> list[Piece]:
    """The same meshes for as long as the file is loaded, so that a later World finds them on the GPU."""
    if file not in _PARTED:
        _PARTED[file] = parted_by_backing(file)
    return _PARTED[file]


def _moving_pieces(playback: Playback, divide: Callable[[MeshFile], list[Piece]]) -> list[_MovingPiece]:
    moving = []
    for piece in divide(playback.file):
        part = piece.part
        traits = playback.plane_of(part), piece.backed, playback.is_anchor_mirrored(part), playback.deforming(piece)
        moving.append(_MovingPiece(part, playback.anchor_of(part), piece.mesh, playback.rest_poses[part], traits))
    return moving


def _place_at_rest(file: MeshFile, model: Attachment, node: int) -> Attachment:
    return model.then(file.rest_matrices[node])


def _lacks_uvs(mesh: Mesh, material: LoadedMaterial) -> bool:
    if mesh.has_uvs or not any(material.maps):
        return False
    return any(one and not (one.uv_set and mesh.second_uvs is not None) for one in material.maps)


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
        self._whole = cache(whole_parts)
        self._playbacks, self._moving = cache(Playback), cache(_moving_pieces)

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
        divide = _parted if double_sided and not model.shape and not model.wireframe else self._whole
        pieces, playback = divide(file), self._playback(model, file)
        if playback:
            place_of = playback.attach(self.nodes, attachment)
            self.placements += [
                Placement(index, place_of(one.anchor), one.mesh, one.rest, materials[one.part], *one.traits)
                for one in self._moving(playback, divide)
            ]
        else:
            place_of = partial(_place_at_rest, file, attachment)
            self.placements += [
                Placement(index, attachment, mesh, file.rest_poses[part], materials[part], file.plane, backed=backed)
                for part, mesh, backed, _ in pieces
            ]
        self.models.append(model)
        if file.lights:
            self._add_file_lights(index, file, attachment, place_of)
        elif model.lights:
            self.report.warn(model.origin, f"{model.source_name} has no lights of its own", "lights")
        if file.cameras:
            self._add_file_cameras(index, file, attachment, place_of)
        if any(_lacks_uvs(piece.mesh, materials[piece.part]) for piece in pieces):
            message = "has no texture coordinates (uvs) where it is textured, so the texture shows as one colour"
            self.report.warn(model.origin, f"{model.source_name} {message}", "file")

    def _playback(self, model: Model, file: MeshFile) -> Playback | None:
        """None for a model that stays at rest."""
        if not file.animations and model.animation is None:
            return None
        name = model.source_name
        chosen = find_animations(file.animations, model.animation)
        if chosen is None:
            self.report.error(
                model.origin, no_such_animation(name, file.animations, model.animation or ""), "animation"
            )
        if not chosen:
            return None
        playback = self._playbacks(file, chosen)
        if model.reflector and (playback.deforms or file.plane is None):
            self.report.warn(model.origin, f"{name} is not animated, since a mirror must stay flat", "animation")
            return None
        if model.height_map and playback.deforms:
            message = f"{name} is not animated, since a skin or morph target cannot bend a displaced mesh"
            self.report.warn(model.origin, message, "animation")
            return None
        return playback

    def _add_file_lights(self, index: int, file: MeshFile, attachment: Attachment, place_of: _PlaceOf) -> None:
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
            place = place_of(light.node)
            self.lights.append(AttachedLight(as_scene_light(light, scale, model.origin), place, None, from_file=True))

    def _add_file_cameras(self, index: int, file: MeshFile, attachment: Attachment, place_of: _PlaceOf) -> None:
        scale = self.nodes.scale_at(attachment)
        for camera in file.cameras:
            place, name = place_of(camera.node), file.nodes[camera.node].name
            self.file_cameras.append(AttachedCamera(camera, name, index, place, scale, focus_of(camera, file)))
