"""A material with its images loaded and its colours from 0 to 1, wherever it was declared."""

from collections.abc import Sequence
from typing import NamedTuple

from scenerender.assets.images import Image
from scenerender.geometry.mesh import Mesh
from scenerender.scene.fields import ZERO

Rgb = tuple[float, ...]


class TextureMap(NamedTuple):
    image: Image
    scale: tuple[float, float] = (1, 1)
    offset: tuple[float, float] = (0, 0)
    anisotropy: int = 1


class TextureMaps(NamedTuple):
    color: TextureMap | None = None
    normal: TextureMap | None = None
    specular: TextureMap | None = None
    emissive: TextureMap | None = None


class LoadedMaterial(NamedTuple):
    diffuse: Rgb = (200 / 255,) * 3
    ambient: Rgb = (50 / 255,) * 3
    specular: Rgb = ZERO
    emissive: Rgb = ZERO
    shininess: float = 0
    opacity: float = 1
    maps: TextureMaps = TextureMaps()
    double_sided: bool = False
    vertex_colors: bool = False


def from_base_color(color: Sequence[float]) -> LoadedMaterial:
    """The material of a surface that has only a base colour."""
    return LoadedMaterial(tuple(map(float, color)), tuple(float(channel) / 4 for channel in color))


def default_material(mesh: Mesh) -> LoadedMaterial:
    """For a mesh that comes with no material."""
    return LoadedMaterial() if mesh.colors is None else from_base_color((1, 1, 1))._replace(vertex_colors=True)
