"""Morph targets and skinning: a mesh's vertices for given weights and joints."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, Ints, dot, label_rows, unit
from scenerender.geometry.mesh import cofactors, weld


class Morphable(NamedTuple):
    """A vertex attribute. Targets change only its first three columns, so a tangent keeps its sign."""

    base: Floats
    targets: Floats | None = None  # offsets, by target and vertex

    def at(self, weights: Floats) -> Floats:
        if self.targets is None or not len(active := np.flatnonzero(weights)):
            return self.base
        values = self.base.copy()
        values[:, :3] += np.einsum("t,tvi->vi", weights[active], self.targets[active])
        return values


class Influences(NamedTuple):
    """The joints that move each vertex, and their weights, which sum to one."""

    joints: Ints
    weights: Floats

    def blend(self, matrices: Floats) -> Floats:
        """Three rows of four for each vertex."""
        rows, blended = matrices[:, :3].reshape(-1, 12), np.zeros((len(self.joints), 12))
        for joints, weights in zip(self.joints.T, self.weights.T, strict=True):
            blended += rows.take(joints, 0) * weights[:, None]
        return blended.reshape(-1, 3, 4)


class Deformed(NamedTuple):
    positions: Floats
    normals: Floats | None
    tangents: Floats | None
    mirrored: bool = False  # by most of its joints


@dataclass(frozen=True, eq=False)
class Deformer:
    """Vertices as they were bound. `joints` has a matrix for each joint of the skin, if there is one."""

    positions: Morphable
    normals: Morphable | None
    tangents: Morphable | None
    influences: Influences | None

    def positions_at(self, weights: Floats, joints: Floats | None) -> Floats:
        return Deformer(self.positions, None, None, self.influences).at(weights, joints).positions

    def at(self, weights: Floats, joints: Floats | None) -> Deformed:
        positions = self.positions.at(weights)
        normals, tangents = (None if one is None else one.at(weights) for one in (self.normals, self.tangents))
        if self.influences is None or joints is None:
            return Deformed(positions, normals, tangents)
        matrices = self.influences.blend(joints)
        linear = matrices[..., :3]
        determinants = dot(linear[:, 0], np.cross(linear[:, 1], linear[:, 2]))
        handedness = np.where(determinants < 0, -1.0, 1.0)[:, None]
        if normals is not None:
            normals = _applied(cofactors(linear), normals) * handedness
        if tangents is not None:
            tangents = np.hstack([_applied(linear, tangents[:, :3]), tangents[:, 3:] * handedness])
        return Deformed(_applied(linear, positions) + matrices[..., 3], normals, tangents, bool(handedness.mean() < 0))

    def places(self) -> Ints:
        """A label for each vertex, equal for those that stay together in every pose."""
        columns: list[Floats | Ints] = [weld(self.positions.base)]
        if self.influences:
            columns += self.influences
        if (targets := self.positions.targets) is not None:
            # One blend in unrelated proportions tells vertices apart as well as all the targets would.
            columns.append(np.einsum("t,tvi->vi", 2 + np.cos(np.arange(len(targets))), targets))
        return label_rows(np.column_stack(columns))[0]


class Skin(NamedTuple):
    joints: tuple[int, ...]  # nodes
    inverse_binds: Floats


@dataclass(frozen=True, eq=False)
class Rig:
    """What an animation may deform a part by."""

    deformer: Deformer
    sources: Ints  # for each vertex of the part's mesh, the deformer's vertex
    skin: Skin | None
    weights: Floats  # of its morph targets, at rest
    morph_node: int | None  # the node whose weights are animated, if any is
    origin: Floats | float = 0  # of the part's mesh, in the space of the deformed vertices


def unit_tangents(stored: Floats) -> Floats:
    finite = np.where(np.isfinite(stored), stored, 0)
    return np.column_stack([unit(finite[:, :3]), np.where((finite[:, 3:] < 0).any(1), -1.0, 1.0)])


def _applied(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray(np.einsum("nij,nj->ni", matrices, vectors))
