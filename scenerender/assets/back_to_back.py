"""Setting apart a file's back-to-back faces. Drawn double-sided, each would fight with its twin for the same pixels."""

from functools import cache
from typing import NamedTuple

import numpy as np

from scenerender.assets.mesh_file import MeshFile
from scenerender.core.arrays import Ints, Mask, distinct
from scenerender.geometry.backing import backed_triangles
from scenerender.geometry.mesh import Mesh

# Comparing parts means copying every use of a mesh. Past this many triangles, each mesh is compared only with itself.
_MOST_TRIANGLES_TOGETHER = 2_000_000


class Piece(NamedTuple):
    """Some or all of a part's mesh."""

    part: int
    mesh: Mesh
    backed: bool = False
    vertices: Ints | None = None  # those of the part's mesh that it keeps, if not all


def whole_parts(file: MeshFile) -> list[Piece]:
    return [Piece(index, part.mesh) for index, part in enumerate(file.parts)]


def parted_by_backing(file: MeshFile) -> list[Piece]:
    """A part gives two pieces if only some of its triangles are backed."""

    @cache  # so that a shared mesh stays shared
    def split(mesh: Mesh, mask: bytes) -> list[tuple[Mesh, bool, Ints | None]]:
        backed = np.frombuffer(mask, bool)
        if not backed.any() or backed.all():
            return [(mesh, bool(backed.any()), None)]
        halves = (mesh.triangles[~backed], False), (mesh.triangles[backed], True)
        return [(mesh.keeping(triangles), is_backed, distinct(triangles)) for triangles, is_backed in halves]

    masks = zip(file.parts, _backed(file), strict=True)
    return [Piece(index, *piece) for index, (part, mask) in enumerate(masks) for piece in split(part.mesh, mask)]


def _backed(file: MeshFile) -> list[bytes]:
    """A mask of triangles for each part."""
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
