"""A World posed at one time."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Self

import numpy as np

from scenerender.assets.environment.sky_samples import SkySamples
from scenerender.core.arrays import Floats, Ints, Mask, dot, length, unit
from scenerender.geometry.lod import REACH
from scenerender.geometry.mesh import cofactors
from scenerender.world.lights import headlight, pose_light
from scenerender.world.matrices import IDENTITY, apply_each
from scenerender.world.rounds import Round
from scenerender.world.timeline import timeline_of
from scenerender.world.viewpoint import Viewpoint
from scenerender.world.world import World

_SIGNS = np.array(list(product((-1, 1), repeat=3)))
# Positions that differ by less than this share of their size are the same to a 32-bit float.
ROUNDING = 4e-6


class Frame:
    """Coordinates here are measured from `origin`, near the camera, so that 32-bit floats are enough for OpenGL."""

    def __init__(self, world: World, time: float, viewpoint: Viewpoint) -> None:
        self.world, self.time, self.viewpoint = world, time, viewpoint
        scale = max(viewpoint.distance, 0 if viewpoint.fits_near else viewpoint.near) or 1
        cell = 2.0 ** np.ceil(np.log2(64 * scale))
        self.origin: Floats = np.round(viewpoint.position / cell) * cell
        self.node_matrices = world.nodes.pose(time, viewpoint.player_matrix() if world.has_player else IDENTITY)
        if self.origin.any():
            self.node_matrices[:, :3, 3] -= self.origin
        timeline = timeline_of(world)
        self.instances = timeline.materials.posed(world.instances.posed(self.node_matrices, time), time)
        self.matrices = world.matrices(self.node_matrices)
        self.centres = self.instances.centres(self.matrices)
        self.radii = self.instances.radius
        # Homogeneous: an orthographic camera's eye is a point at infinity.
        self.eye = (
            np.append(-viewpoint.forward, 0) if viewpoint.height else np.append(viewpoint.position - self.origin, 1)
        )
        lights = enumerate(zip(world.lights, timeline.lights.at(time), strict=True), 1)
        self.lights = [pose_light(number, attached, light, self.node_matrices) for number, (attached, light) in lights]
        if not self.lights and not world.scene.is_physical:
            self.lights = [headlight(self.eye)]

        self.environment = world.environment
        # What a round of refinement changes, besides the lights and the viewpoint.
        self.round = Round()
        self.shift: Floats = np.array(viewpoint.shift, float)  # of the camera's window
        self.sky_samples: SkySamples | None = None  # if lights stand in for the environment

    def with_depths(self, near: float, far: float) -> Self:
        """The same pose, seen between other near and far planes."""
        frame = copy(self)
        frame.viewpoint = replace(self.viewpoint, near=near, far=far)
        return frame

    def within(self, planes: Floats) -> Mask:
        """Which instances' bounding spheres reach the inner side of every plane."""
        return np.asarray((planes[:, :3] @ self.centres.T + planes[:, 3:] > -self.radii).all(0))

    def half_axes(self, chosen: Ints) -> Floats:
        """Each bounding box's three half edges, as columns."""
        return np.asarray(self.matrices[chosen, :3, :3] * self.instances.half[chosen, None])

    def corners(self, chosen: Ints) -> Floats:
        corners: Floats = self.centres[chosen, None] + _SIGNS @ self.half_axes(chosen).transpose(0, 2, 1)
        return corners

    def box(self, chosen: Ints) -> Floats:
        """The lowest and highest corner of a box that holds them all, at any level of detail."""
        swells = self.instances.simplifiable[chosen] & ~self.instances.flat[chosen]
        reach = (
            np.abs(self.half_axes(chosen)).sum(2) + (self.radii[chosen] * np.where(swells, REACH - 1, 0.02))[:, None]
        )
        return np.stack([(self.centres[chosen] - reach).min(0), (self.centres[chosen] + reach).max(0)])

    def heights(self, chosen: Ints, plane: Floats) -> tuple[Floats, Floats]:
        """How far above a plane each instance's bounds start and end."""
        middle, reach = self.centres[chosen] @ plane[:3] + plane[3], np.abs(plane[:3] @ self.half_axes(chosen)).sum(1)
        reach = np.minimum(reach, self.radii[chosen])
        return middle - reach, middle + reach

    def rising_above(self, chosen: Ints, plane: Floats) -> Ints:
        """Those with any part above a plane. One that only lies in it, or touches it from below, has none."""
        top = self.heights(chosen, plane)[1]
        if (flat := self.instances.flat[chosen]).any():
            # A tilted flat mesh does not fill its box, so its own plane decides.
            top[flat] = np.where(self._lie_in(chosen[flat], plane), 0, top[flat])
        return chosen[top > self.slack(chosen)]

    def slack(self, chosen: Ints) -> Floats:
        return np.asarray(ROUNDING * (length(self.centres[chosen]) + self.radii[chosen]))

    def distances(self, chosen: Ints, point: Floats) -> Floats:
        """At most the distance from a point to each instance."""
        away, axes = point - self.centres[chosen], self.half_axes(chosen)
        normals = unit(cofactors(self.matrices[chosen, :3, :3]).transpose(0, 2, 1))
        gaps = np.abs(dot(normals, away[:, None])) - np.abs(normals @ axes).sum(2)
        return np.asarray(np.maximum(np.maximum(gaps.max(1, initial=0), length(away) - self.radii[chosen]), 0))

    @cached_property
    def planes(self) -> Floats:
        """Each flat instance's plane, facing its front; zero for the others."""
        flat = np.flatnonzero(self.instances.flat)
        own, matrices = self.instances.plane[flat], self.matrices[flat]
        normals = unit(np.einsum("nij,nj->ni", cofactors(matrices[:, :3, :3]), own[:, :3]))
        normals[self.instances.mirrored[flat]] *= -1
        centres = self.instances.centre[flat]
        centres = centres - own[:, :3] * (dot(centres, own[:, :3]) + own[:, 3])[:, None]
        points = apply_each(matrices, centres)
        planes = np.zeros((self.instances.count, 4))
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
