"""From a gprim's Geometry to Meshes."""

from dataclasses import replace

import numpy as np

from scenerender.assets.formats.polygons import Indexed, Polygons
from scenerender.assets.formats.reading import Warn, finite_elements, finite_vertices, without_nan
from scenerender.assets.formats.usd.records import Geometry, Primvar
from scenerender.core import limits
from scenerender.core.arrays import Ints, places_in_runs, unit
from scenerender.core.errors import BadFileError
from scenerender.geometry import shapes
from scenerender.geometry.assembly import assemble
from scenerender.geometry.matrices import translation
from scenerender.geometry.mesh import Mesh, first_equal, numbered

_HOLE = -1
_SLICES, _STACKS = 48, 24
# From a shape that stands on Y to one along each axis.
_TURNS = {
    "X": [(0, 1, 0), (-1, 0, 0), (0, 0, 1)],
    "Y": [(1, 0, 0), (0, 1, 0), (0, 0, 1)],
    "Z": [(1, 0, 0), (0, 0, -1), (0, 1, 0)],
}


def meshes_of(geometry: Geometry, warn: Warn, crease_angle: float) -> dict[int, Mesh]:
    """Mesh 0 has the faces that are in no subset, and the subsets' meshes are numbered from 1."""
    try:
        if geometry.type == "Mesh":
            return _faces(geometry, warn, 180 if geometry.is_smooth else crease_angle)
        return _points(geometry, warn) if geometry.type == "Points" else {0: _shape(geometry)}
    except BadFileError as error:
        raise BadFileError(f"{geometry.path}: {error}") from None


def _faces(geometry: Geometry, warn: Warn, crease_angle: float) -> dict[int, Mesh]:
    sizes, vertices, points = geometry.face_sizes, geometry.face_vertices, geometry.primvars["points"].values
    if sizes is None or vertices is None or not len(sizes) or not len(points):
        warn("meshes with no points or no faces are left out")
        return {}
    if sizes.min() < 0 or sizes.sum() != len(vertices):
        raise BadFileError(f"its faceVertexCounts do not add up to its {len(vertices):,} faceVertexIndices")
    faces, corners = np.arange(len(sizes)).repeat(sizes), np.arange(len(vertices))
    if geometry.is_left_handed:
        corners += sizes[faces] - 1 - 2 * places_in_runs(sizes)
        vertices = vertices[corners]
    elements = {"uniform": faces, "faceVarying": corners, "vertex": vertices, "varying": vertices}
    if not 0 <= vertices.min(initial=0) <= vertices.max(initial=0) < len(points):
        raise BadFileError(f"its faceVertexIndices go beyond its {len(points):,} points")
    found = _primvars(geometry, elements, warn)
    labels = np.zeros(len(sizes), int)
    for label, members in (*enumerate(geometry.subsets, 1), (_HOLE, geometry.holes)):
        if members is not None:
            is_face = (members >= 0) & (members < len(sizes))
            labels[members[is_face]] = label
            if not is_face.all():
                warn("some subsets or holes name faces that their mesh does not have")
    polygons = Polygons(sizes, Indexed(points, vertices), found.get("normals"), found.get("uvs"), _colors(found))
    meshes = polygons.meshes(warn, crease_angle, labels)
    meshes.pop(_HOLE, None)
    return meshes


def _points(geometry: Geometry, warn: Warn) -> dict[int, Mesh]:
    points = geometry.primvars["points"].values
    if not len(points):
        return {}
    each = np.arange(len(points))
    if (is_finite := finite_vertices(points)) is not None:
        each = each[finite_elements(is_finite[:, None], warn)]
    found = _primvars(geometry, dict.fromkeys(("vertex", "varying", "faceVarying"), each), warn)
    normals, colors = (own.values[own.indices] if own else None for own in (found.get("normals"), _colors(found)))
    colors = None if colors is None else without_nan(colors.astype(float), warn).clip(0, 1)
    return {0: assemble(points[each], np.arange(len(each)), normals, colors=colors, corners=1)}


