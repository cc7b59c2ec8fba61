"""Making a Mesh of what a source has: its polygons are triangulated, and the normals that it lacks are worked out."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scenerender.core.arrays import (
    Floats,
    Ints,
    Mask,
    chunks,
    distinct,
    dot,
    length,
    perpendicular,
    places_in_runs,
    unit,
)
from scenerender.geometry.mesh import (
    Mesh,
    area_vectors,
    corner_areas,
    first_equal,
    no_uvs,
    numbered,
    smooth_normals,
    weld,
)
from scenerender.geometry.normals import corner_normals, flat_normals, shared_angle, smooth_fans, split_vertices

# From this many triangles, flat faces are kept in 32 bits where that loses nothing.
MANY_FACETS = 100_000


def assemble(
    positions: ArrayLike,
    elements: ArrayLike,
    normals: ArrayLike | None = None,
    uvs: ArrayLike | None = None,
    colors: Floats | None = None,
    *,
    second_uvs: Floats | None = None,
    tangents: Floats | None = None,
    corners: int = 3,
    crease_angle: float = 180,
    smoothing_groups: Ints | None = None,
) -> Mesh:
    """A mesh from whatever a source has, of elements with this many `corners`.

    A triangle's missing, zero or NaN normals are worked out, which may split vertices. Such uvs become zero.
    `smoothing_groups` has one for each triangle, as `geometry.normals` describes them.
    """
    points, rows = np.asarray(positions, float), np.asarray(elements, np.int64).reshape(-1, corners)
    given: Floats = np.zeros(points.shape)
    coordinates = no_uvs(len(points))
    lacking: Mask = np.ones(len(points), bool)
    if normals is not None:
        given = np.asarray(normals, float)
        if not (usable := np.abs(given) < 1e30).all():
            given = np.where(usable.all(1, keepdims=True), given, 0)
        given = unit(given)
        lacking = length(given) == 0
    if uvs is not None:
        coordinates = np.asarray(uvs, float)
        coordinates = np.where(np.abs(coordinates) < 1e30, coordinates, 0)
    mesh = Mesh(points, given, coordinates, rows, colors, second_uvs, tangents, has_uvs=uvs is not None)
    if corners < 3:
        return replace(mesh, triangles=np.empty((0, 3), np.int64), lines_or_points=rows)
    if not lacking.any() or not len(rows):
        return mesh
    if smoothing_groups is not None:
        if (angle := shared_angle(smoothing_groups, crease_angle)) is None:
            wanted = corner_normals(area_vectors(points, rows), weld(points)[rows], crease_angle, smoothing_groups)
            return _split(mesh, slice(None), lacking, wanted)
        return _creased(mesh, lacking, angle)
    if crease_angle >= 180:
        given[lacking] = smooth_normals(points, rows)[lacking]
        return mesh
    if crease_angle > 0:
        return _creased(mesh, lacking, crease_angle)
    if lacking.all():
        return _faceted(mesh)
    return _split(mesh, slice(None), lacking, flat_normals(area_vectors(points, rows)), share=False)


def _creased(mesh: Mesh, lacking: Mask, crease_angle: float) -> Mesh:
    """Fills in the mesh's `lacking` normals. Only the triangles beside a crease are worked out corner by corner."""
    welds, faces = weld(mesh.positions), area_vectors(mesh.positions, mesh.triangles)
    places = mesh.triangles if (welds == np.arange(len(welds))).all() else welds[mesh.triangles]
    normals, creased = smooth_fans(faces, places, len(welds), crease_angle)
    for rows in chunks(len(welds)):
        np.copyto(mesh.normals[rows], normals.take(welds[rows], 0), where=lacking[rows, None])
    lacking = lacking & creased[welds]
    if not lacking.any():
        return mesh
    beside = np.flatnonzero(np.logical_or.reduce([creased[corner] for corner in places.T]))
    fans = numbered(first_equal(places[beside].ravel()))[1].reshape(-1, 3)
    return _split(mesh, beside, lacking, corner_normals(faces[beside], fans, crease_angle))


def _split(mesh: Mesh, selected: Ints | slice, lacking: Mask, wanted: Floats, *, share: bool = True) -> Mesh:
    """The mesh with the `wanted` normals at those corners of the `selected` triangles whose vertices are `lacking`."""
    triangles = mesh.triangles.copy()
    sources, normals, triangles[selected] = split_vertices(
        triangles[selected], mesh.normals, lacking, wanted, share=share
    )
    return replace(replace(mesh, **mesh.attributes_at(sources)), normals=normals, triangles=triangles)


def _faceted(mesh: Mesh) -> Mesh:
    """The mesh unwelded for flat shading: each corner has a vertex of its own, with its face's normal."""
    positions = mesh.positions
    if len(mesh.triangles) >= MANY_FACETS and np.array_equal(narrow := positions.astype(np.float32), positions):
        positions = narrow
    corners = mesh.triangles.ravel()
    others = {
        name: values.take(corners, 0)
        for name, values in mesh.attributes.items()
        if name not in ("positions", "normals") and (name != "uvs" or mesh.has_uvs)
    }
    changed: dict[str, Any] = others | {"has_uvs": mesh.has_uvs}
    return replace(facets(positions.take(corners, 0)), **changed)


def facets(corners: Floats) -> Mesh:
    """Flat triangles that share no vertices, from three positions for each in turn."""
    triangles = corners.reshape(-1, 3, 3)
    normals = np.empty(triangles.shape, corners.dtype)
    for rows in chunks(len(triangles)):
        normals[rows] = unit(corner_areas(triangles[rows]), (0, 1, 0)).repeat(3, 0).reshape(-1, 3, 3)
    indices = np.arange(len(corners)).reshape(-1, 3)
    return Mesh(corners, normals.reshape(-1, 3), no_uvs(len(corners)), indices, has_uvs=False)


def triangulate(corners: Floats, sizes: Ints) -> Ints:
    """Triangulates polygons, the convex ones as fans and the others by ear clipping.

    `corners` lists the polygons one after another. A polygon of n corners gives n - 2 triangles, wound as it is.
    """
    starts, counts = np.cumsum(sizes) - sizes, sizes - 2
    firsts = np.cumsum(counts) - counts
    polygon = np.arange(len(sizes)).repeat(counts)
    blade = places_in_runs(counts)
    fans: Ints = starts[polygon, None] + np.stack([0 * blade, blade + 1, blade + 2], 1)
    if len(fans) == len(sizes):
        return fans
    areas = area_vectors(corners, fans)
    normals = np.add.reduceat(areas, firsts)
    # A fan is right unless one of its blades folds back.
    for concave in distinct(polygon[dot(areas, normals.take(polygon, 0)) < 0]):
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
