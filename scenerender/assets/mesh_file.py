"""What a mesh file holds: a tree of nodes, with meshes, lights and cameras under them. A mesh is stored once."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from scenerender.assets.animation import FileAnimation, Rig
from scenerender.assets.materials import LoadedMaterial, default_material
from scenerender.core.arrays import Floats, Ints, Mask, box_of, distinct, length, radius_about
from scenerender.geometry.matrices import IDENTITY, rotation, translation
from scenerender.geometry.mesh import Mesh, join
from scenerender.geometry.sheets import backed_triangles, is_thick, plane_of
from scenerender.geometry.topology import winds_both_ways

_PROBES_PER_PART = 16
_MOST_WINDING_TESTS = 64  # for a file, so that one of very many parts loads no slower

# Comparing parts means copying every use of a mesh. Past this many triangles, each mesh is compared only with itself.
_MOST_TRIANGLES_TOGETHER = 2_000_000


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
    # The node that each triangle, line or point is counted to, or one for them all, if that is not the one above.
    owners: Ints | None = None


class Piece(NamedTuple):
    """Some or all of a part's mesh."""

    part: int
    mesh: Mesh
    backed: bool = False  # each of its triangles lies back to back with another
    vertices: Ints | None = None  # those of the part's mesh that it keeps, if not all
    elements: Ints | None = None  # likewise


class NamedParts(NamedTuple):
    """The nodes, objects or links that a file's triangles belong to."""

    names: list[str]  # an empty one is for what belongs to none
    of_pieces: list[Ints]  # for each piece: one of those for all its elements, or one for each


class FileLight(NamedTuple):
    """A light that shines from its node's origin along -Z."""

    name: str
    node: int
    type: str  # point, spot or directional
    color: tuple[float, ...]  # linear
    intensity: float  # the irradiance that it gives; at a distance of one, unless it is directional
    inner_cone: float  # degrees from a spot's axis to where it starts to fade
    outer_cone: float
    range: float | None


class FileCamera(NamedTuple):
    """A camera that looks from its node's origin along -Z, with +Y up. Lengths are in the file's space."""

    name: str
    node: int
    fov: float | None  # vertical, in degrees, if it is perspective
    height: float | None  # of what it sees, if it is orthographic
    near: float
    far: float | None
    aspect: float | None = None  # its view's width over its height, if it says


class FileJoint(NamedTuple):
    """What turns or slides a node about an axis of its own space, by one value in radians or metres."""

    name: str
    node: int
    type: str  # revolute, continuous or prismatic
    axis: tuple[float, ...]
    lower: float  # infinite if there is no limit
    upper: float
    # Its value may be another joint's, times the multiplier, plus the offset.
    mimics: str | None = None
    multiplier: float = 1
    offset: float = 0

    @property
    def slides(self) -> bool:
        return self.type == "prismatic"

    def driven(self, joints: Mapping[str, "FileJoint"], given: Collection[str]) -> "FileJoint":
        """It mimics, with one multiplier and offset, the first along its chain that is `given` a value or is free."""
        leader, multiplier, offset = self, 1.0, 0.0
        while leader.mimics is not None and leader.name not in given:
            multiplier, offset = multiplier * leader.multiplier, offset + multiplier * leader.offset
            leader = joints[leader.mimics]
        return self._replace(mimics=leader.name, multiplier=multiplier, offset=offset)

    def matrix(self, value: float) -> Floats:
        return translation(np.multiply(self.axis, value)) if self.slides else rotation(self.axis, value)


