"""Keywords that the scene format, the Python API and the command line share. Free to import."""

from typing import Literal

Technique = Literal["none", "planar", "volume", "map"]
Counting = Literal["auto", "zfail", "zpass"]
Safeguard = Literal["stencil", "clip", "offset", "caps", "bias"]
Buffer = Literal["color", "stencil", "depth", "normals", "ids"]

MESH_ENDINGS = (".obj", ".3d", ".gltf", ".glb", ".ply", ".stl", ".patch")
