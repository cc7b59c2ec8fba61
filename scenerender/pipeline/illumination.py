"""The lights of one picture, and how a pass shades its models by them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from scenerender.assets.environment.panorama import LoadedEnvironment, texel_towards
from scenerender.assets.environment.sky_samples import SkySamples
from scenerender.core.arrays import Floats, length, unit
from scenerender.frame.frame import Frame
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
from scenerender.pipeline.sky_lights import SkySample, sample_sky, with_bounce
from scenerender.scene.materials import MAPS
from scenerender.shading.models import ShadingModel
from scenerender.world.lights import PosedLight

_BROAD_DEGREES = 20  # across a sun
_SKY_RADIUS = 1.2  # in radians, of the part of a sky that most of its samples come from
_OVERLAP = 1.6  # of neighbouring samples' parts of a light, which are not evenly spaced


class MapBudget(NamedTuple):
    most_maps: int
    coarsest: float  # a cascade is added where a texel would cover more pixels than this
    is_broad: bool  # refinement averages its shadows' edges away, so a texel for each pixel is enough


def map_budget(light: PosedLight) -> MapBudget:
    """A cascade is redrawn as the camera moves, so a light whose maps could stay as they are puts up with less."""
    if isinstance(light, SkySample):  # every round draws several, each with its own maps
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
    penumbra_of: Callable[[PosedLight], float]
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
            samples, from_sky = sample_sky(frame, environment)
            lights += [with_bounce(frame, light, culling) for light in from_sky] if bounces else from_sky
        # Lights of a kind stay together, so that their passes can share a shader.
        return cls(
            shading,
            sorted(lights, key=lambda light: light.declared.type),
            environment,
            samples,
            partial(_penumbra, frame, samples),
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
        sky = [light for light in self.lights if isinstance(light, SkySample)]
        taken_out = [
            (light.axis, light.share_of(light.radiance))
            for light in sky
            if self.starts_from_open_sky and role == "base"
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
        total = sum(amount for light, amount in falling.items() if not isinstance(light, SkySample)) + ambient
        if environment := self.environment:
            means = self.sky_samples.totals[-1] if self.sky_samples else environment.panorama.prefiltered[-1]
            total += float(texel_towards(means, normal, environment.rotation).mean()) * environment.intensity
        return {light: amount / total if total else 0 for light, amount in falling.items()}

    def _irradiance(self, light: PosedLight, point: Floats, normal: Floats) -> float:
        towards, color = light.towards(point), light.color(self.shading)
        if isinstance(light, SkySample) and self.environment:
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
            is_sky_sample=isinstance(light, SkySample),
            penumbra=self.penumbra_of(light),
        )

    def _shadow_filter(self, stray: float) -> ShadowFilter | None:
        """An automatic bias also allows for a caster and a receiver that are one surface at two levels of detail."""
        if (found := self.shadow_maps.filter) is None:
            return None
        return found._replace(bias=found.bias._replace(pixels=found.bias.pixels * stray))


@cache
def _maps(shading: ShadingModel) -> tuple[str, ...]:
    return tuple(name for name, (_, parameter) in MAPS.items() if parameter.is_read_by(shading))


def _penumbra(frame: Frame, sky: SkySamples | None, light: PosedLight) -> float:
    """The angular radius of the part of a light that one subframe stands for, seen from the point looked at."""
    if not frame.subframe.is_jittered:
        return 0
    if sky and isinstance(light, SkySample):
        return _SKY_RADIUS / math.sqrt(len(sky.directions))
    if light.position[3]:
        distance = float(length(light.towards(frame.camera.viewpoint.target - frame.camera.origin)))
        radius = min(light.declared.radius / (distance or 1), 1)
    else:
        radius = math.radians(light.declared.angle / 2)
    return _OVERLAP * radius / math.sqrt(frame.subframe.of)
