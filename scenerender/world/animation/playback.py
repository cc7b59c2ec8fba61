"""A mesh file under some animations and joint values: which of its nodes move, and which of its meshes deform."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from scenerender.assets.animation import FileAnimation, Rig, Skin, constant
from scenerender.assets.mesh_file import MeshFile, Piece, RestPose, rest_pose
from scenerender.core.arrays import Floats
from scenerender.core.choices import number_of, numbered
from scenerender.geometry.matrices import IDENTITY, aligned_halves, apply_each, handedness, planes_before
from scenerender.geometry.mesh import Mesh
from scenerender.world.animation.animators import Deformations, FileNodes, Joints, JointTrack, NodeChannels
from scenerender.world.animation.deforming import DeformingMesh, Skeleton
from scenerender.world.animation.nodes import ROOT, Attachment, NodeTree, NodeTreeBuilder


def find_animations(animations: Sequence[FileAnimation], name: str | None) -> tuple[int, ...] | None:
    """The numbers of the animations that a model's `animation` chooses, or None if it names none of them."""
    numbers = tuple(range(len(animations)))
    if name is None:
        return numbers[:1]
    if name.casefold() in ("all", "none"):
        return numbers if name.casefold() == "all" else ()
    found = number_of(name, [animation.name for animation in animations])
    return None if found is None else (found,)


def no_such_animation(owner: str, animations: Sequence[FileAnimation], name: str) -> str:
    if not animations:
        return f'{owner} has no animations, so it cannot play "{name}"'
    names = numbered([animation.name for animation in animations])
    return f'{owner} has no animation "{name}"; its animations are {names}'


class Playback:
    """Shared by the copies of a model. A node's *anchor* is the nearest animated node at or above it, or else -1."""

    def __init__(self, file: MeshFile, animations: tuple[int, ...], joints: tuple[JointTrack, ...] = ()) -> None:
        """Where two of the animations set one property, the later one does."""
        self.file = file
        self._channels = {key: channel for n in animations for key, channel in file.animations[n].channels.items()}
        animated = {node for node, path in self._channels if path != "weights"}
        self._tracks: dict[int, tuple[Any, object]] = {node: (FileNodes, self._track(node)) for node in animated}
        self._tracks |= {track.joint.node: (Joints, track) for track in joints}
        # Each node's anchor, and the matrix from the node's space into the anchor's.
        self._anchors: dict[int, tuple[int, Floats]] = {-1: (-1, IDENTITY)}
        for index, node in enumerate(file.nodes):
            anchor, above = self._anchors[node.parent]
            self._anchors[index] = (index, IDENTITY) if index in self._tracks else (anchor, above @ node.matrix)
        self._skeletons: dict[int, Skeleton] = {}
        self._deforming: dict[tuple[Mesh, Rig], DeformingMesh] = {}
        self._timed: set[NodeTreeBuilder] = set()

    @cached_property
    def rest_poses(self) -> list[RestPose]:
        """Where each part lies in its anchor's space."""
        return [rest_pose(part.mesh, self._anchors[part.node][1]) for part in self.file.parts]

    @cached_property
    def deforms(self) -> bool:
        return any(self._is_deformed(part.rig) for part in self.file.parts)

    def anchor_of(self, part: int) -> int:
        return self._anchors[self.file.parts[part].node][0]

    def is_anchor_mirrored(self, part: int) -> bool:
        return bool(handedness(self.file.rest_matrices[self.anchor_of(part)][None])[0] < 0)

    def plane_of(self, part: int) -> Floats | None:
        """The plane of a flat file, in the space of a part's anchor, unless the part bends out of it."""
        if self.file.plane is None or self._is_deformed(self.file.parts[part].rig):
            return None
        plane: Floats = planes_before(self.file.plane[None], self.file.rest_matrices[self.anchor_of(part)][None])[0]
        return plane

    def attach(self, tree: NodeTreeBuilder, model: Attachment) -> Callable[[int], Attachment]:
        """Gives the place in `tree` of any node of one copy of the file. Only the anchors that it needs are added."""
        places = {-1: model}

        def below(node: int) -> Attachment:
            anchor, matrix = self._anchors[node]
            return places[anchor] if matrix is IDENTITY else places[anchor].then(matrix)

        def place_of(node: int) -> Attachment:
            missing, anchor = [], self._anchors[node][0]
            while anchor not in places:
                missing.append(anchor)
                anchor = self._anchors[self.file.nodes[anchor].parent][0]
            for anchor in reversed(missing):
                places[anchor] = tree.add_node(below(self.file.nodes[anchor].parent), *self._tracks[anchor])
            return below(node)

        if self.deforms and tree not in self._timed:
            self._timed.add(tree)
            tree.add_node(ROOT, Deformations, list(self._channels.values()))
        return place_of

    def deforming(self, piece: Piece) -> DeformingMesh | None:
        rig = self.file.parts[piece.part].rig
        if rig is None or not self._is_deformed(rig):
            return None
        if (key := (piece.mesh, rig)) not in self._deforming:
            skeleton = self._skeleton(rig.skin) if rig.skin else None
            weights = None if rig.morph_node is None else self._channels.get((rig.morph_node, "weights"))
            own = rig if piece.vertices is None else replace(rig, sources=rig.sources[piece.vertices])
            self._deforming[key] = DeformingMesh(piece.mesh, own, skeleton, weights)
        return self._deforming[key]

    def box(self) -> Floats:
        """The lowest and the highest corner of the file's whole motion."""
        builder = NodeTreeBuilder()
        place_of = self.attach(builder, ROOT)
        parts, nodes = self.file.parts, [place_of(self.anchor_of(part)).node for part in range(len(self.file.parts))]
        deforming = {n: mesh for n, part in enumerate(parts) if (mesh := self.deforming(Piece(n, part.mesh)))}
        # A rigid part's box is already in its anchor's space.
        fixed = np.array([pose.matrix if n in deforming else IDENTITY for n, pose in enumerate(self.rest_poses)])
        boxes = np.array([pose.box for pose in self.rest_poses], float)
        tree, corners = NodeTree(builder), []
        for time in tree.sample_times:
            for index, mesh in deforming.items():
                boxes[index] = mesh.bounds(time)[0]
            matrices = tree.pose(time)[nodes] @ fixed
            centres = apply_each(matrices, boxes.mean(1))
            reach = aligned_halves(matrices, (boxes[:, 1] - boxes[:, 0]) / 2)
            corners += [(centres - reach).min(0), (centres + reach).max(0)]
        return np.stack([np.min(corners, 0), np.max(corners, 0)])

    def _track(self, node: int) -> NodeChannels:
        at_rest = zip(NodeChannels._fields, self.file.nodes[node].transform, strict=True)
        return NodeChannels(*(self._channels.get((node, path)) or constant(np.array(value)) for path, value in at_rest))

    def _is_deformed(self, rig: Rig | None) -> bool:
        if rig is None:
            return False
        joints = rig.skin.joints if rig.skin else ()
        return (rig.morph_node, "weights") in self._channels or any(self._anchors[joint][0] >= 0 for joint in joints)

    def _skeleton(self, skin: Skin) -> Skeleton:
        if id(skin) not in self._skeletons:
            builder = NodeTreeBuilder()
            joints = list(map(self.attach(builder, ROOT), skin.joints))
            self._skeletons[id(skin)] = Skeleton(NodeTree(builder), joints, skin.inverse_binds)
        return self._skeletons[id(skin)]
