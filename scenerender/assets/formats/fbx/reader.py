"""From an FBX file's nodes and geometry to a MeshFile."""

import re
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

import numpy as np

from scenerender.assets.formats.building import FileBuilder, ReadMaterial, upright_in_metres
from scenerender.assets.formats.fbx.document import Document, Geometry, Material, Node
from scenerender.assets.formats.fbx.materials import Materials
from scenerender.assets.formats.native import call_native
from scenerender.assets.formats.polygons import Indexed
from scenerender.assets.formats.reading import ReadContext, warn_about
from scenerender.assets.materials import LoadedMaterial
from scenerender.assets.mesh_file import MeshFile
from scenerender.core import limits
from scenerender.core.arrays import Floats
from scenerender.core.errors import BadFileError
from scenerender.geometry.matrices import IDENTITY
from scenerender.geometry.mesh import Mesh

# FileName, Filename or RelativeFilename, then a quoted text or, in a binary file, a string's length.
_FILE_NAME = re.compile(rb'File[Nn]ame(?::\s*"([^"\n]*)"|S(.[\0-\x0f])\0\0)', re.S)


def read(path: Path, context: ReadContext) -> MeshFile:
    document: Document = call_native("fbx", ["ufbx"], "scenerender.assets.formats.fbx.extraction", "extract", path)
    parts, builder = _Parts(document, path, context), FileBuilder()
    for warning in document.warnings:
        warn_about(path, context)(warning)
    for note in document.notes:
        context.note(f"{path.name}: {note}")
    builder.add_node("", -1, _root_matrix(document))
    for node in document.nodes[1:]:
        index = builder.add_node(node.name, node.parent, node.matrix)
        for mesh, material in parts.of(node):
            builder.add_part(mesh, index, material)
    return builder.finished()


def linked_names(path: Path) -> list[str]:
    """Found by searching the bytes, which needs neither the library nor a sound file."""
    try:
        data = path.read_bytes()
    except OSError:
        return []
    names = (
        found[1] or data[found.end() : found.end() + int.from_bytes(found[2] or b"", "little")]
        for found in _FILE_NAME.finditer(data)
    )
    return [name.decode(errors="replace") for name in dict.fromkeys(names) if name]


def _root_matrix(document: Document) -> Floats:
    """FBX's up axis may be a negative one, and its axes may be left-handed."""
    right, up, _ = document.axes
    axis = int(np.abs(up).argmax())
    matrix = upright_in_metres("xyz"[axis], document.metres_per_unit)
    if up[axis] < 0:
        matrix = np.diag([1.0, -1, -1, 1]) @ matrix
    if np.linalg.det(document.axes) < 0:
        matrix = matrix @ np.diag([*(1 - 2 * np.abs(right)), 1])
    return matrix


class _Parts:
    """The meshes and materials of nodes. Those that have the same geometry share their meshes."""

    def __init__(self, document: Document, path: Path, context: ReadContext) -> None:
        self._document, self._crease_angle, self._warn = document, context.crease_angle, warn_about(path, context)
        self._materials = Materials(path, context)
        self._meshes, self._load = cache(self._split), cache(self._loaded)
        self._moved = cache(lambda mesh, matrix: mesh.transformed(np.frombuffer(matrix).reshape(4, 4)))

    def of(self, node: Node) -> Iterator[tuple[Mesh, ReadMaterial]]:
        if node.geometry is None:
            return
        if not (np.abs(node.geometry_matrix) <= limits.MAGNITUDE).all():
            raise BadFileError(f"the transform of {node.name!r} must be finite, and within {limits.MAGNITUDE:g}")
        geometry = self._document.geometries[node.geometry]
        materials = dict(enumerate(node.materials))
        uv_sets = {slot: self._uv_set(geometry, self._document.materials[index]) for slot, index in materials.items()}
        first = next(iter(geometry.uv_sets), "")
        for slot in self._meshes(node.geometry, uv_sets.get(0, first)):
            mesh = self._meshes(node.geometry, uv_sets.get(slot, first))[slot]
            if not np.array_equal(node.geometry_matrix, IDENTITY):
                mesh = self._moved(mesh, node.geometry_matrix.tobytes())
            yield mesh, partial(self._load, materials.get(slot), mesh.colors is not None)

    def _uv_set(self, geometry: Geometry, material: Material) -> str:
        """That of the material's most important texture. A name that the geometry lacks stands for its first set."""
        first = next(iter(geometry.uv_sets), "")
        names = [each.uv_set if each.uv_set in geometry.uv_sets else first for each in material.textures.values()]
        if len(set(names)) > 1:
            self._warn("a material's maps use several uv sets, but all are drawn with that of the first")
        return names[0] if names else first

    def _split(self, index: int, uv_set: str) -> dict[int, Mesh]:
        polygons, uv_sets, slots = self._document.geometries[index]
        polygons = polygons._replace(uvs=uv_sets.get(uv_set), colors=self._colors(polygons.colors))
        return polygons.meshes(self._warn, self._crease_angle, slots)

    def _colors(self, colors: Indexed | None) -> Indexed | None:
        if colors is None:
            return None
        if (colors.values[:, 3] < 1).any():
            self._warn("the alpha of its vertex colours is not used")
        # 3ds Max writes white for a mesh that nobody has painted.
        return None if (colors.values[:, :3] == 1).all() else colors._replace(values=colors.values[:, :3])

    def _loaded(self, index: int | None, has_colors: bool) -> LoadedMaterial | None:
        if index is None:
            return None
        material = self._materials.load(self._document.materials[index])
        if has_colors and material.maps.color:  # where they are mostly masks for a game's own shader
            self._warn("its vertex colours are not used where there is a colour map")
            return material
        return material._replace(vertex_colors=has_colors)
