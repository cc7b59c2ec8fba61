"""Shader programs, each compiled for exactly the features that a draw uses."""

import re
from collections.abc import Callable, Mapping
from ctypes import POINTER, c_char, c_char_p, cast, create_string_buffer, pointer
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from scenerender.core.bundled import SHADERS
from scenerender.core.errors import OpenGLError
from scenerender.gl.api import GL, answer

Defines = Mapping[str, int | str]

# The texture unit that each sampler reads.
UNITS = {"poses": 0, "paints": 1, "shadow_maps": 2, "scratch": 3, "sky": 3}
UNITS |= {"color_map": 4, "normal_map": 5, "specular_map": 6, "emissive_map": 7}
UNITS |= {f"slide{index}": 8 + index for index in range(8)}

_STAGES = {"vert": GL.GL_VERTEX_SHADER, "geom": GL.GL_GEOMETRY_SHADER, "frag": GL.GL_FRAGMENT_SHADER}


@cache
def _source(name: str) -> str:
    text = (SHADERS / name).read_text(encoding="utf-8")
    # Some drivers refuse anything but ASCII, even in a comment.
    return re.sub(r'#include "(.+)"', lambda found: _source(found[1]), re.sub(r"//.*", "", text))


def _log(read: Callable[..., object], handle: int) -> str:
    room = create_string_buffer(4096)
    read(handle, len(room), None, room)
    return room.value.decode(errors="replace")


class Program:
    def __init__(self, files: tuple[str, ...], defines: Defines) -> None:
        sources = {name: _source(name) for name in files}
        # GLSL makes an undefined name in #if an error, so each feature not asked for is defined as 0.
        conditions = " ".join(re.findall(r"#(?:el)?if (.*)", "\n".join(sources.values())))
        values = dict.fromkeys(re.findall(r"[A-Z_]{2,}", conditions), 0) | dict(defines)
        header = "#version 330 core\n" + "".join(
            f"#define {name} {value if isinstance(value, str) else int(value)}\n" for name, value in values.items()
        )
        self.handle = GL.glCreateProgram()
        for name, source in sources.items():
            shader = GL.glCreateShader(_STAGES[name.rpartition(".")[2]])
            GL.glShaderSource(
                shader, 1, cast(pointer(c_char_p((header + source).encode())), POINTER(POINTER(c_char))), None
            )
            GL.glCompileShader(shader)
            if not answer(GL.glGetShaderiv, shader, GL.GL_COMPILE_STATUS):
                raise OpenGLError(f"the driver refused {name}: {_log(GL.glGetShaderInfoLog, shader)}")
            GL.glAttachShader(self.handle, shader)
            GL.glDeleteShader(shader)
        GL.glLinkProgram(self.handle)
        if not answer(GL.glGetProgramiv, self.handle, GL.GL_LINK_STATUS):
            raise OpenGLError(f"the driver refused {', '.join(files)}: {_log(GL.glGetProgramInfoLog, self.handle)}")
        self._locations: dict[str, int] = {}
        GL.glUseProgram(self.handle)
        for name, unit in UNITS.items():
            GL.glUniform1i(self._location(name), unit)

    def _location(self, name: str) -> int:
        if name not in self._locations:
            self._locations[name] = GL.glGetUniformLocation(self.handle, name.encode())
        return self._locations[name]

    def set(self, name: str, value: ArrayLike) -> None:
        """A float, a vector or an array of vectors. A uniform that this variant lacks is passed over."""
        if (location := self._location(name)) >= 0:
            rows = np.array(value, np.float32, order="C", ndmin=2)
            getattr(GL, f"glUniform{rows.shape[1]}fv")(location, len(rows), rows)

    def set_matrix(self, name: str, matrix: ArrayLike) -> None:
        rows = np.ascontiguousarray(matrix, np.float32)
        getattr(GL, f"glUniformMatrix{len(rows)}fv")(self._location(name), 1, True, rows)


class Programs:
    def __init__(self) -> None:
        self._compiled: dict[object, Program] = {}

    def use(self, files: tuple[str, ...], defines: Defines) -> Program:
        key = files, *defines.items()
        if key not in self._compiled:
            self._compiled[key] = Program(files, defines)
        GL.glUseProgram(self._compiled[key].handle)
        return self._compiled[key]

    def release(self) -> None:
        GL.glUseProgram(0)
        while self._compiled:
            GL.glDeleteProgram(self._compiled.popitem()[1].handle)
