"""How a pass colours its models: a fragment shader, with the constants, uniforms and lights that it is given."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

from scenerender.assets.environment.panorama import LoadedEnvironment
from scenerender.assets.environment.sky_samples import SkySamples
from scenerender.assets.images import Image
from scenerender.assets.materials import TextureMap
from scenerender.core.arrays import Floats
from scenerender.pipeline.targets import Capture
from scenerender.pipeline.view import View

Rgba = tuple[float, ...]
NO_COLOR: Rgba = (0, 0, 0, 0)
SkySource = tuple[Image, ...] | LoadedEnvironment  # a skybox's panorama or six faces, or else the environment

UNTONED_MARK = 1 / 64  # see shaders/display.frag

LIGHTS_PER_PASS = 8  # each may need a texture unit for its slide, and OpenGL promises 16
MAPS_PER_LIGHT = 9
# Below this cosine of a light's angle, the shadow bias lifts a point along its normal, and not only towards the light.
GRAZING = 0.4

# "base" includes the ambient, emitted and environment light, and "add" leaves them out.
# "top-up" gives what the last light adds to a base of the others, once both are clamped.
Role = Literal["base", "add", "top-up"]


class ShadowMap(NamedTuple):
    """A light's view, kept in the lower left of one layer of the shadow atlas."""

    view: View
    layer: int
    is_cascade: bool = False
    is_tint: bool = False  # the layer's colours, and not its depths


class ShadowBias(NamedTuple):
    """How far a point is lifted off its surface before it is compared with a map. See shaders/lighting.glsl."""

    slope_texels: float = 0
    texels: float = 0
    pixels: float = 0
    fixed_distance: float = 0


class ShadowFilter(NamedTuple):
    """Percentage-closer filtering (PCF) of the shadow maps. Lengths are in texels."""

    atlas_size: int
    taps: int  # along each side of the kernel
    spacing: float
    margin: float  # at a map's edge, where only the kernel reaches
    bias: ShadowBias
    has_tints: bool
    fills_many_passes: bool  # there are more lights with maps than one pass holds


class Projection(NamedTuple):
    slide: TextureMap
    matrix: Floats  # from the scene to the slide, which spans -1 to 1


class ShaderLight(NamedTuple):
    position: Floats  # homogeneous
    color: ArrayLike
    axis: ArrayLike = (0, 0, 0)
    cone: tuple[float, float] | None = None  # the cosines of the angles where a spotlight starts to fade, and ends
    fades_as_square: bool = False  # of a ramp between those, as in glTF; otherwise by a smooth step
    attenuation: tuple[float, ...] = (1, 0, 0)
    projection: Projection | None = None
    shadow_maps: tuple[ShadowMap, ...] = ()  # finest first
    is_sky_sample: bool = False
    penumbra: float = 0  # the angular radius of the part of a broad light that one subframe stands for


class Lighting(NamedTuple):
    """What shaders/lit.frag's loop over the lights is given."""

    model: str  # the file in shaders/ that says what a surface makes of them
    is_linear: bool
    lights: tuple[ShaderLight, ...]
    role: Role
    weighted: bool  # by the opacity, or by what a mirror does not reflect
    shadow_filter: ShadowFilter | None = None
    environment: LoadedEnvironment | None = None
    sky_samples: SkySamples | None = None  # if some of the lights stand in for the environment


@dataclass(frozen=True, eq=False)
class Coloring:
    shader: str
    about: str = ""  # what it makes of the models, in words that can follow their names
    maps: tuple[str, ...] = ()  # that it samples, the most important first
    vertex_colors: bool = False  # whether it reads them
    blends: bool = False  # whether a see-through model's alpha weights its colour, and so need cut no holes
    reads: Literal["scratch", "peeled"] | None = None  # a target of earlier passes
    constants: Mapping[str, float] = field(default_factory=dict)
    uniforms: Mapping[str, ArrayLike] = field(default_factory=dict)
    lighting: Lighting | None = None
    captures: tuple[Capture, ...] = ()  # that it reads
    sky: SkySource | None = None  # if it looks that up
    aovs: tuple[str, ...] = ()  # the names of those that it writes, in the order of their targets


def flat(color: Rgba) -> Coloring:
    return Coloring("unlit.frag", uniforms={"flat_color": color})
