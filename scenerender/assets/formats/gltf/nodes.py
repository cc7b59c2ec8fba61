"""The node tree: which nodes are drawn, and the matrices of nodes, instances and joints."""

from collections.abc import Iterable
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

import numpy as np

from scenerender.assets.animation import Skin, compose
from scenerender.assets.formats.gltf.accessors import read_accessor
from scenerender.assets.formats.gltf.container import Container
from scenerender.assets.formats.gltf.document import Document, Node, item, within
from scenerender.core.arrays import Floats
from scenerender.core.errors import BadFileError

# The type of each attribute of an instance, and its value if it is left out.
_INSTANCE_ATTRIBUTES = {
    "TRANSLATION": ("VEC3", (0.0, 0.0, 0.0)),
    "ROTATION": ("VEC4", (0.0, 0.0, 0.0, 1.0)),
    "SCALE": ("VEC3", (1.0, 1.0, 1.0)),
}


class NodeTree:
    """A file's hierarchy of nodes, which go by their index in the document."""

    def __init__(self, container: Container) -> None:
        self._container, self._nodes = container, container.document.nodes
        self._parents: dict[int, int] = {}
        sorter: TopologicalSorter[int] = TopologicalSorter()
        for index, node in enumerate(self._nodes):
            sorter.add(index)
            for child in node.children:
                if child >= len(self._nodes):
                    raise BadFileError(f"nodes[{index}].children: there is no nodes[{child}]")
                sorter.add(child, index)
                if self._parents.setdefault(child, index) != index:
                    container.warn(f"nodes[{child}] has more than one parent, and is drawn only once")
        try:
            self._parents_first = list(sorter.static_order())
        except CycleError as error:
            raise BadFileError(f"nodes[{error.args[1][0]}] is its own ancestor") from None
        self.local_matrices = _local_matrices(self._nodes)

    def drawn(self) -> dict[int, int]:
        """The parent of each node of the scene, or -1. Parents come first."""
        parents: dict[int, int] = {}
        # Some exporters list every node in the scene, so those that are children wait for their parents.
        roots = sorted(self._roots(), key=self._parents.__contains__)
        stack = [(root, -1) for root in reversed(roots)]
        while stack:
            index, parent = stack.pop()
            if index not in parents:
                parents[index] = parent
                stack += [(child, index) for child in reversed(self._nodes[index].children)]
        return parents

    def with_ancestors(self, nodes: Iterable[int]) -> dict[int, int]:
        """The parent of each of these nodes and of all above them, or -1. Parents come first."""
        wanted = set(nodes)
        for index in reversed(self._parents_first):
            if index in wanted and index in self._parents:
                wanted.add(self._parents[index])
        return {index: self._parents.get(index, -1) for index in self._parents_first if index in wanted}

    def skin(self, index: int) -> Skin:
        skin = item(self._container.document.skins, index, "skins")
        with within(f"skins[{index}]"):
            item(self._nodes, max(skin.joints, default=0), "nodes")
            count = len(skin.joints)
            if skin.inverse_bind_matrices is None:
                return Skin(skin.joints, np.tile(np.eye(4), (count, 1, 1)))
            stored = read_accessor(self._container, skin.inverse_bind_matrices, "MAT4", at_least=count)
            return Skin(skin.joints, stored.floats(slice(count)).reshape(-1, 4, 4).mT)

    def joint_matrices(self, skin: Skin) -> Floats:
        """For each joint, the matrix that takes a vertex bound to it into the file's space, at rest."""
        return self._world_matrices[list(skin.joints)] @ skin.inverse_binds

    @cached_property
    def _world_matrices(self) -> Floats:
        matrices = self.local_matrices.copy()
        for index in self._parents_first:
            if index in self._parents:
                matrices[index] = matrices[self._parents[index]] @ matrices[index]
        return matrices

    def _roots(self) -> list[int]:
        document = self._container.document
        if not document.scenes:
            return [index for index in range(len(self._nodes)) if index not in self._parents]
        index = document.scene or 0
        roots = item(document.scenes, index, "scenes").nodes
        if len(document.scenes) > 1:
            self._container.warn(f"it has {len(document.scenes)} scenes, and only scenes[{index}] is drawn")
        if roots:
            with within(f"scenes[{index}]"):
                item(self._nodes, max(roots), "nodes")
        return list(roots)


def instance_count(document: Document, node: Node) -> int:
    """How many times a node draws its mesh, going by the JSON alone."""
    return max(
        (item(document.accessors, index, "accessors").count for index in (node.instances or {}).values()), default=1
    )


def instance_matrices(container: Container, node: Node) -> Floats:
    attributes, count = node.instances or {}, instance_count(container.document, node)
    for name in sorted(attributes.keys() - _INSTANCE_ATTRIBUTES):
        container.warn(f"the instance attribute {name} is ignored")
    return compose(
        *(
            read_accessor(container, attributes[name], kind, at_least=count).floats()
            if name in attributes
            else np.tile(default, (count, 1))
            for name, (kind, default) in _INSTANCE_ATTRIBUTES.items()
        )
    )


def _local_matrices(nodes: tuple[Node, ...]) -> Floats:
    fields = np.array([(*node.translation, *node.rotation, *node.scale) for node in nodes], float).reshape(-1, 10)
    matrices = compose(*np.split(fields, (3, 7), axis=1))
    given = {index: node.matrix for index, node in enumerate(nodes) if node.matrix}
    matrices[list(given), :3] = np.reshape(list(given.values()), (-1, 4, 4)).mT[:, :3]
    return matrices
