"""Putting a MeshFile together from a format's own tree, within the limits."""

from collections.abc import Callable
from functools import cache

import numpy as np

from scenerender.assets.formats.reading import refuse_too_many, require_finite
from scenerender.assets.materials import LoadedMaterial, default_material
from scenerender.assets.mesh_file import FileNode, MeshFile, Part
from scenerender.core import limits
from scenerender.core.arrays import Floats
from scenerender.core.errors import BadFileError
from scenerender.geometry.matrices import IDENTITY
from scenerender.geometry.mesh import Mesh

# Called only if the model has no material of its own, since it may open images. None stands for the default.
ReadMaterial = Callable[[], LoadedMaterial | None]


class FileBuilder:
    """Node -1 is the file itself. A mesh that is added several times stays shared."""

    def __init__(self) -> None:
        self.nodes: list[FileNode] = []
        self._parts: list[Part] = []
        self._materials: list[ReadMaterial] = []
        self._elements = 0

    def add_node(self, name: str, parent: int = -1, matrix: Floats = IDENTITY) -> int:
        if len(self.nodes) >= limits.GROUPS:
            raise BadFileError(f"it has too many nodes; the limit is {limits.GROUPS:,}")
        if not (np.abs(matrix) <= limits.MAGNITUDE).all():
            raise BadFileError(f"the transform of {name!r} must be finite, and within {limits.MAGNITUDE:g}")
        self.nodes.append(FileNode(name, parent, matrix))
        return len(self.nodes) - 1

    def add_part(self, mesh: Mesh, node: int = -1, material: ReadMaterial = lambda: None) -> None:
        self._elements += len(mesh.elements)
        refuse_too_many(self._elements)
        if len(self._parts) >= limits.MODELS:
            raise BadFileError(f"it draws too many meshes; the limit is {limits.MODELS:,}")
        self._parts.append(Part(mesh, node))
        self._materials.append(material)

    def finished(self) -> MeshFile:
        if not self._parts:
            raise BadFileError("it has no triangles, lines or points to draw")
        parts, readers = self._parts, self._materials

        def read_materials() -> list[LoadedMaterial]:
            found = {read: read() for read in dict.fromkeys(readers)}
            return [found[read] or default_material(part.mesh) for part, read in zip(parts, readers, strict=True)]

        file = MeshFile(self.nodes, parts, cache(read_materials))
        with np.errstate(all="ignore"):
            require_finite(file.box)
        return file


def upright_in_metres(up_axis: str, metres_per_unit: float) -> Floats:
    """The matrix for a file that declares which of x, y and z is up, and its unit."""
    if not 0 < metres_per_unit < limits.MAGNITUDE:
        raise BadFileError(f"its unit must be a length above zero, not {metres_per_unit:g} metres")
    turns = {"x": [(0, -1, 0), (1, 0, 0), (0, 0, 1)], "y": np.eye(3), "z": [(1, 0, 0), (0, 0, 1), (0, -1, 0)]}
    matrix = IDENTITY.copy()
    matrix[:3, :3] = np.array(turns[up_axis]) * metres_per_unit
    return matrix
