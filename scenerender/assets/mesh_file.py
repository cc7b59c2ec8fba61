"""What a mesh file holds: a tree of nodes, with meshes, lights and cameras under them. A mesh is stored once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scenerender.assets.animation import FileAnimation
from scenerender.assets.deformation import Rig
from scenerender.assets.materials import LoadedMaterial, default_material
from scenerender.core.arrays import Floats, box_of, length, radius_about
from scenerender.geometry.flatness import is_thick, plane_of
from scenerender.geometry.mesh import Mesh, join

_PROBES_PER_PART = 16
_IDENTITY = np.eye(4)


class FileNode(NamedTuple):
    name: str
    parent: int  # -1 for a root
    matrix: Floats  # into its parent's space
    # The same as a translation, a quaternion and a scale, for an animation to replace some of.
    transform: tuple[tuple[float, ...], ...] = ((0, 0, 0), (0, 0, 0, 1), (1, 1, 1))


class Part(NamedTuple):
    mesh: Mesh
    node: int = -1  # -1 for none
    rig: Rig | None = None  # if an animation may deform it


class FileLight(NamedTuple):
    """It shines from its node's origin along -Z."""

    name: str
    node: int
    type: str  # point, spot or directional
    color: tuple[float, ...]  # linear
    intensity: float  # the irradiance that it gives; at a distance of one, unless it is directional
    inner_cone: float  # degrees from a spot's axis to where it starts to fade
    outer_cone: float
    range: float | None


class FileCamera(NamedTuple):
    """It looks from its node's origin along -Z, with +Y up. Lengths are in the file's space."""

    name: str
    node: int
    fov: float | None  # vertical, in degrees, if it is perspective
    height: float | None  # of what it sees, if it is orthographic
    near: float
    far: float | None


class RestPose(NamedTuple):
    """Where a part lies in the file's space. Its bounds fit its vertices there, however its node is turned."""

    matrix: Floats
    box: Floats
    radius: float


@dataclass(frozen=True, eq=False)
class MeshFile:
    nodes: list[FileNode]  # parents come first
    parts: list[Part]
    # One for each part. Called only if a model has no material of its own, since it may open further files.
    read_materials: Callable[[], list[LoadedMaterial]]
    lights: Sequence[FileLight] = ()
    cameras: Sequence[FileCamera] = ()
    animations: Sequence[FileAnimation] = ()

    @cached_property
    def rest_matrices(self) -> dict[int, Floats]:
        """From each node's space into the file's."""
        matrices: dict[int, Floats] = {-1: _IDENTITY}
        for index, node in enumerate(self.nodes):
            matrices[index] = matrices[node.parent] @ node.matrix
        return matrices

    @cached_property
    def rest_poses(self) -> list[RestPose]:
        """One for each part."""
        return [rest_pose(part.mesh, self.rest_matrices[part.node]) for part in self.parts]

    @cached_property
    def box(self) -> Floats:
        """The lowest and the highest corner of the whole file at rest."""
        corners = np.vstack([pose.box for pose in self.rest_poses])
        return np.stack([corners.min(0), corners.max(0)])

    @cached_property
    def plane(self) -> Floats | None:
        """The plane that holds the whole file at rest, if there is one."""
        if self._is_clearly_thick():
            return None
        meshes = [
            part.mesh if pose.matrix is _IDENTITY else part.mesh.transformed(pose.matrix)
            for part, pose in zip(self.parts, self.rest_poses, strict=True)
        ]
        return plane_of(meshes[0] if len(meshes) == 1 else join(meshes))

    def _is_clearly_thick(self) -> bool:
        """A few vertices show that most files are not flat, which saves copying every part."""
        probes = [
            _moved(part.mesh.positions[:: 1 + len(part.mesh.positions) // _PROBES_PER_PART], pose.matrix)
            for part, pose in zip(self.parts, self.rest_poses, strict=True)
        ]
        return is_thick(np.vstack(probes), float(length(self.box[1] - self.box[0])))


def without_materials(mesh: Mesh) -> MeshFile:
    materials = [default_material(mesh)]
    return MeshFile([], [Part(mesh)], lambda: materials)


def rest_pose(mesh: Mesh, matrix: Floats) -> RestPose:
    if np.array_equal(matrix, _IDENTITY):
        return RestPose(_IDENTITY, mesh.box, mesh.radius)
    positions = _moved(mesh.positions, matrix)
    box = box_of(positions)
    return RestPose(matrix, box, radius_about(box.mean(0), positions))


def _moved(positions: Floats, matrix: Floats) -> Floats:
    return np.asarray(positions @ matrix[:3, :3].T + matrix[:3, 3])
