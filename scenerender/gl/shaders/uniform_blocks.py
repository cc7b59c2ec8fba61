"""Filling a program's uniform block by the names of its members. The driver says where each one lies."""

from collections.abc import Iterator, Mapping
from ctypes import create_string_buffer

import numpy as np
from numpy.typing import ArrayLike

from scenerender.core.arrays import Floats
from scenerender.gl.api import GL, answer, fill_buffer
from scenerender.gl.resources.objects import ResourceOwner

# A struct is a dict, and an array of structs is a list of them.
Struct = Mapping[str, "ArrayLike | Struct | list[Struct]"]


class UniformBlock(ResourceOwner):
    """A program's one block, which holds floats alone, in the layout std140. Matrices are written row by row."""

    def __init__(self, program: int) -> None:
        super().__init__()
        size = answer(GL.glGetActiveUniformBlockiv, program, 0, GL.GL_UNIFORM_BLOCK_DATA_SIZE)
        self._floats = np.zeros(size // 4, np.float32)
        self._starts = dict(_members(program))
        self._buffer = self.new("Buffers")

    def bind(self) -> None:
        GL.glBindBufferBase(GL.GL_UNIFORM_BUFFER, 0, self._buffer)

    def fill(self, values: Struct) -> None:
        """Members that are not given are zero. A driver may list only those in use, so any other is passed over."""
        self._floats[:] = 0
        self._write("", values)
        self.bind()
        fill_buffer(GL.GL_UNIFORM_BUFFER, self._floats, np.float32, GL.GL_STREAM_DRAW)

    def value(self, name: str, count: int) -> Floats:
        """What a member was last filled with."""
        return self._floats[self._starts[name] :][:count]

    def _write(self, prefix: str, struct: Struct) -> None:
        for name, value in struct.items():
            if isinstance(value, Mapping):
                self._write(f"{prefix}{name}.", value)
            elif isinstance(value, list):
                for index, member in enumerate(value):
                    self._write(f"{prefix}{name}[{index}].", member)
            elif (start := self._starts.get(prefix + name)) is not None:
                floats = np.ravel(value)
                self._floats[start : start + len(floats)] = floats


def _members(program: int) -> Iterator[tuple[str, int]]:
    """Each member's full name, and its offset in floats."""
    count = answer(GL.glGetProgramiv, program, GL.GL_ACTIVE_UNIFORMS)
    offsets, name = np.zeros(count, np.int32), create_string_buffer(256)
    GL.glGetActiveUniformsiv(program, count, np.arange(count, dtype=np.uint32), GL.GL_UNIFORM_OFFSET, offsets)
    for index in np.flatnonzero(offsets >= 0).tolist():  # a loose uniform has none
        GL.glGetActiveUniformName(program, index, len(name), None, name)
        yield name.value.decode(), int(offsets[index]) // 4
