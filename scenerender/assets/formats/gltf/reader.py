"""From a glTF file's scene to a MeshFile."""

from functools import cache, partial
from pathlib import Path

import numpy as np

from scenerender.assets.animation import FileAnimation, Rig, Skin
from scenerender.assets.formats.gltf.animations import AnimationReader
from scenerender.assets.formats.gltf.container import Container
from scenerender.assets.formats.gltf.document import Document, Primitive, item, within
from scenerender.assets.formats.gltf.lights_and_cameras import read_cameras, read_lights
from scenerender.assets.formats.gltf.materials import Materials
from scenerender.assets.formats.gltf.meshes import Pose, read_primitive
from scenerender.assets.formats.gltf.nodes import NodeTree, instance_count, instance_matrices
from scenerender.assets.formats.gltf.primitives import declared_elements
from scenerender.assets.formats.reading import ReadContext, refuse_too_many, require_finite
from scenerender.assets.materials import LoadedMaterial
from scenerender.assets.mesh_file import FileCamera, FileLight, FileNode, FileVariant, MeshFile, Part
from scenerender.core import limits
from scenerender.core.errors import BadFileError
from scenerender.geometry.mesh import Mesh

# A mesh, its skin, its weights at rest, and the node that animates them.
_MeshKey = tuple[int, int | None, tuple[float, ...], int | None]


def read(path: Path, context: ReadContext) -> MeshFile:
    container = Container(path, context)
    # A damaged buffer may hold any bits. What they lead to is checked afterwards.
    with np.errstate(all="ignore"):
        file = _SceneReader(container).read()
        with within("nodes"):
            require_finite(file.box)
            held: list[FileLight | FileCamera] = [*file.lights, *file.cameras]
            require_finite(np.reshape([file.rest_matrices[attached.node] for attached in held], (-1, 16)))
    return file


class _SceneReader:
    def __init__(self, container: Container) -> None:
        self._container, self._document = container, container.document
        self._tree = NodeTree(container)
        self._materials = Materials(container)
        self._nodes: list[FileNode] = []
        self._parts: list[Part] = []
        self._primitives: dict[Mesh, Primitive] = {}
        self._meshes: dict[_MeshKey, list[tuple[Primitive, Mesh, Rig | None]]] = {}
        self._numbers = {-1: -1}  # the FileNode of each of the document's nodes
        self._skins: dict[int, Skin] = {}
        self._morphed: set[int] = set()  # the document's nodes whose weights are animated

    def read(self) -> MeshFile:
        parents = self._tree.drawn()
        _refuse_oversized(self._document, list(parents))
        animations = AnimationReader(self._container).read()
        self._morphed = {node for animation in animations for node, path in animation.channels if path == "weights"}
        for index, parent in parents.items():
            self._add_node(index, parent)
        lights, cameras = read_lights(self._container, self._numbers), read_cameras(self._container, self._numbers)
        for index in parents:
            if (mesh := self._document.nodes[index].mesh) is not None:
                self._add_parts(index, mesh)
        if not self._parts:
            raise BadFileError("its scene has no triangles, lines or points to draw")
        animations = [self._renumbered(animation) for animation in animations]
        variants = [
            FileVariant(variant.name or "", cache(partial(self._read_materials, number)))
            for number, variant in enumerate(self._document.variants)
        ]
        read_materials = cache(self._read_materials)
        return MeshFile(self._nodes, self._parts, read_materials, lights, cameras, animations, variants=variants)

    def _add_node(self, index: int, parent: int) -> None:
        node, self._numbers[index] = self._document.nodes[index], len(self._nodes)
        matrix, transform = self._tree.local_matrices[index], (node.translation, node.rotation, node.scale)
        self._nodes.append(FileNode(node.name or str(index), self._numbers[parent], matrix, transform))

    def _renumbered(self, animation: FileAnimation) -> FileAnimation:
        """The animation in terms of FileNodes, without the channels of nodes that nothing drawn depends on."""
        numbers, channels = self._numbers, animation.channels.items()
        kept = {(numbers[node], path): channel for (node, path), channel in channels if node in numbers}
        return animation._replace(channels=kept)

    def _animated_skin(self, index: int) -> Skin:
        """A skin in terms of FileNodes. Its joints are added if they lie outside the scene."""
        if index not in self._skins:
            skin = self._tree.skin(index)
            for node, parent in self._tree.with_ancestors(set(skin.joints) - self._numbers.keys()).items():
                if node not in self._numbers:
                    self._add_node(node, parent)
            self._skins[index] = skin._replace(joints=tuple(self._numbers[joint] for joint in skin.joints))
        return self._skins[index]

    def _read_materials(self, variant: int | None = None) -> list[LoadedMaterial]:
        materials = {mesh: self._materials.of(primitive, mesh, variant) for mesh, primitive in self._primitives.items()}
        return [materials[part.mesh] for part in self._parts]

    def _add_parts(self, index: int, mesh_index: int) -> None:
        """Puts a mesh's primitives under the node, or under a child of it for each instance."""
        node, number = self._document.nodes[index], self._numbers[index]
        holders = [number]
        if node.instances:
            with within(f"nodes[{index}]"):
                matrices = instance_matrices(self._container, node)
            holders = list(range(len(self._nodes), len(self._nodes) + len(matrices)))
            name = self._nodes[number].name
            self._nodes += [FileNode(f"{name}[{n}]", number, matrix) for n, matrix in enumerate(matrices)]
        weights = node.weights or self._document.meshes[mesh_index].weights
        key = mesh_index, node.skin, weights, number if index in self._morphed else None
        if key not in self._meshes:
            self._meshes[key] = self._read_mesh(*key)
        for primitive, mesh, rig in self._meshes[key]:
            # Only its joints place a skinned mesh.
            is_skinned = _is_skinned(primitive, node.skin)
            self._parts += [
                Part(mesh, -1, rig, np.array([holder])) if is_skinned else Part(mesh, holder, rig) for holder in holders
            ]
            self._primitives[mesh] = primitive

    def _read_mesh(
        self, index: int, skin: int | None, weights: tuple[float, ...], morph_node: int | None
    ) -> list[tuple[Primitive, Mesh, Rig | None]]:
        meshes = []
        unskinned = skinned = Pose(weights, None, None, morph_node)
        if skin is not None:
            animated = self._animated_skin(skin) if self._document.animations else None
            skinned = Pose(weights, self._tree.joint_matrices(self._tree.skin(skin)), animated, morph_node)
        for number, primitive in enumerate(self._document.meshes[index].primitives):
            path = f"meshes[{index}].primitives[{number}]"
            if not declared_elements(self._document, primitive):
                self._container.warn(f"{path} has too few positions to draw, and is ignored")
                continue
            with within(path):
                pose = skinned if _is_skinned(primitive, skin) else unskinned
                mesh, rig = read_primitive(self._container, primitive, self._materials.uv_sets(primitive), pose)
            meshes.append((primitive, mesh, rig))
        return meshes


def _is_skinned(primitive: Primitive, skin: int | None) -> bool:
    return skin is not None and "JOINTS_0" in primitive.attributes


def _refuse_oversized(document: Document, drawn: list[int]) -> None:
    """Applies the limits before any buffer is read. Lines and points count as triangles do."""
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
