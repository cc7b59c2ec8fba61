"""Tying a camera to what it names: a group to ride in, models to follow or frame, or a mesh file's own camera."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from scenerender.assets.mesh_file import FileCamera, MeshFile
from scenerender.core.arrays import length, unit
from scenerender.core.choices import numbered
from scenerender.scene.camera import Camera
from scenerender.scene.diagnostics import Report, suggestion
from scenerender.scene.fields import ZERO
from scenerender.scene.groups import Model
from scenerender.scene.scene import Scene
from scenerender.world.animation.nodes import Attachment
from scenerender.world.camera import CameraRig
from scenerender.world.instances.geometry import Geometry

# Stands in for a near plane of zero, as a share of the far one.
_LEAST_NEAR = 1e-6


@dataclass(frozen=True)
class AttachedCamera:
    declared: FileCamera
    node_name: str
    model: int
    attachment: Attachment
    scale: float  # of the model
    focus: float  # how far ahead the point looked at is, in the node's space

    def mounted_on(self, rig: CameraRig, camera: Camera) -> CameraRig:
        """The rig, looking through this camera. All of its view shows, unless the scene's camera sets another."""
        keeps_view = camera.model_fields_set.isdisjoint(("fov", "height", "projection")) and not camera.keyed_fields & {
            "fov",
            "height",
        }
        aspect = (self.declared.aspect or 0) * keeps_view
        return replace(rig, declared=self._under(camera), attachment=self.attachment, least_aspect=aspect)

    def _under(self, camera: Camera) -> Camera:
        """The scene's camera, with what it leaves unwritten taken from this one. It rides in `attachment`."""
        own, written = self.declared, camera.model_fields_set
        fields: dict[str, Any] = {"position": ZERO, "look_at": (0, 0, -self.focus), "fov": own.fov}
        if own.height:
            fields |= {"projection": "orthographic", "height": own.height * self.scale}
        far = (own.far or 0) * self.scale
        near = own.near * self.scale or far * _LEAST_NEAR
        # A plane on the wrong side of a written one is left to be fitted.
        if "far" not in written or near < camera.far:
            fields["near"] = near
        if "near" not in written or far > camera.near:
            fields["far"] = far
        return camera.model_copy(update={key: value for key, value in fields.items() if value and key not in written})


@dataclass(frozen=True)
class Landmarks:
    """What a camera can name. Names are in folded case."""

    scene: Scene
    models: Sequence[Model]
    group_places: Mapping[str, Attachment]
    group_models: Mapping[str, range]
    file_cameras: Sequence[AttachedCamera]

    def rig(self, camera: Camera | None, geometry: Geometry, report: Report) -> CameraRig:
        if camera is None:
            return CameraRig(geometry, hidden=tuple(n for n, model in enumerate(self.models) if not model.visible))
        attachment = self.group_places.get(camera.parent.casefold()) if camera.parent else None
        target = self._model_named(camera.target) if camera.target else None
        rig = CameraRig(geometry, camera, attachment, target, self._framed(camera.frame) if camera.frame else range(0))
        if from_file := self._file_camera(camera, report):
            rig = from_file.mounted_on(rig, camera)
            if from_file.declared.height and camera.aperture and "projection" not in camera.model_fields_set:
                report.warn(camera.origin, "the file's camera is orthographic, so the aperture is ignored", "aperture")
        return rig

    def rig_of_file(self, name: str, geometry: Geometry, report: Report) -> CameraRig | None:
        """One of the mesh files' cameras, in place of the scene's."""
        if found := _find_camera(self.file_cameras, name):
            return found.mounted_on(CameraRig(geometry), Camera())
        report.error(self.scene.origin, _no_such_camera("this scene", self.file_cameras, name))
        return None

    @cached_property
    def _model_numbers(self) -> dict[str, int]:
        """The first model of each name."""
        return {model.name.casefold(): index for index, model in reversed(list(enumerate(self.models))) if model.name}

    def _model_named(self, name: str) -> int | None:
        return self._model_numbers.get(name.casefold())

    def _framed(self, name: str) -> range:
        """The model of that name, or else the models of that group."""
        model = self._model_named(name)
        return self.group_models.get(name.casefold(), range(0)) if model is None else range(model, model + 1)

    def _file_camera(self, camera: Camera, report: Report) -> AttachedCamera | None:
        if camera.model is None:
            if camera.name is not None:
                report.error(camera.origin, "name picks one of a model's cameras, so it needs a model", "name")
            return None
        if camera.parent is not None:
            report.error(camera.origin, "a camera rides in a parent or in a model's camera, not both", "parent")
        index = self._model_named(camera.model)
        if index is None:
            names = [model.name for group in self.scene.all_groups() for model in group.models if model.name]
            if camera.model.casefold() not in map(str.casefold, names):  # else its file's fault has been reported
                message = f'no model is named "{camera.model}"{suggestion(camera.model, names)}'
                report.error(camera.origin, message, "model")
            return None
        cameras = [attached for attached in self.file_cameras if attached.model == index]
        found = next(iter(cameras), None) if camera.name is None else _find_camera(cameras, camera.name)
        if found is None:
            message = _no_such_camera(f'the model "{camera.model}"', cameras, camera.name or "")
            report.error(camera.origin, message, "name" if cameras else "model")
        return found


def focus_of(camera: FileCamera, file: MeshFile) -> float:
    """How far ahead a file's camera looks: level with the middle of the file, so that orbiting goes round the model."""
    matrix, (low, high) = file.rest_matrices[camera.node], file.box
    ahead = float(((low + high) / 2 - matrix[:3, 3]) @ unit(-matrix[:3, 2], (0, 0, -1)))
    return (max(ahead, float(length(high - low)) / 20) or 1) / (float(length(matrix[:3, 2])) or 1)


def _find_camera(cameras: Sequence[AttachedCamera], name: str) -> AttachedCamera | None:
    """Finds a camera by its own name, or else its number from 0, or else its node's name."""
    for keys in (
        [camera.declared.name for camera in cameras],
        [str(number) for number in range(len(cameras))],
        [camera.node_name for camera in cameras],
    ):
        for key, camera in zip(keys, cameras, strict=True):
            if key.casefold() == name.casefold():
                return camera
    return None


def _no_such_camera(owner: str, cameras: Sequence[AttachedCamera], name: str) -> str:
    if not cameras:
        return f"{owner} has no cameras from a mesh file"
    return f'{owner} has no camera "{name}"; its cameras are {numbered([camera.declared.name for camera in cameras])}'
