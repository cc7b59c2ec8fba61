"""Keywords that scenes, Python and the command line share, and lists of choices. Quick to import."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, Literal, get_args

from scenerender.core.errors import UsageError

Technique = Literal["none", "planar", "volume", "map"]  # each is a module of pipeline/shadows
Counting = Literal["auto", "zfail", "zpass"]
Safeguard = Literal["stencil", "clip", "offset", "caps", "bias"]
Overlay = Literal["axes", "normals", "bounds", "paths", "lights", "maps", "volumes"]
ShadingName = Literal["phong", "physical"]
RendererName = Literal["raster", "path"]
ToneMap = Literal["neutral", "aces", "none"]
UpAxis = Literal["y", "z"]

# Each ending, and the module of assets/formats that reads it.
MESH_FORMATS = {
    ".obj": "obj",
    ".3d": "course_3d",
    ".gltf": "gltf",
    ".glb": "gltf",
    ".ply": "ply",
    ".stl": "stl",
    ".patch": "patch",
    ".off": "off",
    ".3mf": "three_mf",
    ".dae": "collada",
    ".urdf": "urdf",
    ".xacro": "urdf",
    **dict.fromkeys((".step", ".stp"), "step"),
    ".fbx": "fbx",
    **dict.fromkeys((".usd", ".usda", ".usdc", ".usdz"), "usd"),
}
MESH_ENDINGS = tuple(MESH_FORMATS)

_MOST_LISTED = 20


def one_of(word: str, choices: object) -> Any:
    """`word` as the Literal `choices` spells it. Raises UsageError if it is not among them."""
    if (spelt := word.strip().lower()) not in get_args(choices):
        raise UsageError(f"{word!r} is not one of {', '.join(get_args(choices))}")
    return spelt


def in_words(choices: Iterable[str], conjunction: str = "or") -> str:
    """Such as "a, b or c"."""
    *others, last = choices
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def number_of(choice: str, names: Sequence[str]) -> int | None:
    """Which of the names a choice means: as it is spelt, or in any letter case, or as a number from 0."""
    for keys, key in (
        (list(names), choice),
        ([name.casefold() for name in names], choice.casefold()),
        ([str(number) for number in range(len(names))], choice),
    ):
        if key in keys:
            return keys.index(key)
    return None


def numbered(names: Sequence[str]) -> str:
    """Each number from 0, with its name if it has one. That is quoted as JSON, which escapes control characters."""
    listed = [
        f"{number} {json.dumps(name, ensure_ascii=False)}" if name else str(number)
        for number, name in enumerate(names[:_MOST_LISTED])
    ]
    return ", ".join(listed) + (f" and {len(names) - len(listed)} more" if len(names) > len(listed) else "")
