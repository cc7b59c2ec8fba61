"""Choosing the views that a light's shadow maps are drawn from.

A light looks through one or more *faces*. Each face gets a map cropped to its casters, and then closer maps,
*cascades*, wherever that one would be too coarse for the camera. They are fitted to spheres and snapped to whole
texels, as in Valient's "Stable Rendering of Cascaded Shadow Maps" (2008).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, Ints, length
from scenerender.geometry.matrices import apply, frustum_planes, orthographic, perspective, view_matrix
from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.illumination import map_budget
from scenerender.pipeline.view import WHOLE, View
from scenerender.world.instances.posed import ROUNDING
from scenerender.world.lights import PosedLight

_CUBE = {"+X": (1, 0, 0), "-X": (-1, 0, 0), "+Y": (0, 1, 0), "-Y": (0, -1, 0), "+Z": (0, 0, 1), "-Z": (0, 0, -1)}
_WIDEST_SINGLE_FACE = math.radians(50)
_CASCADE_RATIO = 2.5
_VIEWS_WITH_CASCADES = 3
# A near plane closer than this share of the far one would leave distant surfaces too few depths to tell apart.
_NEAREST_SHARE = 3e-4


def margin(softness: float) -> float:
    """Texels at a map's edge that only its filter and bias reach."""
    return math.ceil(softness) + 4


class MapView(NamedTuple):
    view: View
    casters: Ints
    is_cascade: bool = False


class FrustumSlice(NamedTuple):
    """A sphere round one stretch of a camera's view."""

    centre: Floats
    radius: float
    pixel: float  # the size of the smallest pixel in it


def slices_of(context: PlanContext, views: Sequence[View]) -> list[FrustumSlice]:
    """The slices' radii come from a fixed series, so a cascade keeps its size as the camera moves."""
    geometry, viewpoint, slices = context.geometry, context.frame.camera.viewpoint, list[FrustumSlice]()
    for view in views[:_VIEWS_WITH_CASCADES]:
        seen = context.culling.visible(view)
        if not len(seen := seen[context.materials.receives[seen]]):
            continue
        position, forward = np.linalg.inv(view.pose)[:3, 3], -view.pose[2, :3]
        spread = viewpoint.spread(context.settings.aspect)
        if not view.eye[3]:
            slices.append(FrustumSlice(position + forward * viewpoint.distance, 2 * spread, view.pixel))
            continue
        nearest = max(float(geometry.distances(seen, position).min()) / math.hypot(1, spread), viewpoint.near)
        farthest = min(float((view.depths(geometry.centres[seen]) + geometry.radii[seen]).max()), viewpoint.far)
        start = _CASCADE_RATIO ** math.floor(math.log(nearest, _CASCADE_RATIO))
        while start < farthest:
            end = start * _CASCADE_RATIO
            middle = min(end, (start + end) * (1 + spread**2) / 2)
            centre, radius = position + forward * middle, math.hypot(end - middle, end * spread)
            if not any(other.radius == radius and length(other.centre - centre) < radius / 2 for other in slices):
                slices.append(FrustumSlice(centre, radius, max(start, nearest) * view.pixel))
            start = end
    return slices


def fit_maps(
    context: PlanContext, light: PosedLight, slices: list[FrustumSlice], sizes: tuple[int, int]
) -> list[MapView]:
    """A light's maps, finest first. `sizes` are the fewest and most texels along a side."""
    wholes, cascades = list[MapView](), list[MapView]()
    for face in _faces(context, light):
        casters = face.casters_in(face.limit, context.culling.casters(light))
        window = face.bounds(context.geometry.corners(casters)) if len(casters) else face.limit * 0
        if not (window[1] > window[0]).all():
            continue
        # A full face of a cube gets the most texels, and a narrower window needs fewer to be as sharp.
        wanted = sizes[1] * face.side(window) / 2 if face.is_perspective else sizes[1]
        size = int(np.clip(256 * math.ceil(wanted / 256), *sizes))
        whole = face.map_view(face.name, window, size)
        wholes.append(whole)
        cascades += face.cascades(whole.view, slices, sizes[1], casters)
    cascades = cascades[: map_budget(light).most_maps - len(wholes)]
    return [*sorted(cascades, key=lambda map_view: map_view.view.pixel), *wholes]


