"""Fitting the near and far planes to a frame, so that they clip nothing and waste little of the depth buffer."""

import math
from copy import copy
from dataclasses import replace

import numpy as np

from scenerender.core.arrays import Floats, Ints, dot, length, unit
from scenerender.geometry.clusters import clusters_of
from scenerender.pipeline.settings import Settings
from scenerender.pipeline.view import View
from scenerender.world.frame import Frame

# Room for levels of detail and polygon offsets, which stray a little outside the bounds.
_MARGIN = 2
# Bounds nearer than this share of the scene's reach would cost precision, so the mesh inside them is looked at.
_CLOSE = 2.0**-8
_MOST_MESHES, _MOST_CLUSTERS = 12, 24
# The near plane, as a share of the distance to the point looked at, when a surface touches the eye.
_TOUCHING = 2.0**-10
# Overlays have no bounds. They are given this range, in distances to the point looked at.
_OVERLAY_RANGE = 2.0**-5, 2.0**8


def with_fitted_depths(frame: Frame, settings: Settings) -> Frame:
    """Fits whichever planes the viewpoint leaves open. Each is a power of two, so it seldom changes as things move."""
    viewpoint = frame.viewpoint
    if not (viewpoint.fits_near or viewpoint.fits_far):
        return frame
    distances = length(frame.centres - (viewpoint.position - frame.origin))
    focus = viewpoint.distance or 1
    reach = float((distances + frame.radii).max(initial=0)) or focus
    near, far = viewpoint.near, viewpoint.far
    if viewpoint.fits_far:
        far = _MARGIN * (reach + _reflected_reach(frame, settings))
        far = 2.0 ** math.ceil(math.log2(max(far, focus * _OVERLAY_RANGE[1] * bool(settings.overlays))))
    if not viewpoint.fits_near:
        return frame.with_depths(near, max(far, 2 * near))
    if viewpoint.height:
        return frame.with_depths(0, far)  # orthographic depth is as precise at any distance
    reach = min(reach, far)
    nearest = _nearest_depth(frame, View.of_camera(frame, settings.size), distances, reach)
    touching = min(focus, reach) * _TOUCHING
    # A long way to the point looked at is no reason to clip a surface that is known to stand clear of the eye.
    near = max(nearest / _MARGIN, min(touching, 1) if nearest else touching)
    # Without its clip plane, a mirror also shows things in front of itself.
    if settings.overlays or "clip" in settings.disabled:
        near = min(near, focus * _OVERLAY_RANGE[0])
    return frame.with_depths(2.0 ** math.floor(math.log2(near)), far)


def with_tightest_depths(frame: Frame, settings: Settings) -> Frame:
    """Narrows a range that was written wider than the frame needs, so the depth test tells close surfaces apart."""
    written, opened = frame.viewpoint, copy(frame)
    opened.viewpoint = replace(written, fits_near=True, fits_far=True)
    fitted = with_fitted_depths(opened, settings).viewpoint
    near, far = max(written.near, fitted.near), min(written.far, fitted.far)
    return frame.with_depths(near, far) if near < far else frame


def _reflected_reach(frame: Frame, settings: Settings) -> float:
    """How much farther mirrors let the camera see: each bounce may cross the whole scene."""
    mirrors = np.flatnonzero(frame.instances.reflectivity > 0)
    if not len(mirrors):
        return 0
    bounces = settings.mirror_depth if len(mirrors) > 1 else min(settings.mirror_depth, 1)
    return bounces * 2 * float((length(frame.centres - frame.centres[mirrors[0]]) + frame.radii).max())


def _nearest_depth(frame: Frame, view: View, distances: Floats, reach: float) -> float:
    """At most the depth of anything in view, by spheres, then boxes, then triangles. A reflection is never nearer."""
    sides, gaps = view.planes[:4], distances - frame.radii
    loose = np.flatnonzero(gaps < np.maximum(frame.radii, reach * _CLOSE))
    gaps[loose] = reach
    inside = (frame.centres[loose] @ sides[:, :3].T + sides[:, 3] >= -frame.radii[loose, None]).all(1)
    if len(loose := loose[inside & frame.instances.drawn[loose]]):
        gaps[loose] = frame.distances(loose, view.eye[:3])
        close: Ints = loose[gaps[loose] < reach * _CLOSE]
        for instance in close[np.argsort(gaps[close])[:_MOST_MESHES]]:
            gaps[instance] = max(gaps[instance], _distance_to_mesh(frame, view, int(instance)))
    # Depth is least, for its distance, in a corner of the picture.
    return float(gaps.min(initial=reach)) / math.hypot(1, frame.viewpoint.spread(view.size[0] / view.size[1]))


def _distance_to_mesh(frame: Frame, view: View, instance: int) -> float:
    """At most the distance from the eye to what it sees of an instance, such as a room that it stands in."""
    mesh, matrix = frame.instances.mesh_of(instance), frame.matrices[instance]
    linear, offset, inward = matrix[:3, :3].T, matrix[:3, 3] - view.eye[:3], view.planes[:4, :3].T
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
    return float(gaps.min(initial=beyond) - mesh.deviation * frame.radii[instance] / (mesh.radius or 1))
