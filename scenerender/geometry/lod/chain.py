"""A mesh's chain of levels of detail (Clark, 1976), and the choice of the meshes that repay having one."""

import threading
import weakref
from dataclasses import replace
from typing import Any

import numpy as np

from scenerender.core.arrays import Floats, Ints, Mask
from scenerender.geometry.lod.simplify import Collapser, cluster
from scenerender.geometry.mesh import Mesh, once_per_mesh, smooth_normals, surface_area
from scenerender.geometry.tessellation.adaptive import AdaptiveMesh
from scenerender.geometry.topology import adjacency

# Level n is off by about the mesh's radius times _ERRORS[n]. Level 0 is the mesh itself.
_ERRORS = np.array([0, *2.0 ** np.arange(-9, -1)])
FEWEST_TRIANGLES = 64
# In radii: how far from its centre a level may reach, once it is swollen back to its area.
REACH = 1.5
# Above this, collapsing edges would take longer than it saves.
MOST_TO_COLLAPSE = 60_000

# The costs that `worth_simplifying` weighs, in microseconds on a software rasteriser. These are for each triangle.
_DRAW = 0.75  # saved in one pass
_COLLAPSE = 25
_CLUSTER = 6  # for the few levels that one picture's views ask for
_PROBE = 1
# For each mesh that is simplified, and for each instance whose clearance is measured.
_CHAIN = 8000
_SURVEY = 60
# About a tenth of the time that the program takes to start. It buys a small scene faster clips.
NEGLIGIBLE = 70_000.0


def levels_within(share_of_radius: Floats) -> Ints:
    """For each allowed error, given as a share of the mesh's radius, the coarsest level that keeps within it."""
    return np.searchsorted(_ERRORS[1:], share_of_radius, side="right")


class LodChain:
    """A mesh's levels of detail, each built on first use. A level is the same whichever was asked for first.

    Level 0 is the mesh itself. An adaptive mesh's further levels are its tessellations, from coarsest to finest.
    """

    def __init__(self, mesh: Mesh, keep_uvs: bool) -> None:
        self.mesh, self.keep_uvs = mesh, keep_uvs
        self._built = _built_levels(mesh)[keep_uvs]

    def __reduce__(self) -> tuple[Any, ...]:
        return lod_chain, (self.mesh, self.keep_uvs)

    def __getitem__(self, level: int) -> Mesh:
        if level == 0:
            return self.mesh
        with self._built.lock:
            if level not in self._built.levels:
                mesh = self._build(level)
                self._built.levels[level] = None if mesh is self.mesh else mesh
            return self._built.levels[level] or self.mesh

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
            self._built.collapser = self._built.collapser or Collapser(replace(self.mesh), self.keep_uvs)
            coarser = self._built.collapser.reduce(tolerance)
        if not 0 < len(coarser.triangles) < 0.85 * len(finer.triangles):
            return finer
        return _restore_area(coarser, surface_area(self.mesh.positions, self.mesh.triangles), tolerance)


class _BuiltLevels:
    """What a mesh remembers of a chain. None of it holds the mesh, which is so freed as soon as it is let go."""

    def __init__(self) -> None:
        self.lock = threading.RLock()  # threads that draw different frames share the levels
        self.levels: dict[int, Mesh | None] = {}  # None stands for the mesh itself
        self.collapser: Collapser | None = None  # it has a copy of the mesh, which shares its arrays
        self.chain: weakref.ref[LodChain] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _BuiltLevels, ()  # the quadrics are several times the mesh's size, so a worker builds its own levels


@once_per_mesh
def _built_levels(mesh: Mesh) -> dict[bool, _BuiltLevels]:
    return {keep_uvs: _BuiltLevels() for keep_uvs in (False, True)}


def lod_chain(mesh: Mesh, keep_uvs: bool) -> LodChain:
    """The chain that all users of a mesh share. The levels that it has built last as long as the mesh does."""
    built = _built_levels(mesh)[keep_uvs]
    with built.lock:
        chain = built.chain() if built.chain else None
        if chain is None:
            chain = LodChain(mesh, keep_uvs)
            built.chain = weakref.ref(chain)
        return chain


def _restore_area(mesh: Mesh, wanted: float, tolerance: float) -> Mesh:
    """Swells a simplified solid along its normals to the `wanted` area, since a crowd of shrunken ones looks dim."""
    if not adjacency(mesh).is_solid:
        return mesh
    push = smooth_normals(mesh.positions, mesh.triangles) * tolerance
    amounts = np.linspace(0, 2, 5)
    areas = [surface_area(mesh.positions + amount * push, mesh.triangles) for amount in amounts]
    return replace(mesh, positions=mesh.positions + np.interp(wanted, areas, amounts) * push)


def worth_simplifying(triangles: Ints, draws: Ints, instance_count: int) -> Mask:
    """Which of a scene's meshes repay building their levels within one picture.

    `draws` is how often a picture draws each where a level could stand in. A frame must look the same alone as in a
    clip, and in any process, so the choice is made from counts and never from a clock.
    """
    building = _CHAIN + triangles * np.where(triangles > MOST_TO_COLLAPSE, _CLUSTER, _COLLAPSE)
    gains = np.where(draws > 0, triangles * draws * _DRAW - building, 0)
    # Simplifying any mesh means measuring its clearance from all the others.
    allowance = NEGLIGIBLE - _SURVEY * instance_count - _PROBE * triangles.sum()
    for candidates in (draws > 0, gains > 0):
        if gains[candidates].sum() + allowance >= 0:
            return candidates
    return np.zeros(len(triangles), bool)
