"""Levels of detail: the same mesh with fewer triangles, for when it is small in the picture."""

import threading
from dataclasses import replace

import numpy as np

from scenerender.core.arrays import Floats, Ints
from scenerender.geometry.mesh import Mesh, smooth_normals, surface_area
from scenerender.geometry.simplify import Collapser, cluster
from scenerender.geometry.tessellation import AdaptiveMesh
from scenerender.geometry.topology import adjacency

# Level n is off by about the mesh's radius times _ERRORS[n]. Level 0 is the mesh itself.
_ERRORS = np.array([0, *2.0 ** np.arange(-9, -1)])
FEWEST_TRIANGLES = 64
# In radii: how far from its centre a level may reach, once it is swollen back to its area.
REACH = 1.5
# Above this, collapsing edges would take longer than it saves.
MOST_TO_COLLAPSE = 60_000
# Threads that draw different frames share lods.
_BUILDING = threading.RLock()


def levels_within(share_of_radius: Floats) -> Ints:
    """The coarsest level whose error is within each allowance."""
    return np.searchsorted(_ERRORS[1:], share_of_radius, side="right")


class LodChain:
    """One mesh's levels, each built on first use. A level is the same whichever was asked for first.

    After level 0, an adaptive mesh's levels are its tessellations, from the coarsest to the finest.
    """

    def __init__(self, mesh: Mesh, keep_uvs: bool) -> None:
        self.keep_uvs = keep_uvs
        self.mesh = mesh
        self._levels = {0: mesh}
        self._collapser: Collapser | None = None

    def __getitem__(self, level: int) -> Mesh:
        with _BUILDING:
            if level not in self._levels:
                self._levels[level] = self._build(level)
        return self._levels[level]

    def _build(self, level: int) -> Mesh:
        if isinstance(self.mesh, AdaptiveMesh):
            return self.mesh.tessellated(level - 1)
        if not len(self.mesh.triangles):
            return self.mesh
        tolerance = self.mesh.radius * _ERRORS[level]
        if len(self.mesh.triangles) > MOST_TO_COLLAPSE:
            finer, coarser = self.mesh, cluster(self.mesh, tolerance, self.keep_uvs)
        else:
            finer = self[level - 1]
            self._collapser = self._collapser or Collapser(self.mesh, self.keep_uvs)
            coarser = self._collapser.reduce(tolerance)
        if not 0 < len(coarser.triangles) < 0.85 * len(finer.triangles):
            return finer
        return _restore_area(coarser, surface_area(self.mesh.positions, self.mesh.triangles), tolerance)


def _restore_area(mesh: Mesh, wanted: float, tolerance: float) -> Mesh:
    """Simplifying shrinks a solid, which dims a crowd of them; this swells it back along its normals."""
    if not adjacency(mesh).is_solid:
        return mesh
    push = smooth_normals(mesh.positions, mesh.triangles) * tolerance
    amounts = np.linspace(0, 2, 5)
    areas = [surface_area(mesh.positions + amount * push, mesh.triangles) for amount in amounts]
    return replace(mesh, positions=mesh.positions + np.interp(wanted, areas, amounts) * push)
