"""How vertices lie in a buffer: each attribute has a range of its own, so none is copied to interleave it."""

from ctypes import c_void_p
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from scenerender.geometry.mesh import Mesh
from scenerender.gl.api import GL, address

LOCATIONS = {"positions": 0, "normals": 2, "uvs": 3, "colors": 4, "second_uvs": 5, "tangents": 6}
INSTANCE = 1  # the attribute that holds an instance's number
_ROWS_AT_ONCE = 2**15  # so that a converted copy stays in the processor's cache

# Each attribute's name, and how many floats it has.
Layout = tuple[tuple[str, int], ...]


def layout_of(mesh: Mesh) -> Layout:
    """Without uvs that are all zero, which is what a shader reads of an attribute that has no array."""
    return tuple((name, values.shape[1]) for name, values in mesh.attributes.items() if mesh.has_uvs or name != "uvs")


def allocate(layout: Layout, vertices: int, usage: int) -> dict[str, int]:
    """Makes room in the bound vertex buffer, and returns the byte at which each attribute starts."""
    starts, size = {}, 0
    for name, width in layout:
        starts[name] = size
        size += 4 * width * vertices
    GL.glBufferData(GL.GL_ARRAY_BUFFER, size, None, usage)
    return starts


def describe(layout: Layout, starts: dict[str, int]) -> None:
    """Points the bound vertex array at the bound vertex buffer."""
    for name, width in layout:
        GL.glEnableVertexAttribArray(LOCATIONS[name])
        GL.glVertexAttribPointer(LOCATIONS[name], width, GL.GL_FLOAT, False, 0, c_void_p(starts[name]))
    GL.glEnableVertexAttribArray(INSTANCE)


def write_rows(target: int, start: int, rows: NDArray[Any], kind: DTypeLike) -> None:
    """Into the bound buffer, from the byte `start`."""
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        chunk = np.ascontiguousarray(rows[first : first + _ROWS_AT_ONCE], kind)
        GL.glBufferSubData(target, start, chunk.nbytes, address(chunk))
        start += chunk.nbytes
