"""Moving meshes to their own origins, so that a model at map coordinates survives OpenGL's 32-bit floats."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from scenerender.assets.mesh_file import FileNode, MeshFile, Part
from scenerender.core.arrays import Floats
from scenerender.geometry.mesh import Mesh

# How many times its own size from the origin a box must be. The parts of one node move together where that is enough,
# since seams between parts stay closed only if their vertices are rounded alike.
_FAR_TOGETHER, _FAR_ALONE = 16, 4096


def recentred(file: MeshFile) -> MeshFile:
    """The same model, with each far mesh's offset in a new node, where it has 64 bits."""
    if not file.parts:
        return file
    boxes = np.array([part.mesh.box for part in file.parts], float)
    owners = np.array([part.node + 1 for part in file.parts])
    low, high = np.full((owners.max() + 1, 3), np.inf), np.full((owners.max() + 1, 3), -np.inf)
    np.minimum.at(low, owners, boxes[:, 0])
    np.maximum.at(high, owners, boxes[:, 1])
    offsets = _offsets(low[owners], high[owners], _FAR_TOGETHER)
    offsets += _offsets(boxes[:, 0] - offsets, boxes[:, 1] - offsets, _FAR_ALONE)
    if not offsets.any():
        return file

    nodes, parts = list(file.nodes), list(file.parts)
    moved: defaultdict[bytes, dict[Mesh, Mesh]] = defaultdict(dict)  # so that a shared mesh stays shared
    for index in np.flatnonzero(offsets.any(1)):
        part, offset, matrix = parts[index], offsets[index], np.eye(4)
        meshes = moved[offset.tobytes()]
        if part.mesh not in meshes:
            meshes[part.mesh] = replace(part.mesh, positions=part.mesh.positions - offset)
        matrix[:3, 3] = offset
        rig = replace(part.rig, origin=offset) if part.rig else None
        parts[index] = Part(meshes[part.mesh], len(nodes), rig)
        nodes.append(FileNode("", part.node, matrix))
    return replace(file, nodes=nodes, parts=parts)


def _offsets(low: Floats, high: Floats, far: float) -> Floats:
    """The centre of each box that is far from the origin, and zero for the others."""
    centres = (low + high) / 2
    return np.where(np.abs(centres).max(1, keepdims=True) > far * (high - low).max(1, keepdims=True), centres, 0)
