"""A mesh file's own cameras, in the terms of a scene's."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from scenerender.assets.mesh_file import FileCamera, MeshFile
from scenerender.core.arrays import length, unit
from scenerender.scene.camera import Camera
from scenerender.scene.fields import ZERO
from scenerender.world.listing import numbered
from scenerender.world.nodes import Attachment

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

    def under(self, camera: Camera) -> Camera:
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


def focus_of(camera: FileCamera, file: MeshFile) -> float:
    """Level with the middle of the file if that is ahead, so that orbiting goes round the model."""
    matrix, (low, high) = file.rest_matrices[camera.node], file.box
    ahead = float(((low + high) / 2 - matrix[:3, 3]) @ unit(-matrix[:3, 2], (0, 0, -1)))
    return (max(ahead, float(length(high - low)) / 20) or 1) / (float(length(matrix[:3, 2])) or 1)


def find_camera(cameras: Sequence[AttachedCamera], name: str) -> AttachedCamera | None:
    """By its own name, or else its number from 0, or else its node's name."""
    for keys in (
        [camera.declared.name for camera in cameras],
        [str(number) for number in range(len(cameras))],
        [camera.node_name for camera in cameras],
    ):
        for key, camera in zip(keys, cameras, strict=True):
            if key.casefold() == name.casefold():
                return camera
    return None


def no_such_camera(owner: str, cameras: Sequence[AttachedCamera], name: str) -> str:
    if not cameras:
        return f"{owner} has no cameras from a mesh file"
    return f'{owner} has no camera "{name}"; its cameras are {numbered([one.declared.name for one in cameras])}'
