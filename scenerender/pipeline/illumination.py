"""The lights of one picture, and how a pass shades its models by them.

A jittered frame whose environment casts shadows gets a few directional lights that sample it, so that every shadow
technique blocks the sky as it would any light. assets/environment/sky_samples.py says how they are weighted.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from scenerender.assets.environment.panorama import LoadedEnvironment, texel_towards
from scenerender.assets.environment.sky_samples import SkySamples, sky_samples
from scenerender.assets.materials import TextureMap
from scenerender.core.arrays import Floats, Ints, length, unit
from scenerender.core.color import to_linear
from scenerender.frame.frame import Frame
from scenerender.geometry.matrices import rotation
from scenerender.pipeline.coloring import (
    MAPS_PER_LIGHT,
    Coloring,
    Lighting,
    Projection,
    Role,
    ShaderLight,
    ShadowFilter,
    ShadowMap,
)
from scenerender.pipeline.culling import Culling
from scenerender.pipeline.plan import Pass, ShadowAtlas
from scenerender.scene.lights import Light
from scenerender.scene.materials import MAPS
from scenerender.shading.models import ShadingModel
from scenerender.world.lights import PosedLight

# A subframe takes as many of the sky's samples as bring the total to this, within a limit.
_SKY_SAMPLES_WANTED, _MOST_PER_SUBFRAME = 384, 6
_TEXELS_AVERAGED = 23  # along each side of a texture; a prime, so as not to keep step with a pattern
_BROAD_DEGREES = 20  # across a sun
_DIRECTIONAL = Light.model_construct(type="directional")


@dataclass(frozen=True, eq=False)
class _SkySample(PosedLight):
    radiance: Floats = field(kw_only=True)  # that a caster takes away, which is less than zero if it gives back more
    evenly: Floats = field(kw_only=True)  # the radiance that it would have, were the sky its mean all over

    def color(self, shading: ShadingModel) -> Floats:
        return self.shared(self.radiance)


class MapBudget(NamedTuple):
    most_maps: int
    coarsest: float  # a cascade is added where a texel would cover more pixels than this
    is_broad: bool  # refinement averages its shadows' edges away, so a texel for each pixel is enough


def map_budget(light: PosedLight) -> MapBudget:
    """A cascade is redrawn as the camera moves, so a light whose maps could stay as they are puts up with less."""
    if isinstance(light, _SkySample):  # a pass holds several, and the time to compile its shader grows with their maps
        return MapBudget(3, 6.0, True)
    return MapBudget(MAPS_PER_LIGHT, 6.0 if light.position[3] else 1.5, light.declared.angle >= _BROAD_DEGREES)


class ShadowMaps(NamedTuple):
    """The passes that draw a picture's shadow maps, and how shading looks them up."""

    passes: Sequence[Pass] = ()
    of_light: Mapping[PosedLight, tuple[ShadowMap, ...]] = {}
    atlas: ShadowAtlas | None = None
    filter: ShadowFilter | None = None

    def without_cascades(self) -> "ShadowMaps":
        passes = [each for each in self.passes if isinstance(each.target, ShadowMap) and not each.target.is_cascade]
        of_light = {light: tuple(each for each in maps if not each.is_cascade) for light, maps in self.of_light.items()}
        return self._replace(passes=passes, of_light=of_light)


