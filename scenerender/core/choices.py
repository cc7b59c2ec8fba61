"""Keywords that the scene format, the Python API and the command line share. Quick to import."""

from typing import Any, Literal, get_args

from scenerender.core.errors import UsageError

Technique = Literal["none", "planar", "volume", "map"]
Counting = Literal["auto", "zfail", "zpass"]
Safeguard = Literal["stencil", "clip", "offset", "caps", "bias"]
Buffer = Literal["color", "stencil", "depth", "normals", "ids", "albedo"]
ShadingModel = Literal["phong", "physical"]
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
}
MESH_ENDINGS = tuple(MESH_FORMATS)


def one_of(word: str, choices: object) -> Any:
    """`word` as the Literal `choices` spells it. Raises UsageError if it is not among them."""
    if (spelt := word.strip().lower()) not in get_args(choices):
        raise UsageError(f"{word!r} is not one of {', '.join(get_args(choices))}")
    return spelt
