"""A program as a reader would like it: its GLSL with the switches resolved, and the values of its uniforms."""

import re
from collections import Counter
from collections.abc import Iterator
from ctypes import create_string_buffer
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from scenerender.gl.api import GL, answer, constant
from scenerender.gl.shaders.preprocessor import shader_source
from scenerender.gl.shaders.programs import Program

# The columns and rows of each type that holds floats. The others are samplers.
_SHAPES = {
    constant("FLOAT"): (1, 1),
    **{constant(f"FLOAT_VEC{size}"): (1, size) for size in (2, 3, 4)},
    **{constant(f"FLOAT_MAT{size}"): (size, size) for size in (3, 4)},
    constant("FLOAT_MAT3x2"): (3, 2),
}
_DIRECTIVE = re.compile(r"\s*#(\w+)\s*(.*)")
_OPERATORS = {"&&": " and ", "||": " or ", "!": " not "}


class Listing(NamedTuple):
    sources: dict[str, str]  # by file
    uniforms: dict[str, str]  # those that the driver kept, as the program's last draw call had them


def listing_of(program: Program) -> Listing:
    sources = {name: resolved(shader_source(name, program.defines)) for name in program.files}
    return Listing(sources, dict(sorted(_uniforms(program))))


@lru_cache(64)
def resolved(source: str) -> str:
    """Only the branches that are compiled, and the constants that those name. A driver's own switches stay."""
    macros, kept = dict[str, str](), list[str]()
    # For each open #if: whether this branch is compiled, and whether one has been. None if only the driver can say.
    branches: list[tuple[bool, bool] | None] = []
    for line in source.splitlines():
        word, rest = found.groups() if (found := _DIRECTIVE.fullmatch(line)) else ("", "")
        is_live, is_shown = all(branch[0] for branch in branches if branch), False
        if word in ("if", "ifdef", "ifndef"):
            is_shown = "GL_" in rest
            holds = (
                not is_shown
                and is_live
                and (_holds(rest, macros) if word == "if" else (rest in macros) == (word == "ifdef"))
            )
            branches.append(None if is_shown else (holds, holds or not is_live))
        elif word in ("elif", "else") and (branch := branches[-1]):
            holds = not branch[1] and (word == "else" or _holds(rest, macros))
            branches[-1] = holds, holds or branch[1]
        else:
            is_shown = word != "endif" or branches.pop() is None
        if is_live and word == "define":
            name, _, value = rest.partition(" ")
            macros[name] = value
        kept += [line.rstrip()] * (is_live and is_shown)
    return re.sub(r"\n{3,}", "\n\n", "\n".join(_without_unused_macros(kept)))


def _holds(condition: str, macros: dict[str, str]) -> bool:
    """The conditions are those of our own shaders, and every name in them is a number."""
    numbers = re.sub(r"[A-Za-z_]\w*", lambda name: macros[name[0]], condition)
    return bool(eval(re.sub(r"&&|\|\||!(?!=)", lambda found: _OPERATORS[found[0]], numbers), {"__builtins__": {}}))


def _without_unused_macros(lines: list[str]) -> Iterator[str]:
    uses = Counter(re.findall(r"\w+", "\n".join(lines)))
    return (line for line in lines if not ((found := re.match(r"#define (\w+)", line)) and uses[found[1]] == 1))


def _uniforms(program: Program) -> Iterator[tuple[str, str]]:
    room, (size, kind) = create_string_buffer(256), np.zeros((2, 1), np.int32)
    for index in range(answer(GL.glGetProgramiv, program.handle, GL.GL_ACTIVE_UNIFORMS)):
        GL.glGetActiveUniform(program.handle, index, len(room), None, size, kind.view(np.uint32), room)
        stem = room.value.decode().removesuffix("[0]")
        for name in [f"{stem}[{each}]" for each in range(size[0])] if size[0] > 1 else [stem]:
            yield name, _value(program, name, int(kind[0]))


def _value(program: Program, name: str, kind: int) -> str:
    location, values = GL.glGetUniformLocation(program.handle, name.encode()), np.zeros(16, np.float32)
    if location >= 0:
        GL.glGetUniformfv(program.handle, location, values)
    if kind not in _SHAPES:
        return f"texture unit {values[0]:g}"
    columns, rows = _SHAPES[kind]
    if location < 0 and program.block:
        values = program.block.value(name, columns * rows)
    matrix = values[: columns * rows].reshape(columns, rows)
    return "\n".join(", ".join(f"{value + 0:.5g}" for value in row) for row in (matrix.T if columns > 1 else matrix))
