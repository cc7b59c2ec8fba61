"""From files in shaders/ and some constants to the source that the driver compiles.

It adds three things to GLSL 3.30's own preprocessor. `#include "file"` takes a file in, once. `#include NAME` takes in
the text that is given as the constant NAME. `#pragma unroll` writes out the loop after it with a constant index, which
is the only way to index an array of samplers.
"""

import re
from collections.abc import Mapping
from functools import cache

from scenerender.core.bundled import SHADERS

Constant = float | str | tuple[int, ...]  # a tuple becomes a list, for an array's initialiser
Defines = Mapping[str, Constant]

_UNROLLED = re.compile(r"#pragma unroll\n( *)for \(int (\w+) = 0; \2 < (\w+); \2\+\+\) \{(.*?)\n\1\}", re.S)


def shader_source(name: str, defines: Defines) -> str:
    text = _file(name)
    while found := re.search(r"#include ([A-Z_]+)", text):
        text = text.replace(found[0], _expanded(str(defines[found[1]])))
    # GLSL makes an undefined name an error, so each switch that is not asked for is defined as 0.
    tests = re.findall(r"#(?:el)?if (.*)", text) + re.findall(r"(\w+) == 1\b", text)
    switches = re.findall(r"\b(?!GL_)[A-Z_]{2,}\b", " ".join(tests))
    numbers = {key: value for key, value in defines.items() if not isinstance(value, str)}
    values = dict.fromkeys(switches, 0) | numbers | {"VERTEX_STAGE": name.endswith(".vert")}
    header = "".join(f"#define {key} {_spelt(value)}\n" for key, value in values.items())

    def unroll(loop: re.Match[str]) -> str:
        count = values[loop[3]]
        assert isinstance(count, int)
        return "".join(f"{{ const int {loop[2]} = {index};{loop[4]}\n}}\n" for index in range(count))

    return f"#version 330 core\n{header}{_UNROLLED.sub(unroll, text)}"


def _spelt(value: float | tuple[int, ...]) -> str:
    if isinstance(value, tuple):
        return ", ".join(str(member).lower() for member in value)
    return str(value if isinstance(value, float) else int(value))


@cache
def _file(name: str) -> str:
    # Some drivers refuse anything but ASCII, even in a comment.
    return _expanded(re.sub(r"//.*", "", (SHADERS / name).read_text(encoding="utf-8")))


def _expanded(text: str) -> str:
    def include(found: re.Match[str]) -> str:
        guard = "included_" + re.sub(r"\W", "_", found[1])
        return f"#ifndef {guard}\n#define {guard}\n{_file(found[1])}#endif"

    return re.sub(r'#include "(.+)"', include, text)
