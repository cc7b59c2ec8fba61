"""Every instance's pose at one time, and the questions that culling and shadows ask of its bounds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scenerender.core.arrays import Floats, Ints, Mask, dot, freeze_arrays, length, unit
from scenerender.geometry.lod.chain import REACH, LodChain
from scenerender.geometry.matrices import CORNER_SIGNS, apply_each
from scenerender.geometry.mesh import Mesh, cofactors
from scenerender.world.instances.kinds import Kinds

# Positions that differ by less than this share of their size are the same to a 32-bit float.
ROUNDING = 4e-6


@dataclass(frozen=True, eq=False)
class PosedGeometry:
    """An instance is bounded twice: by a sphere, and by its mesh's AABB, which the pose turns into an oriented box."""

    kinds: Kinds
    lods: Sequence[LodChain]  # by kind, with skins and morph targets applied
    node_matrices: Floats
    # The rest have a row for each instance.
    model: Ints
    matrices: Floats
    centres: Floats
    radii: Floats
    mirrored: Mask
    flat: Mask
    simplifiable: Mask
    # These are in each mesh's own space.
    local_centres: Floats
    local_halves: Floats
    local_planes: Floats

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @property
    def count(self) -> int:
        return len(self.model)

    def mesh_of(self, instance: int) -> Mesh:
        """Its mesh in full detail."""
        chain: LodChain = self.lods[self.kinds.of[instance]]
        return chain.mesh

    def shows_back_faces(self, instance: int) -> bool:
        sides = self.kinds.variant_of(instance).sides
        return sides.shows_back_faces(self.mesh_of(instance), bool(self.mirrored[instance]))

    def within(self, planes: Floats) -> Mask:
        """Which instances' bounding spheres reach the inner side of every plane."""
        return np.asarray((planes[:, :3] @ self.centres.T + planes[:, 3:] > -self.radii).all(0))

    def half_axes(self, instances: Ints) -> Floats:
        """Each bounding box's three half edges, as columns."""
        return np.asarray(self.matrices[instances, :3, :3] * self.local_halves[instances, None])

    def corners(self, instances: Ints) -> Floats:
        corners: Floats = self.centres[instances, None] + CORNER_SIGNS @ self.half_axes(instances).transpose(0, 2, 1)
        return corners

    def box(self, instances: Ints) -> Floats:
        """The lowest and highest corner of a box that holds them all, at any level of detail."""
        swells = self.simplifiable[instances] & ~self.flat[instances]
        reach = (
            np.abs(self.half_axes(instances)).sum(2)
            + (self.radii[instances] * np.where(swells, REACH - 1, 0.02))[:, None]
        )
        return np.stack([(self.centres[instances] - reach).min(0), (self.centres[instances] + reach).max(0)])

    def heights(self, instances: Ints, plane: Floats) -> tuple[Floats, Floats]:
        """How far above a plane each instance's bounds start and end."""
        middle, reach = (
            self.centres[instances] @ plane[:3] + plane[3],
            np.abs(plane[:3] @ self.half_axes(instances)).sum(1),
        )
        reach = np.minimum(reach, self.radii[instances])
        return middle - reach, middle + reach

    def rising_above(self, instances: Ints, plane: Floats) -> Ints:
        """The instances with any part above a plane. One that only lies in it, or touches it from below, has none."""
        top = self.heights(instances, plane)[1]
        if (flat := self.flat[instances]).any():
            # A tilted flat mesh does not fill its box, so its own plane decides.
            top[flat] = np.where(self._lie_in(instances[flat], plane), 0, top[flat])
        return instances[top > self.slack(instances)]

    def slack(self, instances: Ints) -> Floats:
        """How far rounding to 32 bits may move each instance's vertices."""
        return np.asarray(ROUNDING * (length(self.centres[instances]) + self.radii[instances]))

    def face_normals(self, instances: Ints) -> Floats:
        """For each instance, a row for each pair of faces of its box."""
        return unit(cofactors(self.matrices[instances, :3, :3]).transpose(0, 2, 1))

    def distances(self, instances: Ints, point: Floats) -> Floats:
        """A lower bound on the distance from a point to each instance."""
        away, axes = point - self.centres[instances], self.half_axes(instances)
        normals = self.face_normals(instances)
        gaps = np.abs(dot(normals, away[:, None])) - np.abs(normals @ axes).sum(2)
        return np.asarray(np.maximum(np.maximum(gaps.max(1, initial=0), length(away) - self.radii[instances]), 0))

    @cached_property
    def planes(self) -> Floats:
        """Each flat instance's plane, facing its front; zero for the others."""
        flat = np.flatnonzero(self.flat)
        own, matrices = self.local_planes[flat], self.matrices[flat]
        normals = unit(np.einsum("nij,nj->ni", cofactors(matrices[:, :3, :3]), own[:, :3]))
        normals[self.mirrored[flat]] *= -1
        centres = self.local_centres[flat]
        centres = centres - own[:, :3] * (dot(centres, own[:, :3]) + own[:, 3])[:, None]
        points = apply_each(matrices, centres)
        planes = np.zeros((self.count, 4))
        planes[flat] = np.column_stack([normals, -dot(normals, points)])
        return planes

    def by_plane(self, flats: Ints) -> Iterator[tuple[Floats, Ints]]:
        """Flat instances in groups that share a plane, such as the tiles of a floor."""
        while len(flats):
            plane = self.planes[flats[0]]
            together = self._lie_in(flats, plane)
            together[0] = True
            yield plane, flats[together]
            flats = flats[~together]

    def _lie_in(self, flats: Ints, plane: Floats) -> Mask:
        own, centres = self.planes[flats], self.centres[flats]
        side = np.where(own[:, :3] @ plane[:3] < 0, -1, 1)[:, None]
        difference = own * side - plane
        apart = (
            np.abs(dot(difference[:, :3], centres) + difference[:, 3]) + length(difference[:, :3]) * self.radii[flats]
        )
        return np.asarray(apart <= self.slack(flats))
