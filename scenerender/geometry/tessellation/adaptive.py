"""Surfaces that can be tessellated as finely as a view needs, with a bound on each tessellation's error."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from itertools import starmap
from typing import Any, NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, Ints, length
from scenerender.geometry.mesh import Mesh
from scenerender.geometry.tessellation.displacement import HeightField, directions, displace

# No tessellation is refined past this.
MOST_TRIANGLES = 2**20
# What stands for the surface where there is no view: within this share of its radius, if so many triangles can be.
_NOMINAL_ERROR, _NOMINAL_TRIANGLES = 2.0**-8, 2**15

Divisions = Mapping[str, int]


class Axis(NamedTuple):
    """A count of divisions that is free to vary."""

    bend: float  # n divisions stray from the undisplaced surface by at most this over n squared
    texels: float = 0  # of the height field, along the whole axis
    least: int = 1


@dataclass(frozen=True)
class Surface:
    """A surface that can be tessellated with any divisions along its axes.

    `build` and `triangles` take the divisions by name, and must survive pickling.
    """

    build: Callable[..., Mesh]
    triangles: Callable[..., int]
    axes: Mapping[str, Axis]
    field: HeightField | None = None
    fills_box: bool = False  # undisplaced, even its coarsest tessellation reaches every side of its box

    def tessellated(self, divisions: Divisions) -> Mesh:
        mesh = self.build(**divisions)
        return displace(mesh, self.field) if self.field else mesh

    def chord_error(self, divisions: Divisions) -> float:
        return sum(self.axes[name].bend / count**2 for name, count in divisions.items())

    def error(self, divisions: Divisions) -> float:
        return self.chord_error(divisions) + max(starmap(self._height_error, divisions.items()), default=0)

    def refinements(self) -> list[Divisions]:
        """The divisions of each tessellation from the coarsest on. Each doubles those that leave the most error."""
        steps: list[Divisions] = [{name: axis.least for name, axis in self.axes.items()}]
        while self.error(last := steps[-1]) > 0:
            worst, count = max(last.items(), key=lambda division: self._need(*division))
            if self.triangles(**(finer := {**last, worst: 2 * count})) > MOST_TRIANGLES:
                break
            steps.append(finer)
        return steps

    def _need(self, name: str, count: int) -> tuple[float, float]:
        axis = self.axes[name]
        return axis.bend / count**2 + self._height_error(name, count), axis.texels / count

    def _height_error(self, name: str, count: int) -> float:
        return self.field.error(self.axes[name].texels / count) if self.field else 0


@dataclass(frozen=True, eq=False, kw_only=True)
class AdaptiveMesh(Mesh):
    """One tessellation of a surface, which can make the others. Its bounds hold them all."""

    surface: Surface
    steps: list[Divisions]
    errors: Floats  # one for each step, never rising
    own_step: int
    bounds: tuple[Floats, float]

    @property
    def box(self) -> Floats:
        return self.bounds[0]

    @property
    def radius(self) -> float:
        return self.bounds[1]

    @property
    def deviation(self) -> float:
        return float(self.errors[self.own_step])

    @property
    def relief(self) -> float:
        return self.surface.field.relief if self.surface.field else 0

    def tessellated(self, step: int) -> Mesh:
        return self if step == self.own_step else self.surface.tessellated(self.steps[step])

    # What is made from it is no longer the surface.
    def transformed(self, matrix: Floats) -> Mesh:
        return Mesh(**_contents(self)).transformed(matrix)

    def keeping(self, elements: Ints) -> Mesh:
        return Mesh(**_contents(self)).keeping(elements)


def mesh_of(surface: Surface) -> Mesh:
    """The mesh that stands for a surface: an AdaptiveMesh, unless the surface has only one tessellation."""
    steps = surface.refinements()
    if len(steps) == 1:
        return surface.tessellated(steps[0])
    errors = np.array([surface.error(step) for step in steps])
    affordable = max(sum(surface.triangles(**step) <= _NOMINAL_TRIANGLES for step in steps), 1)
    own = min(int((errors > _NOMINAL_ERROR * surface.build(**steps[0]).radius).sum()), affordable - 1)
    smooth = surface.build(**steps[own])
    mesh = displace(smooth, surface.field) if surface.field else smooth
    bounds = _bounds(surface, smooth, surface.chord_error(steps[own]))
    return AdaptiveMesh(**_contents(mesh), surface=surface, steps=steps, errors=errors, own_step=own, bounds=bounds)


def _contents(mesh: Mesh) -> dict[str, Any]:
    return {field.name: getattr(mesh, field.name) for field in fields(Mesh)}


def _bounds(surface: Surface, smooth: Mesh, margin: float) -> tuple[Floats, float]:
    """An AABB and a radius for the true surface, from an undisplaced tessellation that is within `margin` of it."""
    points = smooth.positions
    if field := surface.field:
        # A crease's vertices move along its mitre, and those beside them along their own normals.
        ways = directions(smooth), smooth.normals
        points = np.vstack([smooth.positions + height * way for height in field.extremes for way in ways])
        corners = smooth.normals[smooth.triangles]
        margin += field.reach * float(length(corners - np.roll(corners, 1, 1)).max())
    low, high = points.min(0), points.max(0)
    padding = margin if field else 0 if surface.fills_box else np.minimum(margin, high - low)
    return np.stack([low - padding, high + padding]), float(length(points - (low + high) / 2).max()) + margin
