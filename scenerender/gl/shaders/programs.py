"""Shader programs, each compiled for exactly the features that a draw uses."""

from collections.abc import Callable
from ctypes import POINTER, c_char, c_char_p, cast, create_string_buffer, pointer

import numpy as np
from numpy.typing import ArrayLike

from scenerender.assets.environment import brdf_table, prefilter, sky_samples
from scenerender.core.errors import OpenGLError
from scenerender.gl.api import GL, answer
from scenerender.gl.shaders.preprocessor import Defines, shader_source
from scenerender.gl.shaders.uniform_blocks import UniformBlock
from scenerender.pipeline.coloring import GRAZING, LIGHTS_PER_PASS
from scenerender.pipeline.targets import CAPTURE_KINDS
from scenerender.scene.materials import MAPS

_SAMPLERS = [
    "poses",
    "materials",
    "shadow_depths",
    "scratch",
    "sky",
    "peeled_depths",
    "picture",
    "sky_totals",
    "prefiltered",
    "brdf_table",
    "shadow_tints",
    "blocker_depths",
]
_SAMPLERS += [sampler for kind in CAPTURE_KINDS for sampler in kind.samplers]
_SAMPLERS += [f"{name}_map" for name in MAPS] + [f"slides[{index}]" for index in range(LIGHTS_PER_PASS)]
# The texture unit that each sampler reads. OpenGL 3.3 promises 48, of which one shader may use 16.
UNITS = {name: unit for unit, name in enumerate(_SAMPLERS)}

_CONSTANTS: Defines = {
    "BRDF_TABLE_SIDE": brdf_table.SIDE,
    "GLOSSY_EXPONENT": sky_samples.GLOSSY_EXPONENT,
    "GRAZING": GRAZING,
    "ENVIRONMENT_LEVELS": prefilter.LEVELS,
    "ENVIRONMENT_RATIO": prefilter.ROUGHNESS_RATIO,
}

_STAGES = {"vert": GL.GL_VERTEX_SHADER, "geom": GL.GL_GEOMETRY_SHADER, "frag": GL.GL_FRAGMENT_SHADER}


def _log(read: Callable[..., object], handle: int) -> str:
    room = create_string_buffer(4096)
    read(handle, len(room), None, room)
    return room.value.decode(errors="replace")


def _compile(name: str, defines: Defines) -> int:
    shader: int = GL.glCreateShader(_STAGES[name.rpartition(".")[2]])
    source = c_char_p(shader_source(name, defines).encode())
    GL.glShaderSource(shader, 1, cast(pointer(source), POINTER(POINTER(c_char))), None)
    GL.glCompileShader(shader)
    if not answer(GL.glGetShaderiv, shader, GL.GL_COMPILE_STATUS):
        raise OpenGLError(f"the driver refused {name}: {_log(GL.glGetShaderInfoLog, shader)}")
    return shader


class Program:
    def __init__(self, files: tuple[str, ...], defines: Defines) -> None:
        self.files, self.defines = files, {**_CONSTANTS, **defines}
        self.handle = GL.glCreateProgram()
        for name in files:
            shader = _compile(name, self.defines)
            GL.glAttachShader(self.handle, shader)
            GL.glDeleteShader(shader)
        GL.glLinkProgram(self.handle)
        if not answer(GL.glGetProgramiv, self.handle, GL.GL_LINK_STATUS):
            raise OpenGLError(f"the driver refused {', '.join(files)}: {_log(GL.glGetProgramInfoLog, self.handle)}")
        has_block = answer(GL.glGetProgramiv, self.handle, GL.GL_ACTIVE_UNIFORM_BLOCKS)
        self.block = UniformBlock(self.handle) if has_block else None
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
        if (location := self._location(name)) >= 0:
            rows = np.ascontiguousarray(matrix, np.float32)
            height, width = rows.shape
            shape = f"{width}" if width == height else f"{width}x{height}"
            getattr(GL, f"glUniformMatrix{shape}fv")(location, 1, True, rows)

    def release(self) -> None:
        GL.glDeleteProgram(self.handle)
        if self.block:
            self.block.release()


class Programs:
    def __init__(self) -> None:
        self._compiled: dict[object, Program] = {}
        self.used: dict[Program, None] = {}  # in order, since whoever looks last cleared it

    def use(self, files: tuple[str, ...], defines: Defines) -> Program:
        key = files, *defines.items()
        if key not in self._compiled:
            self._compiled[key] = Program(files, defines)
        program = self._compiled[key]
        self.used[program] = None
        GL.glUseProgram(program.handle)
        if program.block:
            program.block.bind()
        return program

    def release(self) -> None:
        GL.glUseProgram(0)
        self.used.clear()
        while self._compiled:
            self._compiled.popitem()[1].release()
