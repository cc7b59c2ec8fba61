"""Fitting the near and far planes to a frame, so that they clip nothing and waste little of the depth buffer."""

import math
from dataclasses import replace

import numpy as np

from scenerender.core.arrays import Floats, Ints, dot, length, unit
from scenerender.frame.frame import Frame, PosedCamera
from scenerender.frame.settings import Settings
from scenerender.geometry.spatial import clusters_of
from scenerender.world.instances.materials import Materials
from scenerender.world.instances.posed import PosedGeometry

# Room for levels of detail and polygon offsets, which stray a little outside the bounds.
_MARGIN = 2
# Bounds nearer than this share of the scene's reach would cost precision, so the mesh inside them is looked at.
_CLOSE = 2.0**-8
_MOST_MESHES, _MOST_CLUSTERS = 12, 24
# The near plane, as a share of the distance to the point looked at, when a surface touches the eye.
_TOUCHING = 2.0**-10
# Overlays have no bounds. They are given this range, in distances to the point looked at.
_OVERLAY_RANGE = 2.0**-5, 2.0**8


def with_fitted_depths(
    camera: PosedCamera, geometry: PosedGeometry, materials: Materials, settings: Settings
) -> PosedCamera:
    """Fits whichever planes the viewpoint leaves open. Each is a power of two, so it seldom changes as things move."""
    viewpoint = camera.viewpoint
    if not (viewpoint.fits_near or viewpoint.fits_far):
        return camera
    distances = length(geometry.centres - (viewpoint.position - camera.origin))
    focus = viewpoint.distance or 1
    reach = float((distances + geometry.radii).max(initial=0)) or focus
    near, far = viewpoint.near, viewpoint.far
    if viewpoint.fits_far:
        far = _MARGIN * (reach + _reflected_reach(geometry, materials, settings.mirror_depth))
        far = 2.0 ** math.ceil(math.log2(max(far, focus * _OVERLAY_RANGE[1] * bool(settings.overlays))))
    if not viewpoint.fits_near:
        return _between(camera, near, max(far, 2 * near))
    if viewpoint.height:
        return _between(camera, 0, far)  # orthographic depth is as precise at any distance
    reach = min(reach, far)
    gap = _nearest_gap(geometry, materials, camera.eye[:3], camera.side_planes(settings.aspect), distances, reach)
    # Depth is least, for its distance, in a corner of the picture.
    nearest = gap / math.hypot(1, viewpoint.spread(settings.aspect))
    touching = min(focus, reach) * _TOUCHING
    # A long way to the point looked at is no reason to clip a surface that is known to stand clear of the eye.
    near = max(nearest / _MARGIN, min(touching, 1) if nearest else touching)
    # Without its clip plane, a mirror also shows things in front of itself.
    if settings.overlays or "clip" in settings.disabled:
        near = min(near, focus * _OVERLAY_RANGE[0])
    return _between(camera, 2.0 ** math.floor(math.log2(near)), far)


def with_tightest_depths(frame: Frame) -> PosedCamera:
    """The frame's camera in no wider a range than its models need, so the depth test tells close surfaces apart."""
    camera, written = frame.camera, frame.camera.viewpoint
    opened = replace(camera, viewpoint=replace(written, fits_near=True, fits_far=True))
    settings = replace(frame.settings, overlays=frozenset())
    fitted = with_fitted_depths(opened, frame.geometry, frame.materials, settings).viewpoint
    near, far = max(written.near, fitted.near), min(written.far, fitted.far)
    return _between(camera, near, far) if near < far else camera


def _between(camera: PosedCamera, near: float, far: float) -> PosedCamera:
    return replace(camera, viewpoint=replace(camera.viewpoint, near=near, far=far))


def _reflected_reach(geometry: PosedGeometry, materials: Materials, mirror_depth: int) -> float:
    """How much farther mirrors let the camera see: each bounce may cross the whole scene."""
    mirrors = np.flatnonzero(materials.reflectivity > 0)
    if not len(mirrors):
        return 0
    bounces = mirror_depth if len(mirrors) > 1 else min(mirror_depth, 1)
    return bounces * 2 * float((length(geometry.centres - geometry.centres[mirrors[0]]) + geometry.radii).max())


def _nearest_gap(
    geometry: PosedGeometry, materials: Materials, eye: Floats, sides: Floats, distances: Floats, reach: float
) -> float:
    """A lower bound on the distance to anything in view, by spheres, then boxes, then triangles.

    A reflection is never nearer than what it reflects.
    """
    gaps = distances - geometry.radii
    loose = np.flatnonzero(gaps < np.maximum(geometry.radii, reach * _CLOSE))
    gaps[loose] = reach
    inside = (geometry.centres[loose] @ sides[:, :3].T + sides[:, 3] >= -geometry.radii[loose, None]).all(1)
    if len(loose := loose[inside & materials.drawn[loose]]):
        gaps[loose] = geometry.distances(loose, eye)
        close: Ints = loose[gaps[loose] < reach * _CLOSE]
        for instance in close[np.argsort(gaps[close])[:_MOST_MESHES]]:
            gaps[instance] = max(gaps[instance], _distance_to_mesh(geometry, int(instance), eye, sides))
    return float(gaps.min(initial=reach))


def _distance_to_mesh(geometry: PosedGeometry, instance: int, eye: Floats, sides: Floats) -> float:
    """A lower bound on the distance from the eye to what it sees of an instance, such as a room round it."""
    mesh, matrix = geometry.mesh_of(instance), geometry.matrices[instance]
    linear, offset, inward = matrix[:3, :3].T, matrix[:3, 3] - eye, sides[:, :3].T
    clusters = clusters_of(mesh)
    centres, halves = clusters.centres @ linear + offset, clusters.halves @ np.abs(linear)
    seen = np.flatnonzero((centres @ inward + halves @ np.abs(inward) >= 0).all(1))
    gaps = length(np.maximum(np.abs(centres[seen]) - halves[seen], 0))
    order = np.argsort(gaps)
    beyond = gaps[order[_MOST_CLUSTERS:]].min(initial=np.inf)

    # By corner, element and axis, measured from the eye.
    corners = mesh.positions[mesh.elements[clusters.members[seen[order[:_MOST_CLUSTERS]]].ravel()].T] @ linear + offset
    corners = corners[:, ((corners @ inward).max(0) >= 0).all(1)]
    gaps = length(np.maximum(np.maximum(corners.min(0), -corners.max(0)), 0))
    if len(corners) == 3:
        heights = np.abs(dot(unit(np.cross(corners[1] - corners[0], corners[2] - corners[0])), corners[0]))
        edge_on = heights <= 1e-9 * length(corners[0])
        gaps = np.maximum(gaps, heights)[~edge_on]
    # A finer tessellation may stand this much nearer than the mesh that was measured.
    return float(gaps.min(initial=beyond) - mesh.deviation * geometry.radii[instance] / (mesh.radius or 1))