def _faces(context: PlanContext, light: PosedLight) -> Iterator["_Face"]:
    position, square = light.position[:3], np.array(WHOLE)
    if not light.position[3]:
        yield _Face(context, light, "", view_matrix(np.zeros(3), -position), square * 1e30)
    elif light.declared.type == "projector" and light.window.max() <= math.tan(_WIDEST_SINGLE_FACE):
        yield _Face(context, light, "", view_matrix(position, light.axis, light.up), square * light.window)
    elif light.spread <= _WIDEST_SINGLE_FACE:
        yield _Face(context, light, "", view_matrix(position, light.axis), square * math.tan(max(light.spread, 1e-6)))
    else:
        for name, axis in _CUBE.items():
            if math.acos(np.clip(light.axis @ axis, -1, 1)) < light.spread + math.atan(math.sqrt(2)):
                yield _Face(context, light, f" {name}", view_matrix(position, axis), square)


@dataclass(frozen=True)
class _Face:
    """Windows are a lower and an upper corner: in scene units, or at a distance of one if the face is perspective."""

    context: PlanContext
    light: PosedLight
    name: str
    pose: Floats
    limit: Floats

    @property
    def is_perspective(self) -> bool:
        return bool(self.light.position[3])

    @staticmethod
    def side(window: Floats) -> float:
        return float((window[1] - window[0]).max())

    def projection(self, window: Floats, near: float = 1, far: float = 2) -> Floats:
        project = perspective if self.is_perspective else orthographic
        return project(window.mean(0), (window[1] - window[0]) / 2, near, far)

    def casters_in(self, window: Floats, casters: Ints) -> Ints:
        sides = frustum_planes(self.projection(window) @ self.pose)[:4]
        return casters[self.context.geometry.within(sides)[casters]]

    def bounds(self, points: Floats) -> Floats:
        local = apply(self.pose, points.reshape(-1, 3))
        if self.is_perspective and local[:, 2].max() > -1e-30:
            return self.limit
        flat = local[:, :2] / (-local[:, 2:] if self.is_perspective else 1)
        return np.stack([flat.min(0), flat.max(0)]).clip(*self.limit)

    def cascades(self, whole: View, slices: list[FrustumSlice], size: int, casters: Ints) -> Iterator[MapView]:
        for number, piece in enumerate(slices, 1):
            local = apply(self.pose, piece.centre)
            depth = -local[2] if self.is_perspective else 1
            if self.is_perspective and depth < 2 * piece.radius:
                continue
            centre, half = local[:2] / depth, piece.radius / depth
            coarsest = map_budget(self.light).coarsest
            is_needed = whole.pixel * depth > coarsest * piece.pixel and 2 * half / size < 0.6 * whole.pixel
            is_needed = is_needed and half > ROUNDING * np.abs(centre).max()
            window = centre + WHOLE * half
            is_ours = (self.limit[0] <= centre).all() and (centre <= self.limit[1]).all()
            if is_needed and is_ours and len(self.casters_in(window, casters)):
                yield self.map_view(f"{self.name} cascade {number}", window, size)._replace(is_cascade=True)

    def map_view(self, name: str, window: Floats, size: int) -> MapView:
        # Texels come in a few sizes and stay on a grid, so that a still caster's shadow holds still as others move.
        usable = max(size - 2 * margin(self.context.settings.shadows.softness) - 2, size / 4)
        texel = 2 ** (math.ceil(4 * math.log2(self.side(window) / usable)) / 4)
        window = (np.round(window.mean(0) / texel) + WHOLE * size / 2) * texel
        # The window may now reach into another face, and must hold those casters too.
        geometry, casters = self.context.geometry, self.casters_in(window, self.context.culling.casters(self.light))
        starts, ends = geometry.heights(casters, -self.pose[2])
        near, far = float(starts.min(initial=1e30)), float(ends.max(initial=-1e30))
        if self.is_perspective:
            far = max(far, 1e-30)
            nearest = geometry.distances(casters, self.light.position[:3]).min(initial=far)
            near = max(near, nearest / math.hypot(1, *np.abs(window).max(0)), far * _NEAREST_SHARE)
            near, far = near * 0.7, far * 1.3
        else:
            room = 0.3 * max(far - near, texel * size)
            near, far = near - room, far + room
        projection = self.projection(window, near, far)
        return MapView(
            View(f"{self.light}{name}", projection, self.pose, self.light.position, (size, size), WHOLE), casters
        )
