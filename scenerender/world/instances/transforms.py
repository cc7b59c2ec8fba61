"""How each instance hangs from the node tree: a part lies in its model's space, and a model in its node's."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, Ints, Mask
from scenerender.geometry.matrices import collapsed_planes, handedness, planes_before, stretches
from scenerender.world.animation.nodes import NodeTree
from scenerender.world.instances.kinds import Placement


class Scaling(NamedTuple):
    """What the scales above each instance do to it. Turning and moving change none of this."""

    stretch: Floats  # the most that its whole model is lengthened by
    mirrored: Mask
    flat: Mask  # its whole model lies in one plane, as made or under a scale of zero
    planes: Floats  # in the part's own space; zero if it is not flat


class Transforms:
    def __init__(self, placements: Sequence[Placement], nodes: NodeTree) -> None:
        self._nodes: Ints = np.array([placed.attachment.node for placed in placements], int)
        self.part_to_model: Floats = np.reshape([placed.rest.matrix for placed in placements], (-1, 4, 4))
        self._model_to_node = np.reshape([placed.attachment.matrix for placed in placements], (-1, 4, 4))
        self.is_part_moved: Mask = np.asarray((self.part_to_model != np.eye(4)).any((1, 2)))
        moved = np.flatnonzero(self.is_part_moved)
        self.is_part_mirrored: Mask = np.zeros(len(placements), bool)
        self.is_part_mirrored[moved] = handedness(self.part_to_model[moved]) < 0

        self._part_to_node = self._model_to_node.copy()
        self._part_to_node[moved] = self._part_to_node[moved] @ self.part_to_model[moved]
        # Most are only scaled after their node, and scaling columns is far quicker than multiplying matrices.
        self._column_scales = np.einsum("nii->ni", self._part_to_node)[:, None].repeat(4, 1)
        self._not_just_scaled = np.flatnonzero(self._part_to_node[:, ~np.eye(4, dtype=bool)].any(1))

        self._non_rigid = np.flatnonzero(~nodes.rigid[self._nodes])
        self.rigid_scaling = self._scaling_at_rest(placements, nodes)  # which holds at all times under rigid animators

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Transforms) and all(map(np.array_equal, self._content(), other._content()))

    def to_world(self, node_matrices: Floats) -> Floats:
        """Every instance's matrix."""
        matrices, others = node_matrices.take(self._nodes, 0), self._not_just_scaled
        matrices *= self._column_scales
        matrices[others] = node_matrices[self._nodes[others]] @ self._part_to_node[others]
        return matrices

    def models_to_world(self, node_matrices: Floats, instances: Ints | slice) -> Floats:
        """For each of the instances, the matrix of its whole model."""
        return np.asarray(node_matrices[self._nodes[instances]] @ self._model_to_node[instances])

    def scaling(self, node_matrices: Floats) -> Scaling:
        """Works out afresh only the instances below an animator that can scale."""
        if not len(changing := self._non_rigid):
            return self.rigid_scaling
        matrices = self.models_to_world(node_matrices, changing)
        stretch, mirrored, flat, planes = Scaling._make(map(np.copy, self.rigid_scaling))
        stretch[changing] = stretches(matrices)
        mirrored[changing] = (handedness(matrices) < 0) ^ self.is_part_mirrored[changing]
        is_solid = ~flat[changing]
        solids, collapsed = changing[is_solid], collapsed_planes(matrices[is_solid])
        flat[solids], planes[solids] = collapsed.any(1), self._planes_in_parts(solids, collapsed)
        return Scaling(stretch, mirrored, flat, planes)

    def _scaling_at_rest(self, placements: Sequence[Placement], nodes: NodeTree) -> Scaling:
        stretch = nodes.accumulate(stretches(nodes.prefixes))[self._nodes] * stretches(self._model_to_node)
        mirrored = nodes.accumulate(handedness(nodes.prefixes))[self._nodes] * handedness(self._model_to_node) < 0
        planes = collapsed_planes(self._model_to_node)
        made_flat = np.array([placed.plane is not None for placed in placements], bool)
        planes[made_flat] = np.reshape([placed.plane for placed in placements if placed.plane is not None], (-1, 4))
        in_parts = self._planes_in_parts(np.arange(len(placements)), planes)
        return Scaling(stretch, mirrored ^ self.is_part_mirrored, np.asarray(planes.any(1)), in_parts)

    def _planes_in_parts(self, instances: Ints, in_models: Floats) -> Floats:
        planes, is_moved = in_models.copy(), in_models.any(1) & self.is_part_moved[instances]
        planes[is_moved] = planes_before(planes[is_moved], self.part_to_model[instances[is_moved]])
        return planes

    def _content(self) -> tuple[Ints | Floats, ...]:
        return self._nodes, self.part_to_model, self._model_to_node, self.rigid_scaling.planes
