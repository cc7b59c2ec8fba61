"""Polygons to triangles."""

import numpy as np

from scenerender.core.arrays import Floats, Ints, dot, perpendicular, places_in_runs, unit


def triangulate(corners: Floats, sizes: Ints) -> Ints:
    """`corners` lists the polygons one after another. One of n corners always gives n - 2 triangles, wound as it is."""
    starts, counts = np.cumsum(sizes) - sizes, sizes - 2
    firsts = np.cumsum(counts) - counts
    polygon = np.arange(len(sizes)).repeat(counts)
    blade = places_in_runs(counts)
    fans: Ints = starts[polygon, None] + np.stack([0 * blade, blade + 1, blade + 2], 1)
    if len(fans) == len(sizes):
        return fans
    a, b, c = corners[fans.T]
    areas = np.cross(b - a, c - a)
    normals = np.add.reduceat(areas, firsts)
    # A fan is right unless one of its blades folds back.
    for concave in np.unique(polygon[dot(areas, normals[polygon]) < 0]):
        outline = corners[starts[concave] : starts[concave] + sizes[concave]]
        ears = _clip_ears(outline, unit(normals[concave]))
        filled = np.zeros((counts[concave], 3), int)
        filled[: len(ears)] = ears[: len(filled)]
        fans[firsts[concave] : firsts[concave] + len(filled)] = filled + starts[concave]
    return fans


def _clip_ears(outline: Floats, normal: Floats) -> Ints:
    from mapbox_earcut import triangulate_float64

    across = perpendicular(normal)
    flat = np.ascontiguousarray(outline @ np.stack([across, np.cross(normal, across)], 1), np.float64)
    ears = np.array(triangulate_float64(flat, np.array([len(flat)], np.uint32)), int).reshape(-1, 3)
    a, b, c = outline[ears.T]
    return np.where((np.cross(b - a, c - a) @ normal < 0)[:, None], ears[:, ::-1], ears)
