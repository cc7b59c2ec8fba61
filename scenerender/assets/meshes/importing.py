"""From a path, or from a program's arrays, to a MeshFile.

A mesh that lies far from the origin is recentred, so that a model at map coordinates survives OpenGL's 32-bit floats.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np

from scenerender.assets.formats.reading import ReadContext
from scenerender.assets.materials import default_material
from scenerender.assets.mesh_file import FileNode, MeshFile, Part
from scenerender.core.arrays import Floats
from scenerender.core.choices import MESH_FORMATS
from scenerender.core.errors import BadFileError
from scenerender.geometry.assembly import assemble
from scenerender.geometry.mesh import Mesh
from scenerender.scene.mesh import Mesh as ArrayMesh

LINKING_FORMATS = MESH_FORMATS | {".mtl": "obj"}

# How many times its own size from the origin a box must be. The parts of one node move together where that is enough,
# since seams between parts stay closed only if their vertices are rounded alike.
_FAR_TOGETHER, _FAR_ALONE = 16, 4096


def read_mesh_file(path: Path, context: ReadContext) -> MeshFile:
    """Each format's module in `formats` has a function `read` like this one, and is imported when it is needed."""
    module = MESH_FORMATS.get(path.suffix.lower())
    if module is None:
        raise BadFileError(f"a mesh file must end in one of {' '.join(MESH_FORMATS)}")
    file: MeshFile = import_module(f"scenerender.assets.formats.{module}").read(path, context)
    return recentred(file)


def linked_names(path: Path) -> Iterable[str]:
    """The files that a mesh or a material library names, drawn or not. A format that names none lacks this."""
    module = import_module(f"scenerender.assets.formats.{LINKING_FORMATS[path.suffix.lower()]}")
    return module.linked_names(path) if hasattr(module, "linked_names") else ()


def as_mesh_file(mesh: ArrayMesh, crease_angle: float) -> MeshFile:
    # A vertex that no triangle uses must not count towards the bounds.
    used = np.zeros(len(mesh.positions), bool)
    used[mesh.triangles] = True
    normals, uvs, colors = (
        None if values is None else values[used] for values in (mesh.normals, mesh.uvs, mesh.colors)
    )
    is_translucent = colors is not None and (colors[:, 3:] < 1).any()
    if colors is not None and not is_translucent:
        colors = colors[:, :3]
    triangles = (np.cumsum(used) - 1)[mesh.triangles]
    built = assemble(mesh.positions[used], triangles, normals, uvs, colors, crease_angle=crease_angle)
    material = default_material(built)
    materials = [material._replace(alpha_mode="blend") if is_translucent else material]
    return recentred(MeshFile([], [Part(built)], lambda: materials))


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
        parts[index] = Part(meshes[part.mesh], len(nodes), rig, part.owners)
        nodes.append(FileNode("", part.node, matrix))
    return replace(file, nodes=nodes, parts=parts)


def _offsets(low: Floats, high: Floats, far: float) -> Floats:
    """The centre of each box that is far from the origin, and zero for the others."""
    centres = (low + high) / 2
    return np.where(np.abs(centres).max(1, keepdims=True) > far * (high - low).max(1, keepdims=True), centres, 0)