@dataclass(frozen=True)
class Illumination:
    shading: ShadingModel
    lights: Sequence[PosedLight]  # those that are on
    environment: LoadedEnvironment | None
    sky_samples: SkySamples | None  # if some of the lights stand in for the environment
    shadow_maps: ShadowMaps = field(default_factory=ShadowMaps)
    # Whether a base pass takes the whole open sky, less what the samples add back where they are not blocked. What is
    # in the open then has no noise. See shaders/lit.frag.
    starts_from_open_sky: bool = False
    finds_occlusion: bool = False  # whether their shadows show what an occlusion map was baked from

    @classmethod
    def of(cls, frame: Frame, shading: ShadingModel, culling: Culling | None) -> "Illumination":
        """With no `culling` to find casters, there are no shadows, and so no need to sample the sky."""
        lights, environment, samples = [light for light in frame.lights if light.is_on], frame.environment, None
        bounces = bool((declared := frame.world.scene.environment) and declared.bounce)
        if environment and environment.cast_shadows and culling and frame.subframe.is_jittered:
            samples, from_sky = _sample_sky(frame, environment)
            lights += [_with_bounce(frame, light, culling) for light in from_sky] if bounces else from_sky
        # Lights of a kind stay together, so that their passes can share a shader.
        return cls(
            shading,
            sorted(lights, key=lambda light: light.declared.type),
            environment,
            samples,
            starts_from_open_sky=bounces,
        )

    def with_maps(self, shadow_maps: ShadowMaps) -> "Illumination":
        return replace(self, shadow_maps=shadow_maps)

    def shade(self, lights: Sequence[PosedLight], role: Role, weighted: bool, stray: float) -> Coloring:
        """Shading by some of the lights. `stray` is how many pixels the surfaces' levels of detail may be off by."""
        lighting = Lighting(
            model=f"{self.shading.name}.glsl",
            is_linear=self.shading.is_linear,
            lights=tuple(map(self._shader_light, lights)),
            role=role,
            weighted=weighted,
            shadow_filter=self._shadow_filter(stray),
            environment=self.environment if role == "base" or self.sky_samples else None,
            sky_samples=self.sky_samples,
        )
        sky = [light for light in self.lights if isinstance(light, _SkySample)]
        taken_out = [
            (light.axis, light.color(self.shading)) for light in sky if self.starts_from_open_sky and role == "base"
        ]
        return Coloring(
            "lit.frag",
            "shaded",
            _maps(self.shading),
            vertex_colors=True,
            blends=True,
            constants={"SKY_TAKEN_OUT": len(taken_out), "FINDS_OCCLUSION": self.finds_occlusion},
            uniforms={"sky_taken_out": np.reshape(taken_out, (-1, 3))} if taken_out else {},
            lighting=lighting,
        )

    def shares_at(self, point: Floats, normal: Floats, ambient: float) -> dict[PosedLight, float]:
        """Each light's share of all that falls on a surface, with nothing in the way."""
        falling = {light: self._irradiance(light, point, normal) for light in self.lights}
        total = sum(amount for light, amount in falling.items() if not isinstance(light, _SkySample)) + ambient
        if environment := self.environment:
            means = self.sky_samples.totals[-1] if self.sky_samples else environment.panorama.prefiltered[-1]
            total += float(texel_towards(means, normal, environment.rotation).mean()) * environment.intensity
        return {light: amount / total if total else 0 for light, amount in falling.items()}

    def _irradiance(self, light: PosedLight, point: Floats, normal: Floats) -> float:
        towards, color = light.towards(point), light.color(self.shading)
        if isinstance(light, _SkySample) and self.environment:
            color = color * self.environment.intensity
        falloff = np.polyval(light.declared.attenuation[::-1], length(towards)) if light.position[3] else 1
        return float(color.mean() * max(unit(towards) @ normal, 0) / max(falloff, 1e-20))

    def _shader_light(self, light: PosedLight) -> ShaderLight:
        declared, cone = light.declared, None
        if declared.type == "spotlight":
            inner, outer = max(declared.cutoff - declared.softness, 0), declared.cutoff
            cone = math.cos(math.radians(inner)), math.cos(math.radians(outer))
        return ShaderLight(
            position=light.position,
            color=light.color(self.shading),
            axis=light.axis,
            cone=cone,
            fades_as_square=light.from_file,
            attenuation=declared.attenuation,
            projection=Projection(light.slide, light.slide_matrix) if light.slide else None,
            shadow_maps=self.shadow_maps.of_light.get(light, ()),
            is_sky_sample=isinstance(light, _SkySample),
        )

    def _shadow_filter(self, stray: float) -> ShadowFilter | None:
        """An automatic bias also allows for a caster and a receiver that are one surface at two levels of detail."""
        if (found := self.shadow_maps.filter) is None:
            return None
        return found._replace(bias=found.bias._replace(pixels=found.bias.pixels * stray))


@cache
def _maps(shading: ShadingModel) -> tuple[str, ...]:
    return tuple(name for name, (_, parameter) in MAPS.items() if parameter.is_read_by(shading))


def _sample_sky(frame: Frame, environment: LoadedEnvironment) -> tuple[SkySamples, list[_SkySample]]:
    """The samples of all the subframes, and this subframe's share of them as lights."""
    subframe = frame.subframe
    count = min(math.ceil(_SKY_SAMPLES_WANTED / subframe.of), _MOST_PER_SUBFRAME)
    samples = sky_samples(environment.panorama, count * subframe.of)
    turn = rotation((0, 1, 0), math.radians(environment.rotation))[:3, :3]
    lights = []
    for number, index in enumerate(
        range(subframe.number * count, (subframe.number + 1) * count), len(frame.lights) + 1
    ):
        towards, radiance = turn @ samples.directions[index], samples.colors[index] / count
        position, evenly = np.append(towards, 0), samples.even_colors[index] / count
        lights.append(_SkySample(number, _DIRECTIONAL, position, towards, towards, radiance=radiance, evenly=evenly))
    return samples, lights


def _with_bounce(frame: Frame, light: _SkySample, culling: Culling) -> _SkySample:
    """Whatever blocks a sample is taken to be lit by the sky's mean, and to have the mean colour of all that might."""
    geometry, casters = frame.geometry, culling.casters(light)
    slant = np.where(geometry.flat[casters], np.abs(geometry.planes[casters, :3] @ light.axis), 1)
    areas = geometry.radii[casters] ** 2 * slant
    bounced = light.evenly * (areas @ mean_colors(frame, casters) / (areas.sum() or 1))
    return replace(light, radiance=light.radiance - bounced)


def mean_colors(frame: Frame, instances: Ints) -> Floats:
    """Each one's base colour, averaged over its texture."""
    kinds = frame.geometry.kinds
    textures = np.array([_mean_color(variant.maps.color) for variant in kinds.variants]).reshape(-1, 3)
    return np.asarray(frame.materials.table["diffuse"][instances] * textures[kinds.of[instances]])


def _mean_color(texture: TextureMap | None) -> Floats:
    if texture is None:
        return np.ones(3)
    pixels = texture.image.pixels
    rows, columns = (slice(None, None, -(-side // _TEXELS_AVERAGED)) for side in pixels.shape[:2])
    return np.asarray(to_linear(pixels[rows, columns, :3] / 255).mean((0, 1)))
