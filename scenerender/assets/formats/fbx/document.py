"""What is taken from an FBX file, as plain data that can leave the child process."""

from typing import NamedTuple

from scenerender.assets.formats.polygons import Indexed, Polygons
from scenerender.core.arrays import Floats, Ints


class Texture(NamedTuple):
    relative_name: str
    absolute_name: str  # on the machine that wrote it
    content: bytes  # empty unless the image is embedded
    uv_set: str
    transform: tuple[tuple[float, float, float], tuple[float, float, float]]
    clamps: tuple[bool, bool]  # along s and t


class Material(NamedTuple):
    """Its keys are ufbx's names, of both the classic and the physical parameters. What the file omits is absent."""

    values: dict[str, tuple[float, ...]]  # three numbers for a colour, or one
    textures: dict[str, Texture]  # the most important first
    is_pbr: bool
    is_specular_glossiness: bool
    double_sided: bool
    unused: list[str]  # phrases for what it has besides


class Geometry(NamedTuple):
    polygons: Polygons  # without uvs
    uv_sets: dict[str, Indexed]
    slots: Ints | None  # for each polygon, an index into its node's materials


class Node(NamedTuple):
    name: str
    parent: int  # -1 for the root
    matrix: Floats  # into its parent's space, with its pivots, offsets and pre-rotation
    geometry: int | None
    geometry_matrix: Floats  # from the geometry's space into the node's. Children do not inherit it.
    materials: list[int]


class Document(NamedTuple):
    axes: Floats  # three rows: the directions that are right, up and towards the viewer
    metres_per_unit: float
    nodes: list[Node]  # the root comes first, and parents before their children
    geometries: dict[int, Geometry]
    materials: list[Material]
    warnings: list[str]
    notes: list[str]
