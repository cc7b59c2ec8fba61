"""Choosing the tessellation of each adaptive mesh, so that its error cannot be seen."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self
from weakref import WeakKeyDictionary

import numpy as np

from scenerender.core.arrays import Floats, Ints, dot, length, unit
from scenerender.geometry.tessellation import AdaptiveMesh
from scenerender.pipeline.settings import Settings
from scenerender.pipeline.view import View
from scenerender.world.clearance import error_limits
from scenerender.world.frame import Frame
from scenerender.world.world import World

# In pixels. Without levels of detail, shadow maps' bias leaves less room for a caster and a receiver to differ.
_TOLERANCE, _TOLERANCE_WITHOUT_LOD = 0.5, 0.125
# A shadow might land right before the eye, so without this share of a radius as a floor it would often ask for all.
_FINEST_FOR_SHADOWS = 2.0**-12
# So many of the nearest instances are measured by their triangles, and the rest by their boxes.
_MOST_MEASURED = 16


class _Adaptive(NamedTuple):
    """A world's instances of adaptive meshes. Errors are shares of the mesh's radius."""

    instances: Ints
    errors: Floats  # a row for each, with zeros from its finest step on
    deviations: Floats


_KNOWN: WeakKeyDictionary[World, _Adaptive] = WeakKeyDictionary()


def _adaptive(world: World) -> _Adaptive:
    meshes = [chain.mesh for chain in world.instances.lods]
    adaptive = {kind: mesh for kind, mesh in enumerate(meshes) if isinstance(mesh, AdaptiveMesh) and mesh.radius}
    errors = np.zeros((len(meshes), max((len(mesh.errors) for mesh in adaptive.values()), default=0)))
    deviations = np.zeros(len(meshes))
    for kind, mesh in adaptive.items():
        errors[kind, : len(mesh.errors) - 1] = mesh.errors[:-1] / mesh.radius
        deviations[kind] = mesh.deviation / mesh.radius
    instances = np.flatnonzero(np.isin(world.instances.kind, list(adaptive)))
    kinds = world.instances.kind[instances]
    return _Adaptive(instances, errors[kinds], deviations[kinds])


class Tessellator:
    def __init__(self, frame: Frame, settings: Settings, adaptive: _Adaptive) -> None:
        self.frame, self.chosen, self.errors = frame, adaptive.instances, adaptive.errors
        self.radii = frame.radii[self.chosen]
        self.deviations = adaptive.deviations * self.radii
        self.tolerance = _TOLERANCE if settings.lod else _TOLERANCE_WITHOUT_LOD
        # Beside another surface, or without levels of detail, none is coarser than the mesh that stands for it.
        clearances = np.minimum(error_limits(frame.world)[self.chosen], 1) if settings.lod else 0
        self.coarsest = np.maximum(clearances, adaptive.deviations)

    @classmethod
    def of(cls, frame: Frame, settings: Settings) -> Self | None:
        """None if there is nothing to tessellate."""
        if frame.world not in _KNOWN:
            _KNOWN[frame.world] = _adaptive(frame.world)
        adaptive = _KNOWN[frame.world]
        return cls(frame, settings, adaptive) if len(adaptive.instances) else None

    def levels(self, view: View | None, shadows: Sequence[Floats] = ()) -> Ints:
        """Each instance's level, or zero if it is not adaptive, to be seen in a view and to cast some shadows.

        A shadow is given as the size at each instance of what covers a pixel where the shadow lands.
        """
        allowed = self._allowed_in(view) if view else np.full(len(self.chosen), np.inf)
        for sizes in shadows:
            needed = np.maximum(sizes[self.chosen] * self.tolerance, _FINEST_FOR_SHADOWS * self.radii)
            allowed = np.where(self.frame.instances.casts[self.chosen], np.minimum(allowed, needed), allowed)
        shares = np.divide(allowed, self.radii, out=np.ones(len(allowed)), where=self.radii > 0)
        levels = np.zeros(self.frame.instances.count, int)
        levels[self.chosen] = 1 + (self.errors > np.minimum(shares, self.coarsest)[:, None]).sum(1)
        return levels

    def _allowed_in(self, view: View) -> Floats:
        per_unit = view.pixel * self.tolerance
        if not view.eye[3]:
            return np.full(len(self.chosen), per_unit)
        frame, eye = self.frame, view.eye[:3]
        seen = frame.within(view.planes[:4])[self.chosen]
        distances = np.where(seen, frame.distances(self.chosen, eye), np.inf)
        close = np.flatnonzero(distances < self.radii)
        for index in close[np.argsort(distances[close], kind="stable")[:_MOST_MEASURED]]:
            distances[index] = max(distances[index], self._distance_to_surface(view, int(index)))

        # At an angle from the view's axis, perspective magnifies an error by the secant squared.
        centres = frame.centres[self.chosen]
        ranges = np.maximum(length(centres - eye), 1e-300)
        angles = np.arccos((view.depths(centres) / ranges).clip(-1, 1)) + np.arcsin(
            np.minimum(self.radii, ranges) / ranges
        )
        corner = math.atan(math.hypot(*(1 + np.abs(view.projection[:2, 2])) / view.projection.diagonal()[:2]))
        allowed = distances * np.cos(np.minimum(angles, corner)) ** 2 * per_unit
        # Any coarser, and a part that is out of sight might stray into it.
        allowed[close] = np.minimum(allowed[close], self.deviations[close])
        return np.asarray(allowed)

    def _distance_to_surface(self, view: View, index: int) -> float:
        """At most the distance from the eye to what it sees of the true surface."""
        instance, deviation = int(self.chosen[index]), self.deviations[index]
        mesh, matrix = self.frame.instances.mesh_of(instance), self.frame.matrices[instance]
        points = mesh.positions @ matrix[:3, :3].T + matrix[:3, 3] - view.eye[:3]
        outside = points @ view.planes[:4, :3].T < -2 * deviation
        corners = points[mesh.triangles[~outside[mesh.triangles.T].all(0).any(1)].T]
        to_boxes = length(np.maximum(np.maximum(corners.min(0), -corners.max(0)), 0))
        to_planes = np.abs(dot(unit(np.cross(corners[1] - corners[0], corners[2] - corners[0])), corners[0]))
        return float(np.maximum(to_boxes, to_planes).min(initial=np.inf) - deviation)