class FileVariant(NamedTuple):
    """Another set of materials for the same parts."""

    name: str
    read_materials: Callable[[], list[LoadedMaterial]]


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
    joints: Sequence[FileJoint] = ()
    variants: Sequence[FileVariant] = ()

    @cached_property
    def rest_matrices(self) -> dict[int, Floats]:
        """The matrix from each node's space into the file's, at rest."""
        matrices: dict[int, Floats] = {-1: IDENTITY}
        for index, node in enumerate(self.nodes):
            matrices[index] = matrices[node.parent] @ node.matrix
        return matrices

    @cached_property
    def rest_poses(self) -> list[RestPose]:
        """Where each part lies at rest."""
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
            part.mesh if pose.matrix is IDENTITY else part.mesh.transformed(pose.matrix)
            for part, pose in zip(self.parts, self.rest_poses, strict=True)
        ]
        return plane_of(meshes[0] if len(meshes) == 1 else join(meshes))

    @cached_property
    def parts_wound_both_ways(self) -> list[int]:
        """The parts of closed surfaces whose faces wind both ways. A surface is a part, or all the parts of a node."""
        by_node = defaultdict(list)
        for index, part in enumerate(self.parts):
            if len(part.mesh.triangles):
                by_node[part.node].append(index)
        surfaces: dict[tuple[Mesh, ...], list[int]] = {}
        lone_parts = ([index] for siblings in by_node.values() for index in siblings)
        for parts in chain(by_node.values(), lone_parts):
            surfaces.setdefault(tuple(self.parts[index].mesh for index in parts), parts)
            if len(surfaces) == _MOST_WINDING_TESTS:
                break
        return [index for meshes, parts in surfaces.items() if winds_both_ways(meshes) for index in parts]

    def pieces(self, parted: bool) -> list[Piece]:
        """The meshes to draw, which are the same objects each time.

        If `parted`, faces that lie back to back get pieces of their own. Drawn double-sided, each would fight with its
        twin for the same pixels.
        """
        return self._parted_pieces if parted else self._whole_pieces

    def named_parts(self, parted: bool) -> NamedParts:
        """For those `pieces`. A node with no name counts as part of the nearest above it that has one."""
        if parted not in self._named_parts:
            self._named_parts[parted] = _named_parts(self, self.pieces(parted))
        return self._named_parts[parted]

    @cached_property
    def _named_parts(self) -> dict[bool, NamedParts]:
        return {}

    @cached_property
    def _whole_pieces(self) -> list[Piece]:
        return _whole_parts(self)

    @cached_property
    def _parted_pieces(self) -> list[Piece]:
        return _parted_by_backing(self)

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
    if np.array_equal(matrix, IDENTITY):
        return RestPose(IDENTITY, mesh.box, mesh.radius)
    positions = _moved(mesh.positions, matrix)
    box = box_of(positions)
    return RestPose(matrix, box, radius_about(box.mean(0), positions))


def _moved(positions: Floats, matrix: Floats) -> Floats:
    return np.asarray(positions @ matrix[:3, :3].T + matrix[:3, 3])


def _named_parts(file: MeshFile, pieces: list[Piece]) -> NamedParts:
    named = {-1: -1}
    for index, node in enumerate(file.nodes):
        named[index] = index if node.name else named[node.parent]
    owners, nearest_named = [], np.array([named[index] for index in (*range(len(file.nodes)), -1)])
    for piece in pieces:
        part = file.parts[piece.part]
        own = nearest_named[[part.node] if part.owners is None else part.owners]
        owners.append(own if len(own) == 1 or piece.elements is None else own[piece.elements])
    used = distinct(np.concatenate(owners))
    names = [file.nodes[node].name if node >= 0 else "" for node in used.tolist()]
    return NamedParts(names, [np.searchsorted(used, own) for own in owners])


def _whole_parts(file: MeshFile) -> list[Piece]:
    return [Piece(index, part.mesh) for index, part in enumerate(file.parts)]


def _parted_by_backing(file: MeshFile) -> list[Piece]:
    """Sets apart the triangles that lie back to back. A part gives two pieces if only some of its triangles do."""

    @cache  # so that a shared mesh stays shared
    def split(mesh: Mesh, mask: bytes) -> list[tuple[Mesh, bool, Ints | None, Ints | None]]:
        backed = np.frombuffer(mask, bool)
        if not backed.any() or backed.all():
            return [(mesh, bool(backed.any()), None, None)]
        halves = [(np.flatnonzero(backed == is_backed), is_backed) for is_backed in (False, True)]
        return [
            (mesh.keeping(mesh.triangles[rows]), side, distinct(mesh.triangles[rows]), rows) for rows, side in halves
        ]

    masks = zip(file.parts, _backed(file), strict=True)
    return [Piece(index, *piece) for index, (part, mask) in enumerate(masks) for piece in split(part.mesh, mask)]


def _backed(file: MeshFile) -> list[bytes]:
    """For each part, a mask of the triangles that lie back to back with another."""
    meshes = [part.mesh for part in file.parts]
    if len(meshes) == 1 or sum(len(mesh.elements) for mesh in meshes) > _MOST_TRIANGLES_TOGETHER:
        alone = {mesh: backed_triangles(mesh.positions, mesh.triangles).tobytes() for mesh in set(meshes)}
        return [alone[mesh] for mesh in meshes]
    positions, triangles, start = [], [], 0
    for mesh, pose in zip(meshes, file.rest_poses, strict=True):
        linear = pose.matrix[:3, :3]
        positions.append(mesh.positions @ linear.T + pose.matrix[:3, 3])
        triangles.append(start + (mesh.triangles[:, ::-1] if np.linalg.det(linear) < 0 else mesh.triangles))
        start += len(mesh.positions)
    backed: Mask = backed_triangles(np.vstack(positions), np.vstack(triangles))
    return [mask.tobytes() for mask in np.split(backed, np.cumsum([len(rows) for rows in triangles[:-1]]))]
