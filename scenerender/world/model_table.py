"""What a program can name and ask about in a World: each model's place, its parts and its joints."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scenerender.assets.mesh_file import FileJoint, NamedParts
from scenerender.core.arrays import Floats, Ints
from scenerender.world.animation.nodes import Attachment, Held


class PlacedModel(NamedTuple):
    attachment: Attachment  # of its file's own space
    parts: NamedParts
    joints: Sequence[FileJoint]
    nodes: range  # that its file's joints and animations added to the scene's tree


class Member(NamedTuple):
    """One copy of a named model or group."""

    is_model: bool
    models: range
    above: Attachment  # what its own transform is in
    handle: int | None  # the node that can take the place of that transform, in a World that has handles


@dataclass(frozen=True, eq=False)
class ModelTable:
    """Parts are numbered through the whole scene, model by model."""

    placed: Sequence[PlacedModel]
    members: Mapping[str, Sequence[Member]]  # by name, without case

    def named(self, name: str) -> Sequence[Member]:
        """The models of that name, or else the groups."""
        members = self.members.get(name.casefold(), ())
        return [member for member in members if member.is_model] or members

    @cached_property
    def handles(self) -> tuple[dict[str, int], Held]:
        """The row of each name that means one member, and those rows with no transform of their own."""
        members = {name: named[0] for name in self.members if len(named := self.named(name)) == 1}
        nodes, parents = np.array([(each.handle, each.above.node) for each in members.values()], int).reshape(-1, 2).T
        above = np.reshape([each.above.matrix for each in members.values()], (-1, 4, 4))
        return {name: row for row, name in enumerate(members)}, Held(nodes, parents, above)

    def poses(self, node_matrices: Floats, origin: Floats) -> Floats:
        """Each model's matrix to the world, from nodes that are measured from `origin`."""
        nodes, matrices = self._attachments
        poses = node_matrices[nodes] @ matrices
        poses[:, :3, 3] += origin
        return np.asarray(poses)

    def parts_at(self, instances: Ints, elements: Ints | None) -> Ints:
        """The part of each triangle, line or point of an instance. Instance -1 has part -1."""
        labels, starts, counts = self._parts
        within = 0 if elements is None else np.where(counts[instances] > 1, elements, 0)
        return np.asarray(labels[starts[instances] + within])

    @cached_property
    def has_parts_within_meshes(self) -> bool:
        return any(
            len(labels) > 1
            for parts in {id(each.parts): each.parts for each in self.placed}.values()
            for labels in parts.of_pieces
        )

    @cached_property
    def _attachments(self) -> tuple[Ints, Floats]:
        nodes = np.array([each.attachment.node for each in self.placed], int)
        return nodes, np.reshape([each.attachment.matrix for each in self.placed], (-1, 4, 4))

    @cached_property
    def _parts(self) -> tuple[Ints, Ints, Ints]:
        """The parts of every instance in turn, and where each one's start, and how many it has."""
        firsts = np.cumsum([0, *(len(each.parts.names) for each in self.placed)]).tolist()
        rows = [
            first + labels for first, each in zip(firsts, self.placed, strict=False) for labels in each.parts.of_pieces
        ]
        counts = np.array([*map(len, rows), 1])
        return np.concatenate([*rows, [-1]]).astype(np.int32), np.cumsum(counts) - counts, counts
