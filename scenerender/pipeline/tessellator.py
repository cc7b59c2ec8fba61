"""Choosing the tessellation of each adaptive mesh, so that its error cannot be seen."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np

from scenerender.core.arrays import Floats, Ints, dot, length, unit
from scenerender.frame.frame import Frame
from scenerender.pipeline.view import View

# In pixels. Without levels of detail, shadow maps' bias leaves less room for a caster and a receiver to differ.
_TOLERANCE, _TOLERANCE_WITHOUT_LOD = 0.5, 0.125
# A shadow might land right before the eye, so without this share of a radius as a floor it would often ask for all.
_FINEST_FOR_SHADOWS = 2.0**-12
# So many of the nearest instances are measured by their triangles, and the rest by their boxes.
_MOST_MEASURED = 16


class Tessellator:
    def __init__(self, frame: Frame, simplifies: bool) -> None:
        adaptive = frame.geometry.kinds.tessellation_errors
        self.geometry, self.casts = frame.geometry, frame.materials.casts
        self.instances, self.errors = adaptive.instances, adaptive.errors
        self.radii = frame.geometry.radii[self.instances]
        self.deviations = adaptive.deviations * self.radii
        self.tolerance = _TOLERANCE if simplifies else _TOLERANCE_WITHOUT_LOD
        # Beside another surface, or without levels of detail, none is coarser than the mesh that stands for it.
        clearances = np.minimum(frame.world.clearance.error_limits[self.instances], 1) if simplifies else 0
        self.coarsest = np.maximum(clearances, adaptive.deviations)

    @classmethod
    def of(cls, frame: Frame, simplifies: bool) -> Self | None:
        """None if there is nothing to tessellate."""
        return cls(frame, simplifies) if len(frame.geometry.kinds.tessellation_errors.instances) else None

    def levels(self, view: View | None, shadows: Sequence[Floats] = ()) -> Ints:
        """Each instance's level, or zero if it is not adaptive, to be seen in a view and to cast some shadows.

        A shadow is given as the size at each instance of what covers a pixel where the shadow lands.
        """
        allowed = self._allowed_in(view) if view else np.full(len(self.instances), np.inf)
        for sizes in shadows:
            needed = np.maximum(sizes[self.instances] * self.tolerance, _FINEST_FOR_SHADOWS * self.radii)
            allowed = np.where(self.casts[self.instances], np.minimum(allowed, needed), allowed)
        shares = np.divide(allowed, self.radii, out=np.ones(len(allowed)), where=self.radii > 0)
        levels = np.zeros(self.geometry.count, int)
        levels[self.instances] = 1 + (self.errors > np.minimum(shares, self.coarsest)[:, None]).sum(1)
        return levels

    def _allowed_in(self, view: View) -> Floats:
        per_unit = view.pixel * self.tolerance
        if not view.eye[3]:
            return np.full(len(self.instances), per_unit)
        geometry, eye = self.geometry, view.eye[:3]
        seen = geometry.within(view.planes[:4])[self.instances]
        distances = np.where(seen, geometry.distances(self.instances, eye), np.inf)
        close = np.flatnonzero(distances < self.radii)
        for index in close[np.argsort(distances[close], kind="stable")[:_MOST_MEASURED]]:
            distances[index] = max(distances[index], self._distance_to_surface(view, int(index)))

        # At an angle from the view's axis, perspective magnifies an error by the secant squared.
        centres = geometry.centres[self.instances]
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
        """A lower bound on the distance from the eye to what it sees of the true surface."""
        instance, deviation = int(self.instances[index]), self.deviations[index]
        mesh, matrix = self.geometry.mesh_of(instance), self.geometry.matrices[instance]
        points = mesh.positions @ matrix[:3, :3].T + matrix[:3, 3] - view.eye[:3]
        outside = points @ view.planes[:4, :3].T < -2 * deviation
        corners = points[mesh.triangles[~outside[mesh.triangles.T].all(0).any(1)].T]
        to_boxes = length(np.maximum(np.maximum(corners.min(0), -corners.max(0)), 0))
        to_planes = np.abs(dot(unit(np.cross(corners[1] - corners[0], corners[2] - corners[0])), corners[0]))
        return float(np.maximum(to_boxes, to_planes).min(initial=np.inf) - deviation)
