"""From a glTF file's scene to a MeshFile."""

from pathlib import Path

import numpy as np

from scenerender.assets.formats.gltf.container import Container
from scenerender.assets.formats.gltf.document import Document, Primitive
from scenerender.assets.formats.gltf.lights_and_cameras import read_cameras, read_lights
from scenerender.assets.formats.gltf.materials import Materials
from scenerender.assets.formats.gltf.meshes import read_primitive
from scenerender.assets.formats.gltf.nodes import NodeTree, instance_count, instance_matrices
from scenerender.assets.formats.gltf.primitives import declared_elements
from scenerender.assets.formats.gltf.properties import item, within
from scenerender.assets.formats.text_numbers import refuse_too_many, require_finite
from scenerender.assets.materials import LoadedMaterial
from scenerender.assets.mesh_file import FileCamera, FileLight, FileNode, MeshFile, Part
from scenerender.assets.reading import ReadContext
from scenerender.core import limits
from scenerender.core.errors import BadFileError
from scenerender.geometry.mesh import Mesh


def read(path: Path, context: ReadContext) -> MeshFile:
    container = Container(path, context)
    if container.document.animations:
        container.warn("its animations are not played; it is drawn at rest")
    # A damaged buffer may hold any bits. What they lead to is checked afterwards.
    with np.errstate(all="ignore"):
        file = _SceneReader(container).read()
        with within("nodes"):
            require_finite(file.box)
            held: list[FileLight | FileCamera] = [*file.lights, *file.cameras]
            require_finite(np.reshape([file.rest_matrices[one.node] for one in held], (-1, 16)))
    return file


class _SceneReader:
    def __init__(self, container: Container) -> None:
        self._container, self._document = container, container.document
        self._tree = NodeTree(container)
        self._materials = Materials(container)
        self._nodes: list[FileNode] = []
        self._parts: list[Part] = []
        self._primitives: dict[Mesh, Primitive] = {}
        self._meshes: dict[tuple[int, int | None, tuple[float, ...]], list[tuple[Primitive, Mesh]]] = {}

    def read(self) -> MeshFile:
        parents = self._tree.drawn()
        _refuse_oversized(self._document, list(parents))
        numbers = {-1: -1}
        for index, parent in parents.items():
            node = self._document.nodes[index]
            numbers[index] = len(self._nodes)
            self._nodes.append(FileNode(node.name or str(index), numbers[parent], self._tree.local_matrices[index]))
            if node.mesh is not None:
                self._add_parts(index, node.mesh)
        if not self._parts:
            raise BadFileError("its scene has no triangles, lines or points to draw")
        lights, cameras = read_lights(self._container, numbers), read_cameras(self._container, numbers)
        return MeshFile(self._nodes, self._parts, self._read_materials, lights, cameras)

    def _read_materials(self) -> list[LoadedMaterial]:
        materials = {mesh: self._materials.of(primitive, mesh) for mesh, primitive in self._primitives.items()}
        return [materials[part.mesh] for part in self._parts]

    def _add_parts(self, index: int, mesh_index: int) -> None:
        """Under the node that was added last, or under a child of it for each instance."""
        node, number = self._document.nodes[index], len(self._nodes) - 1
        holders = [number]
        if node.instances:
            with within(f"nodes[{index}]"):
                matrices = instance_matrices(self._container, node)
            holders = list(range(number + 1, number + 1 + len(matrices)))
            name = self._nodes[number].name
            self._nodes += [FileNode(f"{name}[{n}]", number, matrix) for n, matrix in enumerate(matrices)]
        key = mesh_index, node.skin, node.weights or self._document.meshes[mesh_index].weights
        if key not in self._meshes:
            self._meshes[key] = self._read_mesh(*key)
        for primitive, mesh in self._meshes[key]:
            # Only its joints place a skinned mesh.
            self._parts += [Part(mesh, -1 if _is_skinned(primitive, node.skin) else holder) for holder in holders]
            self._primitives[mesh] = primitive

    def _read_mesh(self, index: int, skin: int | None, weights: tuple[float, ...]) -> list[tuple[Primitive, Mesh]]:
        meshes = []
        joints = None if skin is None else self._tree.joint_matrices(skin)
        for number, primitive in enumerate(self._document.meshes[index].primitives):
            path = f"meshes[{index}].primitives[{number}]"
            if not declared_elements(self._document, primitive):
                self._container.warn(f"{path} has too few positions to draw, and is ignored")
                continue
            with within(path):
                own_joints = joints if _is_skinned(primitive, skin) else None
                mesh = read_primitive(
                    self._container, primitive, self._materials.uv_sets(primitive), weights, own_joints
                )
            meshes.append((primitive, mesh))
        return meshes


def _is_skinned(primitive: Primitive, skin: int | None) -> bool:
    return skin is not None and "JOINTS_0" in primitive.attributes


def _refuse_oversized(document: Document, drawn: list[int]) -> None:
    """Before any buffer is read. Lines and points count as triangles do."""
    sizes: dict[int, int] = {}
    elements = parts = 0
    for index in drawn:
        node = document.nodes[index]
        if node.mesh is None:
            continue
        with within(f"nodes[{index}]"):
            primitives, copies = item(document.meshes, node.mesh, "meshes").primitives, instance_count(document, node)
        if node.mesh not in sizes:
            with within(f"meshes[{node.mesh}]"):
                sizes[node.mesh] = sum(declared_elements(document, primitive) for primitive in primitives)
        elements += max(copies, 1) * sizes[node.mesh]
        parts += copies * max(len(primitives), 1)
    refuse_too_many(elements)
    if parts > limits.MODELS:
        raise BadFileError(f"its nodes draw too many primitives; the limit is {limits.MODELS:,}")
