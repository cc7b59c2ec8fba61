"""Every instance's mesh and place, at any time. Lights, colours and cameras play no part in it."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from scenerender.core.arrays import Floats, Ints, length
from scenerender.geometry.lod.chain import LodChain
from scenerender.geometry.matrices import IDENTITY, aligned_halves, apply_each, stretches
from scenerender.scene.groups import Model
from scenerender.shading.models import ShadingModel
from scenerender.world.animation.nodes import Held, NodeTree
from scenerender.world.instances.kinds import Kinds, Placement
from scenerender.world.instances.posed import PosedGeometry
from scenerender.world.instances.transforms import Transforms


class _Bounds(NamedTuple):
    """An axis-aligned bounding box (AABB) for each instance, and the radius of a sphere about its centre."""

    centres: Floats
    halves: Floats
    radii: Floats

    @classmethod
    def of(cls, boxes: ArrayLike, radii: ArrayLike) -> Self:
        """A box is its lowest and its highest corner."""
        corners = np.reshape(boxes, (-1, 2, 3))
        return cls(corners.mean(1), (corners[:, 1] - corners[:, 0]) / 2, np.array(radii, float))

    def take(self, rows: Ints) -> "_Bounds":
        return _Bounds(*(column[rows] for column in self))

    def with_rows(self, rows: Ints, bounds: "_Bounds") -> "_Bounds":
        changed = _Bounds(*map(np.copy, self))
        for column, values in zip(changed, bounds, strict=True):
            column[rows] = values
        return changed


class Geometry:
    def __init__(
        self, placements: Sequence[Placement], models: Sequence[Model], nodes: NodeTree, shading: ShadingModel
    ) -> None:
        self.nodes, self.count = nodes, len(placements)
        self.model: Ints = np.array([placed.model for placed in placements], int)
        self.transforms = transforms = Transforms(placements, nodes)
        under_mirroring = np.array([placed.under_mirroring for placed in placements], bool)
        self.kinds = kinds = Kinds(placements, models, transforms.is_part_mirrored ^ under_mirroring, shading)
        self.has_lods = kinds.repay_lods(np.array([bool(model.reflector) for model in models], bool)[self.model])

        # Boxes in each mesh's own space, with radii in its model's.
        meshes, moved = [chain.mesh for chain in kinds.lods], transforms.is_part_moved
        self._in_meshes = _Bounds.of([mesh.box for mesh in meshes], [mesh.radius for mesh in meshes]).take(kinds.of)
        self._in_meshes.radii[moved] *= stretches(transforms.part_to_model[moved])
        # In the model's space, where a turned part's box is tighter than its mesh's box would be.
        rests = [placed.rest for placed in placements]
        self._in_models = _Bounds.of([rest.box for rest in rests], [rest.radius for rest in rests])
        # The instances that deform, and the place of each one's kind among those that do.
        self._deformed = np.flatnonzero(np.isin(kinds.of, list(kinds.deforming)))
        self._deformed_by = np.searchsorted(list(kinds.deforming), kinds.of[self._deformed])

    def holding(self, held: Held) -> Self:
        geometry = copy(self)
        geometry.nodes = self.nodes.holding(held)
        return geometry

    def is_same_as(self, other: "Geometry") -> bool:
        """Whether the two give the same pose at every time."""
        return (
            (self.kinds, self.transforms, self.nodes) == (other.kinds, other.transforms, other.nodes)
            and np.array_equal(self.model, other.model)
            and np.array_equal(self.has_lods, other.has_lods)
        )

    def pose(
        self, time: float, player: Floats = IDENTITY, origin: Floats | None = None, *, deformed: bool = True
    ) -> PosedGeometry:
        """Positions are measured from `origin`. Unless it is `deformed`, skins and morph targets are left at rest."""
        node_matrices = self.nodes.pose(time, player)
        if origin is not None and origin.any():
            node_matrices[:, :3, 3] -= origin
        lods, own = self._deformed_at(time) if deformed and self.kinds.deforming else (self.kinds.lods, self._in_meshes)
        matrices, scaling = self.transforms.to_world(node_matrices), self.transforms.scaling(node_matrices)
        radii = own.radii * scaling.stretch
        return PosedGeometry(
            kinds=self.kinds,
            lods=lods,
            model=self.model,
            node_matrices=node_matrices,
            matrices=matrices,
            centres=apply_each(matrices, own.centres),
            radii=radii,
            mirrored=scaling.mirrored,
            flat=scaling.flat,
            simplifiable=self.has_lods & (radii > 0),
            local_centres=own.centres,
            local_halves=own.halves,
            local_planes=scaling.planes,
        )

    def box(self, time: float, models: Sequence[int] | None = None, player: Floats = IDENTITY) -> Floats:
        """The lowest and highest corner of some models, or of them all."""
        instances = slice(None) if models is None else np.flatnonzero(np.isin(self.model, models))
        centres, halves = self._boxes(time, self.nodes.pose(time, player), instances)
        return np.stack([(centres - halves).min(0), (centres + halves).max(0)])

    def swept_boxes(self, count: int) -> Floats:
        """For each of the first `count` models, the lowest and highest corner that it reaches as it moves."""
        instances = np.flatnonzero(self.model < count)
        low, high = np.full((count, 3), np.inf), np.full((count, 3), -np.inf)
        for time in self.nodes.sample_times:
            centres, halves = self._boxes(time, self.nodes.pose(time), instances)
            np.minimum.at(low, self.model[instances], centres - halves)
            np.maximum.at(high, self.model[instances], centres + halves)
        return np.stack([low, high], 1)

    def spheres(self, time: float) -> tuple[Floats, Floats]:
        """The centre and radius of a sphere round each instance."""
        node_matrices = self.nodes.pose(time)
        radii = self._in_models_at(time).radii * self.transforms.scaling(node_matrices).stretch
        return self._boxes(time, node_matrices, slice(None))[0], radii

    @cached_property
    def bounding_sphere(self) -> tuple[Floats, float]:
        """The centre and radius of a sphere that holds the scene as it moves."""
        return self.sphere_without(())

    def sphere_without(self, models: Sequence[int]) -> tuple[Floats, float]:
        """The same, for the other models."""
        if not (kept := ~np.isin(self.model, models)).any():
            return np.zeros(3), 1.0
        times, others = self.nodes.sample_times, self.model[kept].tolist() if models else None
        boxes = np.vstack([self.box(time, others) for time in times])
        centre = (boxes.min(0) + boxes.max(0)) / 2
        reaches = (length(centres - centre) + radii for centres, radii in map(self.spheres, times))
        radius = max(float(reach[kept].max()) for reach in reaches)
        return centre, min(radius, float(length(boxes.max(0) - centre))) or 1.0

    def _boxes(self, time: float, node_matrices: Floats, instances: Ints | slice) -> tuple[Floats, Floats]:
        """The centre and half size of each instance's AABB in the world."""
        matrices, own = self.transforms.models_to_world(node_matrices, instances), self._in_models_at(time)
        return apply_each(matrices, own.centres[instances]), aligned_halves(matrices, own.halves[instances])

    def _in_models_at(self, time: float) -> _Bounds:
        if not self.kinds.deforming:
            return self._in_models
        boxes, radii = zip(*(mesh.bounds(time) for mesh in self.kinds.deforming.values()), strict=True)
        own, matrices = _Bounds.of(boxes, radii).take(self._deformed_by), self.transforms.part_to_model[self._deformed]
        moved = apply_each(matrices, own.centres), aligned_halves(matrices, own.halves), own.radii * stretches(matrices)
        return self._in_models.with_rows(self._deformed, _Bounds(*moved))

    def _deformed_at(self, time: float) -> tuple[list[LodChain], _Bounds]:
        lods, meshes = self.kinds.lods.copy(), [mesh.at(time) for mesh in self.kinds.deforming.values()]
        for kind, mesh in zip(self.kinds.deforming, meshes, strict=True):
            lods[kind] = LodChain(mesh, lods[kind].keep_uvs)
        own = _Bounds.of([mesh.box for mesh in meshes], [mesh.radius for mesh in meshes]).take(self._deformed_by)
        own = own._replace(radii=own.radii * stretches(self.transforms.part_to_model[self._deformed]))
        return lods, self._in_meshes.with_rows(self._deformed, own)