def _primvars(geometry: Geometry, elements: dict[str, Ints], warn: Warn) -> dict[str, Indexed]:
    """`elements` has, for each interpolation, the element that each corner takes."""
    found = {}
    for name, primvar in geometry.primvars.items():
        rows = elements.get(primvar.interpolation)
        if indexed := _indexed(primvar, np.zeros_like(elements["vertex"]) if rows is None else rows):
            found[name] = indexed
        else:
            warn(f"{name} that are too few for their mesh are ignored")
    return found


def _indexed(primvar: Primvar, rows: Ints) -> Indexed | None:
    if primvar.indices is not None:
        if rows.max(initial=0) >= len(primvar.indices):
            return None
        rows = primvar.indices[rows]
    fits = 0 <= rows.min(initial=0) <= rows.max(initial=0) < len(primvar.values)
    return Indexed(primvar.values, rows) if fits else None


def _colors(found: dict[str, Indexed]) -> Indexed | None:
    colors, opacities = found.get("colors"), found.get("opacities")
    if opacities is None or (opacities.values >= 1).all():
        return colors
    colors = colors or Indexed(np.ones((1, 3)), np.zeros_like(opacities.indices))
    firsts, pairs = numbered(first_equal(colors.indices, opacities.indices))
    return Indexed(np.hstack([each.values[each.indices[firsts]] for each in (colors, opacities)]), pairs)


def _shape(geometry: Geometry) -> Mesh:
    size = {name: abs(value) for name, value in geometry.dimensions.items()}
    if not all(value <= limits.MAGNITUDE for value in size.values()):
        raise BadFileError(f"its size must be finite, and within {limits.MAGNITUDE:g}")
    if geometry.axis not in _TURNS:
        raise BadFileError(f"its axis must be X, Y or Z, not {geometry.axis!r}")
    if geometry.type == "Cube":
        return shapes.box(size.get("size", 2), 1, multi_textured=False)
    if geometry.type == "Plane":
        width, length = size.get("width", 2), size.get("length", 2)
        mesh = shapes.plane(0, 1, *((length, width) if geometry.axis == "X" else (width, length)))
        mesh = replace(mesh, uvs=mesh.uvs[:, ::-1] * (1, -1) + (0, 1))  # so that s runs along its width
    else:
        mesh = _round_shape(geometry.type, size)
    turn = np.eye(4)
    turn[:3, :3] = _TURNS[geometry.axis]
    return mesh.transformed(turn)


def _round_shape(kind: str, size: dict[str, float]) -> Mesh:
    """About the Y axis, and centred."""
    radius, height = size.get("radius", 1), size.get("height", 2)
    if kind == "Sphere":
        return shapes.sphere(radius, _SLICES, _STACKS)
    if kind == "Cone":
        return shapes.cone(radius, height or 1e-9, _SLICES, 1).transformed(translation((0, -height / 2, 0)))
    bottom, top = size.get("radiusBottom", radius), size.get("radiusTop", radius)
    if kind == "Capsule":
        ball = shapes.sphere(1, _SLICES, 2 * _STACKS + 1)  # an odd number leaves a band at the equator to stretch
        is_upper = ball.positions[:, 1:2] > 0
        lift = np.where(is_upper, 0.5, -0.5) * (0, height, 0)
        return replace(ball, positions=ball.positions * np.where(is_upper, top, bottom) + lift)
    drum = shapes.cylinder(1, 1, _SLICES, 1, multi_textured=False)
    is_upper, is_side = drum.positions[:, 1:2] > 0.5, np.abs(drum.normals[:, 1:2]) < 0.5
    positions = drum.positions * (1, 0, 1) * np.where(is_upper, top, bottom) + np.where(is_upper, 0.5, -0.5) * (
        0,
        height,
        0,
    )
    sloped = unit(drum.normals * height + (0, bottom - top, 0), (0, 1, 0))
    return replace(drum, positions=positions, normals=np.where(is_side, sloped, drum.normals))
