"""A material with its images loaded and its colours from 0 to 1, wherever it was declared."""

import math
from collections import namedtuple
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

from scenerender.assets.images import Image
from scenerender.core.color import to_srgb
from scenerender.geometry.mesh import Mesh
from scenerender.scene.keys import Channel, Target
from scenerender.scene.materials import MAPS, PARAMETERS, Texture

Rgb = tuple[float, ...]
WHITE: Rgb = (1.0, 1.0, 1.0)
# Reflects all but 0.04% at normal incidence, which leaves the specular colour alone to say how much does.
INFINITE_IOR = 1e4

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

    @property
    def has_mipmaps(self) -> bool:
        return "MIPMAP" in self.minification


class TextureMap(NamedTuple):
    image: Image
    transform: UvTransform = UNTRANSFORMED
    sampler: Sampler = Sampler()
    uv_set: int = 0  # 1 for a mesh's second_uvs
    channel: int = 0  # of a map that holds one number
    alpha_cutoff: float | None = None  # of a colour map that cuts holes, and is not blended


def uv_transform(scale: Sequence[float], offset: Sequence[float]) -> UvTransform:
    return (scale[0], 0, offset[0]), (0, scale[1], offset[1])


def placing(texture: Texture) -> UvTransform:
    """The transform that undoes the texture's offset and then its rotation, and repeats and flips what is left."""
    cos, sin = (round(turn(math.radians(texture.rotation)), 15) for turn in (math.cos, math.sin))
    from_s, from_t = (0.5 + moved for moved in texture.offset)
    s, t = (cos, sin, 0.5 - cos * from_s - sin * from_t), (-sin, cos, 0.5 + sin * from_s - cos * from_t)
    if texture.flip:
        t = -t[0], -t[1], 1 - t[2]
    across, up = texture.repeat
    return (s[0] * across, s[1] * across, s[2] * across), (t[0] * up, t[1] * up, t[2] * up)


class _Traits(NamedTuple):
    """What a LoadedMaterial has besides its parameters and maps."""

    double_sided: bool = False
    vertex_colors: bool = False
    linear_vertex_colors: bool = False
    alpha_mode: AlphaMode = "auto"
    unlit: bool = False  # shows its diffuse colour whatever the lights
    separate_emissive: bool = False  # from the colour map and vertex colours, which otherwise multiply it
    format_default: bool = False  # what a format prescribes for a part that has no material or colours
    # The parameters that change with time. Colours are mixed in sRGB, so all of these channels are in it.
    keys: tuple[tuple[Target, Channel], ...] = ()


def _record(defaults: dict[str, Any]) -> Any:
    return namedtuple("Record", defaults, defaults=defaults.values())


class TextureMaps(_record(dict.fromkeys(MAPS))):  # type: ignore[misc]
    """A TextureMap or None for each of the MAPS that scene/materials.py declares, the most important first."""

    __slots__ = ()


_DEFAULTS = {name: parameter.default for name, parameter in PARAMETERS.items()}


class LoadedMaterial(_record(_DEFAULTS | {"maps": TextureMaps()} | _Traits()._asdict())):  # type: ignore[misc]
    """A named tuple of the PARAMETERS that scene/materials.py declares, their `maps`, and the fields of _Traits."""

    __slots__ = ()

    if TYPE_CHECKING:

        def _replace(self, **fields: Any) -> Self: ...

    def at_extreme(self, pick: Callable[[Sequence[float]], float]) -> "LoadedMaterial":
        """With each keyed number at the `min` or the `max` of its keys."""
        values: dict[str, Any] = {}
        for (field, component), channel in self.keys:
            number = pick(channel.values)
            values[field] = number if component is None else (*values.get(field, ()), number)
        return self._replace(**values) if values else self

    @property
    def is_default(self) -> bool:
        return bool(self.format_default or self == LoadedMaterial())


def from_linear(color: Sequence[float]) -> Rgb:
    """A colour in linear light, as a material holds it."""
    return tuple(to_srgb(color).round(12).tolist())  # rounded so that white stays exactly 1


def from_base_color(color: Sequence[float]) -> LoadedMaterial:
    """For a surface that has only a base colour."""
    return LoadedMaterial(diffuse=tuple(map(float, color)), ambient=tuple(float(channel) / 4 for channel in color))


def default_material(mesh: Mesh) -> LoadedMaterial:
    """For a mesh that comes with no material."""
    if mesh.colors is None:
        return LoadedMaterial()
    return from_base_color(WHITE)._replace(vertex_colors=True, alpha_mode="opaque")
