"""Names for the array types, and the few array helpers that every layer needs."""

from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Pixels = NDArray[np.uint8]
Rectangle = tuple[int, int, int, int]  # left, bottom, width and height, in pixels

Number = TypeVar("Number", bound=np.number[Any])

_ROWS_PER_CHUNK = 8192


def freeze_arrays(owner: object) -> None:
    """Makes an object's arrays read-only, so that it can be shared."""
    for value in vars(owner).values():
        if isinstance(value, np.ndarray):
            value.setflags(write=False)


def overlap(first: Rectangle, second: Rectangle) -> Rectangle:
    left, bottom = max(first[0], second[0]), max(first[1], second[1])
    right, top = (min(first[axis] + first[axis + 2], second[axis] + second[axis + 2]) for axis in (0, 1))
    return left, bottom, max(right - left, 0), max(top - bottom, 0)


def first_three(picture: NDArray[Any]) -> NDArray[Any]:
    """A contiguous copy without the fourth channel. numpy copies whole planes several times faster than triples."""
    kept = np.empty((*picture.shape[:-1], 3), picture.dtype)
    for channel in range(3):
        kept[..., channel] = picture[..., channel]
    return kept


def chunks(count: int) -> Iterator[slice]:
    """Runs of rows so short that their temporaries stay in the cache, and need no fresh pages from the system."""
    return (slice(start, start + _ROWS_PER_CHUNK) for start in range(0, count, _ROWS_PER_CHUNK))


def box_of(points: Floats) -> Floats:
    """The lowest and the highest corner. numpy reduces long rows many times faster than it does columns of three."""
    boxes = [(axes.min(1), axes.max(1)) for axes in (points[rows].T.copy() for rows in chunks(len(points)))]
    if len(boxes) == 1:
        return np.array(boxes[0], float)
    lows, highs = np.array(boxes, float).swapaxes(0, 1)
    return np.array([lows.min(0), highs.max(0)])


def radius_about(centre: Floats, points: Floats) -> float:
    """The distance to the farthest point."""
    offsets = (np.subtract(points[rows].T, centre[:, None], order="C") for rows in chunks(len(points)))
    return float(np.sqrt(max(np.einsum("in,in->n", axes, axes).max() for axes in offsets)))


def dot(a: Floats, b: Floats) -> Floats:
    """Row-by-row dot products."""
    products: Floats = np.einsum("...i,...i->...", a, b)
    return products


def cross_columns(a: Floats, b: Floats) -> Floats:
    """The cross product of two vectors, or of two arrays of columns. It is several times faster than `np.cross`."""
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


def length(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: ArrayLike, fallback: ArrayLike = 0.0) -> Floats:
    """Each row at length one, or `fallback` where it has no length."""
    rows = np.asarray(vectors, float)
    size = length(rows)[..., None]
    if (has_length := size > 0).all() and np.shape(fallback) in ((), rows.shape[-1:], rows.shape):
        return np.asarray(rows / size)
    return np.where(has_length, rows / np.where(has_length, size, 1), fallback)


def perpendicular(directions: Floats, towards: ArrayLike = (0.0, 1.0, 0.0)) -> Floats:
    """Unit vectors at right angles to the unit `directions`, as close to `towards` as can be."""
    wanted = np.broadcast_to(unit(towards), directions.shape)
    spare = np.eye(3)[np.abs(directions).argmin(-1)]
    wanted = np.where(np.abs(dot(wanted, directions))[..., None] > 1 - 1e-12, spare, wanted)
    return unit(wanted - directions * dot(wanted, directions)[..., None])


def label_rows(rows: NDArray[Any]) -> tuple[Ints, Ints]:
    """A label per row, equal for equal rows, and the first row with each label.

    Several times faster than `np.unique(axis=0)`.
    """
    order = np.lexsort(rows.T[::-1])
    ordered = rows[order]
    fresh = np.ones(len(rows), bool)
    fresh[1:] = (ordered[1:] != ordered[:-1]).any(1)
    labels = np.empty(len(rows), np.int64)
    labels[order] = np.cumsum(fresh) - 1
    return labels, order[fresh]


def sum_by_label(labels: Ints, rows: Floats, count: int) -> Floats:
    """Row i of the result is the sum of the rows labelled i."""
    return np.stack([np.bincount(labels, column, count) for column in rows.T], 1, dtype=float)


def places_in_runs(sizes: Ints) -> Ints:
    """For runs of these lengths laid end to end, each item's place in its own."""
    return np.asarray(np.arange(sizes.sum()) - (np.cumsum(sizes) - sizes).repeat(sizes))


def distinct(values: NDArray[Number]) -> NDArray[Number]:
    """Sorted, without repeats. Several times faster than `np.unique`, which also imports masked arrays."""
    ordered = np.sort(values, None)
    return ordered[np.append(True, ordered[1:] != ordered[:-1])] if len(ordered) else ordered


def among(values: Ints, ordered: Ints) -> Mask:
    """Which values are in a sorted array that is not empty."""
    return np.asarray(ordered[np.searchsorted(ordered, values) % len(ordered)] == values)


def barycentric(points: Floats, corners: Floats) -> Floats:
    """Each point's weights for the corners of its triangle, line or point."""
    edges = corners[:, 1:] - corners[:, :1]
    weights = np.einsum("nij,nj->ni", np.linalg.pinv(edges @ edges.mT), dot(edges, (points - corners[:, 0])[:, None]))
    return np.column_stack([1 - weights.sum(1), weights])
