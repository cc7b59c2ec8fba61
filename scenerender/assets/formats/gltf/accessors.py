"""Accessors as arrays: packed, interleaved, sparse or without a buffer."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenerender.assets.formats.gltf.container import Container
from scenerender.assets.formats.gltf.document import Accessor, Sparse, SparseValues, item, within
from scenerender.core.arrays import Floats, Ints
from scenerender.core.errors import BadFileError

_DTYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5124: "<i4", 5125: "<u4", 5126: "<f4"}
# Columns, then components in each.
_SHAPES = {
    "SCALAR": (1, 1),
    "VEC2": (1, 2),
    "VEC3": (1, 3),
    "VEC4": (1, 4),
    "MAT2": (2, 2),
    "MAT3": (3, 3),
    "MAT4": (4, 4),
}
# An accessor without a buffer costs the file nothing, so the file's size does not bound it.
_UNSTORED_ELEMENTS = 1 << 22


class Elements(NamedTuple):
    """A row of components for each element, as stored. It is often a view of the buffer."""

    stored: NDArray[Any]
    normalized: bool = False

    def floats(self, rows: Ints | slice = slice(None)) -> Floats:
        values: Floats = self.stored[rows].astype(float)
        if self.normalized and self.stored.dtype.kind in "iu":
            values = np.maximum(values / np.iinfo(self.stored.dtype).max, -1.0)
        return values


def declared_size(accessor: Accessor) -> int:
    """How many numbers it holds, going by the JSON alone."""
    columns, components = _SHAPES.get(accessor.type, (0, 0))
    return accessor.count * columns * components


def read_accessor(container: Container, index: int, *types: str, at_least: int = 0) -> Elements:
    """Reads an accessor, and refuses one that is not of these `types`, or has too few elements."""
    accessor = item(container.document.accessors, index, "accessors")
    with within(f"accessors[{index}]"):
        if accessor.type not in types:
            raise BadFileError(f"its type should be {' or '.join(types)}, not {accessor.type}")
        if accessor.count < at_least:
            raise BadFileError(f"it has {accessor.count:,} elements, and {at_least:,} are needed")
        dtype, shape = np.dtype(_DTYPES[accessor.component_type]), _SHAPES[accessor.type]
        if accessor.buffer_view is not None:
            stored = _rows(container, accessor, accessor.buffer_view, accessor.count, dtype, shape)
        elif accessor.count > max(_UNSTORED_ELEMENTS, at_least):
            raise BadFileError(f"it has no bufferView, and more than {_UNSTORED_ELEMENTS:,} elements")
        else:
            stored = np.zeros((accessor.count, shape[0] * shape[1]), dtype)
        if accessor.sparse:
            with within("sparse"):
                stored = _substituted(container, stored, accessor.sparse, shape)
    return Elements(stored, accessor.normalized)


def _rows(
    container: Container,
    start: Accessor | SparseValues,
    view: int,
    count: int,
    dtype: np.dtype[Any],
    shape: tuple[int, int],
) -> NDArray[Any]:
    columns, components = shape
    if not count:
        return np.empty((0, columns * components), dtype)
    data, column_size = container.view(view), components * dtype.itemsize
    column_stride = column_size if columns == 1 else -(-column_size // 4) * 4  # a matrix's columns are aligned
    stride = container.document.buffer_views[view].byte_stride or columns * column_stride
    if stride < columns * column_stride:
        raise BadFileError(f"its elements are longer than the byteStride of bufferViews[{view}]")
    end = start.byte_offset + (count - 1) * stride + (columns - 1) * column_stride + column_size
    if end > len(data):
        raise BadFileError(f"it ends at byte {end:,} of bufferViews[{view}], which has {len(data):,}")
    strides = stride, column_stride, dtype.itemsize
    return np.ndarray((count, *shape), dtype, data, start.byte_offset, strides).reshape(count, -1)


def _substituted(container: Container, base: NDArray[Any], sparse: Sparse, shape: tuple[int, int]) -> NDArray[Any]:
    index_type = np.dtype(_DTYPES[sparse.indices.component_type])
    indices = _rows(container, sparse.indices, sparse.indices.buffer_view, sparse.count, index_type, (1, 1))[:, 0]
    if (indices >= len(base)).any():
        raise BadFileError(f"it replaces element {indices.max()}, and there are only {len(base)}")
    result = base.copy()
    result[indices] = _rows(container, sparse.values, sparse.values.buffer_view, sparse.count, base.dtype, shape)
    return result
