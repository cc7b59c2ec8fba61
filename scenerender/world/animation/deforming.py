"""Meshes that change shape as time passes. They are deformed here, so every pass sees an ordinary mesh."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from scenerender.assets.animation import Channel, ChannelSampler, Rig, unit_tangents
from scenerender.core.arrays import Floats, Ints, label_rows, length, unit
from scenerender.geometry import topology
from scenerender.geometry.mesh import Mesh, area_vectors
from scenerender.geometry.normals import flat_normals
from scenerender.world.animation.nodes import Attachment, NodeTree

# Enough for every time at which a scene's reach is sampled.
_MOST_BOUNDS_KEPT = 512


class Skeleton:
    """A skin's joints, in the file's space. It has its own tree, so copies of a model add nothing to the scene's."""

    def __init__(self, tree: NodeTree, joints: list[Attachment], inverse_binds: Floats) -> None:
        self._tree, self._nodes = tree, np.array([joint.node for joint in joints])
        self._fixed = np.array([joint.matrix for joint in joints]) @ inverse_binds
        self._latest: tuple[float, Floats] | None = None

    def at(self, time: float) -> Floats:
        latest = self._latest  # read once, since another thread may replace it
        if latest is None or latest[0] != time:
            latest = self._latest = time, self._tree.pose(time)[self._nodes] @ self._fixed
        return latest[1]


@dataclass(frozen=True, eq=False)
class DeformedMesh(Mesh):
    """One pose of a DeformingMesh. All its poses have the same elements and welds."""

    source: "DeformingMesh" = field(kw_only=True)

    @cached_property
    def welds(self) -> Ints:
        return self.source.welds


class DeformingMesh:
    """A part's mesh under one choice of animations."""

    def __init__(self, rest: Mesh, rig: Rig, skeleton: Skeleton | None, weights: Channel | None) -> None:
        self._rig, self._skeleton = rig, skeleton
        self._weights = ChannelSampler([weights]) if weights else None
        self._rest = {column.name: getattr(rest, column.name) for column in fields(Mesh)}
        self._latest: tuple[float, DeformedMesh] | None = None
        self._bounds: dict[float, tuple[Floats, float]] = {}

    def at(self, time: float) -> DeformedMesh:
        """The same object while time stands still, so that its buffers and shadow maps are kept."""
        latest = self._latest  # read once, since another thread may replace it
        if latest is None or latest[0] != time:
            latest = self._latest = time, self._deformed(time)
        return latest[1]

    def bounds(self, time: float) -> tuple[Floats, float]:
        """The box and the radius of the mesh at a time, for less than the mesh would cost."""
        if (known := self._bounds.get(time)) is None:
            positions = self._rig.deformer.positions_at(*self._pose(time))[self._rig.sources] - self._rig.origin
            box = np.stack([positions.min(0), positions.max(0)])
            known = box, float(length(positions - box.mean(0)).max())
            if len(self._bounds) < _MOST_BOUNDS_KEPT:
                self._bounds[time] = known
        return known

    @cached_property
    def welds(self) -> Ints:
        """For each vertex, the first that is at its position in every pose."""
        labels, firsts = label_rows(self._rig.deformer.places()[self._rig.sources, None])
        return firsts[labels]

    @cached_property
    def _adjacency(self) -> topology.Adjacency:
        """The adjacency of every pose. It never counts as solid, since a pose may turn any of the mesh inside out."""
        at_rest = topology.adjacency(DeformedMesh(**self._rest, source=self))
        return topology.Adjacency(at_rest.indices, is_solid=False)

    def _pose(self, time: float) -> tuple[Floats, Floats | None]:
        weights = self._weights.at(time)[0, : len(self._rig.weights)] if self._weights else self._rig.weights
        return weights, self._skeleton.at(time) if self._skeleton else None

    def _deformed(self, time: float) -> DeformedMesh:
        sources, triangles = self._rig.sources, self._rest["triangles"]
        deformed = self._rig.deformer.at(*self._pose(time))
        positions = deformed.positions[sources] - self._rig.origin
        normals = np.zeros_like(positions) if deformed.normals is None else unit(deformed.normals)[sources]
        if (lacking := length(normals)[triangles.ravel()] == 0).any():
            normals[triangles.ravel()[lacking]] = flat_normals(area_vectors(positions, triangles))[lacking]
        tangents = None if deformed.tangents is None else unit_tangents(deformed.tangents)[sources]
        changed: dict[str, Any] = {"positions": positions, "normals": normals, "tangents": tangents}
        mesh = DeformedMesh(**self._rest | changed, source=self)
        if len(triangles):
            topology.set_adjacency(mesh, self._adjacency)
        return mesh
