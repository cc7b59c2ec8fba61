"""From files in shaders/ and some constants to the source that the driver compiles.

It adds three things to GLSL 3.30's own preprocessor. `#include "file"` takes a file in, once. `#pragma unroll` writes
out the loop after it with a constant index, which is the only way to index an array of samplers. `#pragma map name`
declares a texture map and its transform. An absent map is a bool, since a compiler may count a sampler in dead code.
"""

import re
from collections.abc import Mapping
from functools import cache

from scenerender.core.bundled import SHADERS

Constant = float | tuple[int, ...]  # a tuple becomes a list, for an array's initialiser
Defines = Mapping[str, Constant]

_UNROLLED = re.compile(r"#pragma unroll\n( *)for \(int (\w+) = 0; \2 < (\w+); \2\+\+\) \{(.*?)\n\1\}", re.S)


def shader_source(name: str, defines: Defines) -> str:
    text = _with_includes(name)
    # GLSL makes an undefined name in #if an error, so each feature not asked for is defined as 0.
    switches = re.findall(r"\b(?!GL_)[A-Z_]{2,}\b", " ".join(re.findall(r"#(?:el)?if (.*)", text)))
    values = dict.fromkeys(switches, 0) | dict(defines) | {"VERTEX_STAGE": name.endswith(".vert")}
    header = "".join(f"#define {key} {_spelt(value)}\n" for key, value in values.items())

    def unroll(loop: re.Match[str]) -> str:
        count = values[loop[3]]
        assert isinstance(count, int)
        return "".join(f"{{ const int {loop[2]} = {index};{loop[4]}\n}}\n" for index in range(count))

    return f"#version 330 core\n{header}{_UNROLLED.sub(unroll, text)}"


def _spelt(value: Constant) -> str:
    if isinstance(value, tuple):
        return ", ".join(str(member).lower() for member in value)
    return str(value if isinstance(value, float) else int(value))


def _map_declaration(name: str) -> str:
    sampler = f"#if {name.upper()}\nuniform sampler2D {name};\n#else\nconst bool {name} = false;\n#endif"
    return f"{sampler}\nuniform mat3x2 {name}_transform;"


@cache
def _with_includes(name: str) -> str:
    # Some drivers refuse anything but ASCII, even in a comment.
    text = re.sub(r"//.*", "", (SHADERS / name).read_text(encoding="utf-8"))
    text = re.sub(r"#pragma map (\w+)", lambda found: _map_declaration(found[1]), text)

    def include(found: re.Match[str]) -> str:
        guard = "included_" + found[1].replace(".", "_")
        return f"#ifndef {guard}\n#define {guard}\n{_with_includes(found[1])}#endif"

    return re.sub(r'#include "(.+)"', include, text)
