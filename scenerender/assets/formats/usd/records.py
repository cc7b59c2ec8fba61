"""A composed stage as plain data, which the child process hands to its parent. What is shared stays one object."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from scenerender.core.arrays import Floats, Ints

Numbers = tuple[float, ...]


class Primvar(NamedTuple):
    values: Floats  # a row for each element, or for each index
    interpolation: str
    indices: Ints | None = None


@dataclass(eq=False)
class Geometry:
    """A gprim's shape, without its materials."""

    path: str
    type: str  # Mesh, Points, or a built-in shape such as Cube
    primvars: dict[str, Primvar]  # any of points, normals, uvs, colors and opacities
    face_sizes: Ints | None = None
    face_vertices: Ints | None = None
    subsets: list[Ints] = field(default_factory=list)  # the faces of each that has a material
    holes: Ints | None = None
    is_left_handed: bool = False
    is_smooth: bool = False
    dimensions: dict[str, float] = field(default_factory=dict)  # of a built-in shape
    axis: str = "Z"


class Texture(NamedTuple):
    """A UsdUVTexture, and which of its outputs is used."""

    name: str
    layer: Path  # the file that names it, or the package that holds it
    is_packaged: bool
    output: str
    uv_set: str
    transform: tuple[tuple[float, float, float], tuple[float, float, float]]
    wrap: tuple[str, str]
    scale: Numbers
    bias: Numbers
    color_space: str


@dataclass(eq=False)
class PreviewSurface:
    """The inputs that a UsdPreviewSurface sets. One that has a texture may have a value too, to fall back on."""

    values: dict[str, Numbers] = field(default_factory=dict)
    textures: dict[str, Texture] = field(default_factory=dict)
    color_primvar: str = ""  # if one gives the diffuse colour


class Gprim(NamedTuple):
    geometry: Geometry
    surfaces: list[PreviewSurface | None]  # its own, and then each subset's
    color: Numbers | None  # these two are its display primvars, if they are constant
    opacity: float
    double_sided: bool


class Prim(NamedTuple):
    name: str
    matrix: Floats
    children: list["Prim"]
    size: int  # the prims in its tree, counting each use
    gprim: Gprim | None = None
    resets_transform: bool = False
    color: Numbers | None = None  # that a point instancer gives to this instance


class Stage(NamedTuple):
    roots: list[Prim]
    up_axis: str
    metres_per_unit: float
    layers: list[Path]
    warnings: list[str]
    notes: list[str]
