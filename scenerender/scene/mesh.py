"""A mesh that a program makes from its own arrays."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scenerender.core import limits
from scenerender.core.arrays import Floats, Ints


class Mesh:
    """Triangles from arrays, to give as a model's `mesh`. It keeps read-only copies, and compares by identity.

    `positions` is (n, 3). `triangles` is (m, 3) indices from 0, anticlockwise seen from the front. `normals` is (n, 3);
    if left out, they follow the model's `crease_angle`. `uvs` is (n, 2), from the image's bottom left. `colors` is
    (n, 3) or (n, 4), as floats from 0 to 1 or as uint8. Raises ValueError if an array is unfit.
    """

    __slots__ = ("__weakref__", "colors", "normals", "positions", "triangles", "uvs")

    positions: Floats
    triangles: Ints
    normals: Floats | None
    uvs: Floats | None
    colors: Floats | None  # from 0 to 1

    def __init__(
        self,
        positions: ArrayLike,
        triangles: ArrayLike,
        normals: ArrayLike | None = None,
        uvs: ArrayLike | None = None,
        colors: ArrayLike | None = None,
    ) -> None:
        points = _coordinates("positions", positions, 3)
        count = len(points)
        arrays = {
            "positions": points,
            "triangles": _indices(triangles, count),
            "normals": None if normals is None else _coordinates("normals", normals, 3, count),
            "uvs": None if uvs is None else _coordinates("uvs", uvs, 2, count),
            "colors": None if colors is None else _colors(colors, count),
        }
        for name, array in arrays.items():
            if array is not None:
                array.flags.writeable = False
            object.__setattr__(self, name, array)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a Mesh cannot be changed; make a new one with other {name}")

    def __reduce__(self) -> tuple[type[Self], tuple[Any, ...]]:
        return type(self), (self.positions, self.triangles, self.normals, self.uvs, self.colors)

    def __deepcopy__(self, _: object) -> Self:
        return self

    def __repr__(self) -> str:
        return f"<Mesh of {len(self.positions):,} vertices and {len(self.triangles):,} triangles>"


def as_lists(mesh: Mesh) -> dict[str, list[Any]]:
    """The arguments that would make this mesh again, in a form that JSON can hold."""
    names = ("positions", "triangles", "normals", "uvs", "colors")
    return {name: array.tolist() for name in names if (array := getattr(mesh, name)) is not None}


def as_mesh(value: object) -> Mesh | None:
    """Validates a model's `mesh` field, which takes a Mesh or what `as_lists` gives."""
    if value is None or isinstance(value, Mesh):
        return value
    if not isinstance(value, Mapping):
        raise ValueError(f"mesh must be a scenerender.Mesh, not a {type(value).__name__}; a mesh's path goes in file")
    try:
        return Mesh(**value)
    except TypeError as error:
        raise ValueError(str(error)) from None


def _rows(name: str, given: ArrayLike, widths: tuple[int, ...], count: int | None = None) -> NDArray[Any]:
    wanted = " or ".join(f"({count or 'n'}, {width})" for width in widths)
    try:
        array = np.asarray(given)
    except ValueError:
        raise ValueError(f"{name} must have the shape {wanted}, but its rows differ in length") from None
    if array.dtype.kind not in "iuf":
        raise ValueError(f"{name} must be an array of real numbers, not of {array.dtype.name}")
    if not array.size:
        raise ValueError(f"{name} is empty")
    if array.ndim != 2 or array.shape[1] not in widths or count not in (None, len(array)):
        raise ValueError(
            f"{name} must have the shape {wanted}{', a row for each position' * bool(count)}, not {array.shape}"
        )
    return array


def _require(name: str, array: NDArray[Any], is_sound: NDArray[np.bool_], rule: str) -> None:
    if not is_sound.all():
        row = int(is_sound.all(1).argmin())
        raise ValueError(f"{name}[{row}] is {array[row].tolist()}, but {rule}")


def _coordinates(name: str, given: ArrayLike, width: int, count: int | None = None) -> Floats:
    array = np.array(_rows(name, given, (width,), count), float, order="C")
    _require(
        name, array, np.abs(array) <= limits.MAGNITUDE, f"each number must be finite and within {limits.MAGNITUDE:g}"
    )
    return array


def _indices(given: ArrayLike, count: int) -> Ints:
    array = _rows("triangles", given, (3,))
    if array.dtype.kind == "f":
        raise ValueError(f"triangles must be an array of integers, not of {array.dtype.name}")
    if len(array) > limits.TRIANGLES:
        raise ValueError(f"there are {len(array):,} triangles; the limit is {limits.TRIANGLES:,}")
    _require("triangles", array, (array >= 0) & (array < count), f"the positions are numbered from 0 to {count - 1}")
    return np.array(array, np.int64, order="C")


def _colors(given: ArrayLike, count: int) -> Floats:
    array = _rows("colors", given, (3, 4), count)
    colors: Floats = np.array(array, float, order="C") / (255 if array.dtype == np.uint8 else 1)
    _require("colors", array, (colors >= 0) & (colors <= 1), "colours run from 0 to 1, or to 255 in an array of uint8")
    if colors.shape[1] == 4 and not colors[:, 3].any():
        raise ValueError("every alpha in colors is 0, so nothing would show")
    return colors
