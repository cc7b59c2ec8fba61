"""From a built-in shape's parameters to its mesh."""

from functools import partial
from math import pi

import numpy as np

from scenerender.assets.formats.patch import teapot_control_points, tessellate_within_limit
from scenerender.core.arrays import Floats, dot
from scenerender.geometry import shapes
from scenerender.geometry.mesh import Mesh
from scenerender.geometry.tessellation import surfaces
from scenerender.geometry.tessellation.adaptive import Axis, Surface, mesh_of
from scenerender.geometry.tessellation.displacement import HeightField
from scenerender.scene.shapes import (
    AUTO,
    Box,
    Cone,
    Cylinder,
    KleinBottle,
    MobiusStrip,
    Plane,
    Shape,
    Sphere,
    Teapot,
    Torus,
    parameters,
)

# n chords stray from a unit circle by at most this over n squared.
_CIRCLE = pi**2 / 2
# A twisted cell's error is shared between its axes as if there were this many slices to a stack.
_SLICES_TO_A_STACK = 8
# Curvature that is sampled may be greater between the samples.
_SAMPLING_MARGIN = 1.5


def build_shape(shape: Shape, patches: Floats | None = None, field: HeightField | None = None) -> Mesh:
    """A patch needs its file's control points. Under a height field, divisions that are left out are `auto`."""
    if isinstance(shape, Teapot):
        patches = teapot_control_points(shape.size)
    has_rings = field is not None and isinstance(shape, Cone | Cylinder)
    if field is None and AUTO not in vars(shape).values():
        return _build(shape, patches, has_rings)
    free = {name: axis for name, axis in axes_of(shape, patches, field).items() if is_free(shape, name, field)}
    fills_box = isinstance(shape, Sphere | Cone | Cylinder | Torus)
    build, count = partial(_build, shape, patches, has_rings), partial(_triangles, shape, patches, has_rings)
    return mesh_of(Surface(build, count, free, field, fills_box))


def is_free(shape: Shape, divisions: str, field: HeightField | None) -> bool:
    return getattr(shape, divisions) == AUTO or (field is not None and divisions not in shape.model_fields_set)


def axes_of(shape: Shape, patches: Floats | None, field: HeightField | None) -> dict[str, Axis]:
    """Each of a shape's counts of divisions, by name."""
    reach, (s, t) = (field.reach, field.texels.tolist()) if field else (0, (0, 0))
    match shape:
        case Plane() | Box():
            return {"divisions": Axis(0, max(s, t))}
        case Sphere():
            bend = _CIRCLE * (shape.radius + reach)
            return {"slices": Axis(bend, s, 4), "stacks": Axis(bend / 4, t, 2)}
        case Cone() | Cylinder():
            # The rim of an end goes round the whole image, and its rings cross half of it.
            around, up = pi * max(s, t), max(s / 2, t)
            return {"slices": Axis(_CIRCLE * (shape.radius + reach), around, 4), "stacks": Axis(0, up)}
        case Torus():
            tube = _CIRCLE * (shape.minor_radius + reach)
            return {"slices": Axis(_CIRCLE * shape.major_radius + tube, s, 4), "sides": Axis(tube, t, 4)}
        case MobiusStrip():
            turning = pi * (2 + shape.twists)
            along = _CIRCLE * shape.radius + (shape.width / 2 + reach) * turning**2 / 8
            return _twisted(along, shape.width * turning / 8, 0, (s, t), 1)
        case KleinBottle():
            return _twisted(*_klein_bends(shape.radius, reach), (s, t), 4)
        case Teapot():
            patches = teapot_control_points(shape.size)
    if patches is None:
        return {"stacks": Axis(0, t)}  # a gear's faces are flat
    swelling = 1 + 2 * reach / (float(np.ptp(patches, axis=(1, 2)).max()) or 1)
    return {"tessellation": Axis(surfaces.bend(patches) * swelling, max(s, t))}


def _twisted(along_s: float, twist: float, along_t: float, texels: tuple[float, float], stacks: int) -> dict[str, Axis]:
    """The axes of a twisted surface, given an eighth of each second derivative."""
    return {
        "slices": Axis(along_s + twist * _SLICES_TO_A_STACK, texels[0], 4),
        "stacks": Axis(along_t + twist / _SLICES_TO_A_STACK, texels[1], stacks),
    }


def _klein_bends(radius: float, reach: float, steps: int = 128) -> tuple[float, float, float]:
    """An eighth of each second derivative along the normal, by finite differences."""
    mesh = shapes.klein_bottle(radius, steps, steps)
    points, normals = (values.reshape(steps + 1, steps + 1, 3) for values in (mesh.positions, mesh.normals))
    differences = (
        dot(np.diff(points, 2, 1), normals[:, 1:-1]),
        dot(np.diff(np.diff(points, axis=0), axis=1), normals[1:, 1:]),
        dot(np.diff(points, 2, 0), normals[1:-1]),
    )
    along_s, twist, along_t = (float(np.abs(bend).max()) * steps**2 / 8 * _SAMPLING_MARGIN for bend in differences)
    return along_s + _CIRCLE * reach, twist, along_t + _CIRCLE * reach


def _build(shape: Shape, patches: Floats | None, has_rings: bool, **divisions: int) -> Mesh:
    """A shape's geometry is the function named for it: `mobius_strip` for `mobiusStrip`."""
    given = {name: getattr(shape, name) for name in (*parameters(type(shape)), *shape.named_only)} | divisions
    if patches is not None:
        return tessellate_within_limit(patches, given["tessellation"])
    if has_rings:
        given["rings"] = given["stacks"]
    name = "".join(f"_{letter.lower()}" if letter.isupper() else letter for letter in shape.type)
    mesh: Mesh = getattr(shapes, name)(**given)
    return mesh


def _triangles(shape: Shape, patches: Floats | None, has_rings: bool, **divisions: int) -> int:
    """An upper bound on the triangles that `_build` makes."""
    if patches is not None:
        return 2 * len(patches) * divisions["tessellation"] ** 2
    return shape.model_copy(update=divisions).triangles * (3 if has_rings else 1)
