"""A material with its images loaded and its colours from 0 to 1, wherever it was declared."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scenerender.assets.images import Image
from scenerender.core.arrays import Floats
from scenerender.geometry.mesh import Mesh
from scenerender.scene.fields import ZERO
from scenerender.scene.keys import Channel, Target

Rgb = tuple[float, ...]
WHITE: Rgb = (1.0, 1.0, 1.0)

# Two rows, which take (s, t, 1) to a place in the image. Both have their origin at the bottom left.
UvTransform = tuple[tuple[float, float, float], tuple[float, float, float]]
UNTRANSFORMED: UvTransform = ((1, 0, 0), (0, 1, 0))

# OpenGL's keywords, less their GL_ prefix.
Wrap = Literal["REPEAT", "CLAMP_TO_EDGE", "MIRRORED_REPEAT"]
Magnification = Literal["NEAREST", "LINEAR"]
Minification = Literal[
    Magnification, "NEAREST_MIPMAP_NEAREST", "LINEAR_MIPMAP_NEAREST", "NEAREST_MIPMAP_LINEAR", "LINEAR_MIPMAP_LINEAR"
]

# What alpha, which is the opacity times the colour map's alpha and the vertices', does:
# "mask" cuts the surface out where it is under the cutoff, "blend" lets what is behind show, and "opaque" ignores it.
# "auto" is "blend" with an opacity under 1, and otherwise "mask".
AlphaMode = Literal["auto", "opaque", "mask", "blend"]


class Sampler(NamedTuple):
    wrap_s: Wrap = "REPEAT"
    wrap_t: Wrap = "REPEAT"
    magnification: Magnification = "LINEAR"
    minification: Minification = "LINEAR_MIPMAP_LINEAR"
    anisotropy: int = 1


class TextureMap(NamedTuple):
    image: Image
    transform: UvTransform = UNTRANSFORMED
    sampler: Sampler = Sampler()
    uv_set: int = 0  # 1 for a mesh's second_uvs
    channel: int = 0  # of a map that holds one number


def uv_transform(scale: Sequence[float], offset: Sequence[float]) -> UvTransform:
    return (scale[0], 0, offset[0]), (0, scale[1], offset[1])


class TextureMaps(NamedTuple):
    """Each multiplies the LoadedMaterial's field of the same name. The most important come first."""

    color: TextureMap | None = None
    normal: TextureMap | None = None
    specular: TextureMap | None = None
    emissive: TextureMap | None = None
    metallic: TextureMap | None = None
    roughness: TextureMap | None = None
    occlusion: TextureMap | None = None
    transmission: TextureMap | None = None
    specular_color: TextureMap | None = None
    specular_strength: TextureMap | None = None
    clearcoat: TextureMap | None = None
    sheen_color: TextureMap | None = None
    clearcoat_roughness: TextureMap | None = None
    sheen_roughness: TextureMap | None = None
    clearcoat_normal: TextureMap | None = None


class LoadedMaterial(NamedTuple):
    """Colours are sRGB, as Phong shading uses them, except where marked."""

    diffuse: Rgb = (200 / 255,) * 3
    ambient: Rgb = (50 / 255,) * 3
    specular: Rgb = ZERO
    emissive: Rgb = ZERO
    shininess: float = 0
    opacity: float = 1
    maps: TextureMaps = TextureMaps()
    double_sided: bool = False
    vertex_colors: bool = False
    linear_vertex_colors: bool = False
    alpha_mode: AlphaMode = "auto"
    alpha_cutoff: float = 0.5
    normal_scale: float = 1
    unlit: bool = False  # shows its diffuse colour whatever the lights
    separate_emissive: bool = False  # from the colour map and vertex colours, which otherwise multiply it
    emissive_strength: float = 1  # multiplies linear light
    format_default: bool = False  # what a format prescribes for a part that has no material or colours

    # The rest are for physical shading, and mean what they do in glTF and its extensions.
    metallic: float = 0
    roughness: float | None = None  # None follows the shininess
    occlusion_strength: float = 1
    ior: float = 1.5
    specular_strength: float = 1
    specular_color: Rgb = WHITE  # linear
    clearcoat: float = 0
    clearcoat_roughness: float = 0
    clearcoat_normal_scale: float = 1
    sheen_color: Rgb = ZERO  # linear
    sheen_roughness: float = 0
    transmission: float = 0

    # The numbers above that change with time. Colours are mixed in sRGB, so all of these channels are in it.
    keys: tuple[tuple[Target, Channel], ...] = ()

    def at_extreme(self, pick: Callable[[Sequence[float]], float]) -> "LoadedMaterial":
        """With each keyed number at the `min` or the `max` of its keys."""
        values: dict[str, Any] = {}
        for (field, component), channel in self.keys:
            number = pick(channel.values)
            values[field] = number if component is None else (*values.get(field, ()), number)
        return self._replace(**values) if values else self

    @property
    def is_default(self) -> bool:
        return self.format_default or self == LoadedMaterial()


def phong_roughness(shininess: ArrayLike, specular: ArrayLike) -> Floats:
    """The roughness whose highlight is as wide as a Phong one, or 1 where there is none."""
    # Phong's exponent n matches Blinn's 4n, which matches a GGX alpha of sqrt(2 / (4n + 2)).
    return np.where(np.any(specular, -1), (2 * np.asarray(shininess, float) + 1) ** -0.25, 1)


def from_base_color(color: Sequence[float]) -> LoadedMaterial:
    """For a surface that has only a base colour."""
    return LoadedMaterial(tuple(map(float, color)), tuple(float(channel) / 4 for channel in color))


def default_material(mesh: Mesh) -> LoadedMaterial:
    """For a mesh that comes with no material."""
    if mesh.colors is None:
        return LoadedMaterial()
    return from_base_color(WHITE)._replace(vertex_colors=True, alpha_mode="opaque")
