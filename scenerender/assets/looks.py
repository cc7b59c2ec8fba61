"""A material with its images loaded and its colours from 0 to 1, wherever it was declared."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from scenerender.assets.images import Image
from scenerender.geometry.mesh import Mesh
from scenerender.scene.fields import ZERO

Rgb = tuple[float, ...]


class Map(NamedTuple):
    image: Image
    scale: tuple[float, float] = (1, 1)
    offset: tuple[float, float] = (0, 0)
    anisotropy: int = 1


class Maps(NamedTuple):
    color: Map | None = None
    normal: Map | None = None
    specular: Map | None = None
    emissive: Map | None = None


class Look(NamedTuple):
    diffuse: Rgb = (200 / 255,) * 3
    ambient: Rgb = (50 / 255,) * 3
    specular: Rgb = ZERO
    emissive: Rgb = ZERO
    shininess: float = 0
    opacity: float = 1
    maps: Maps = Maps()
    double_sided: bool = False
    vertex_colors: bool = False


def painted(color: Sequence[float]) -> Look:
    """The look of a surface that has only a base colour."""
    return Look(tuple(map(float, color)), tuple(float(channel) / 4 for channel in color))


def own_look(mesh: Mesh) -> Look:
    """For a mesh that comes with no material."""
    return Look() if mesh.colors is None else painted((1, 1, 1))._replace(vertex_colors=True)


@dataclass(frozen=True)
class MeshFile:
    meshes: list[Mesh]
    # One for each mesh. Called only if a model has no material of its own, since it may open further files.
    read_looks: Callable[[], list[Look]]


def unpainted(mesh: Mesh) -> MeshFile:
    return MeshFile([mesh], lambda: [own_look(mesh)])
