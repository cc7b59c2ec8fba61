"""A pass's lights and shadow maps as shaders/lighting.glsl declares them: constants to compile in, and a block."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import get_args

from numpy.typing import ArrayLike

from scenerender.assets.materials import TextureMap
from scenerender.gl.preprocessor import Defines
from scenerender.gl.programs import Program
from scenerender.gl.textures import Textures
from scenerender.gl.uniform_blocks import Struct
from scenerender.pipeline.context import tolerance
from scenerender.pipeline.plan import LIGHTS_PER_PASS, MAPS_PER_LIGHT, Plan, Role, Shade, ShadowMap
from scenerender.pipeline.shadow_map_fitting import margin
from scenerender.pipeline.shadow_maps import CASTER_TOLERANCE
from scenerender.pipeline.view import View
from scenerender.world.lights import PosedLight
from scenerender.world.matrices import scaling, translation

# A light's count of maps is rounded up to one of these, so that few shaders are compiled as it changes.
_MAP_COUNTS = (0, 1, 3, 6, MAPS_PER_LIGHT)
_MOST_TAPS = 6
# Passing more lights and maps than this through each vertex costs more than it saves.
_MOST_RELAYED = 2
_NO_CONE, _HARD_CONE, _SOFT_CONE = range(3)


class Lighting:
    def __init__(self, plan: Plan, view: View, shade: Shade, receives_shadows: bool, may_relay: bool) -> None:
        self.plan, self.view, self.lights = plan, view, shade.lights
        self._taps = min(math.ceil(plan.settings.shadows.softness), _MOST_TAPS) or 1
        self._shares = shade.shares
        as_declared = shade.shares is None  # a shadow catcher takes no cone, falloff or slide from a light
        self._projectors = [light for light in self.lights if light.slide and as_declared]
        self._maps = [plan.shadow_maps.get(light, ()) if receives_shadows else () for light in self.lights]
        self._counts = _map_counts(self.lights, self._maps, is_one_of_many=len(plan.shadow_maps) > LIGHTS_PER_PASS)
        self._sky_samples = plan.frame.sky_samples if as_declared else None
        self._environment = (
            plan.frame.environment if as_declared and (shade.role == "base" or self._sky_samples) else None
        )
        self.samplers = len(self._projectors) + 1 + 2 * plan.is_linear + bool(self._sky_samples)
        self.defines: Defines = {
            "ENVIRONMENT": bool(self._environment),
            "SKY_SAMPLES": bool(self._sky_samples),
            "TRANSPARENT": plan.settings.transparent and not as_declared,
            "SHADOW_CATCHER": not as_declared,
            "LIGHTS": len(self.lights),
            "LIGHT_IS_DIRECTIONAL": tuple(not light.position[3] for light in self.lights),
            "LIGHT_IS_ATTENUATED": tuple(as_declared and _is_attenuated(light) for light in self.lights),
            "LIGHT_CONE": tuple(_cone(light) if as_declared else _NO_CONE for light in self.lights),
            "LIGHT_IS_SKY_SAMPLE": tuple(light.sky_color is not None for light in self.lights),
            "LIGHT_PROJECTOR": tuple(
                self._projectors.index(light) if light in self._projectors else -1 for light in self.lights
            ),
            "LIGHT_FIRST_MAP": tuple(accumulate(self._counts, initial=0))[:-1],
            "LIGHT_MAP_COUNT": self._counts,
            "PROJECTORS": len(self._projectors),
            "SHADOW_MAPS": sum(self._counts),
            "TAPS": self._taps * any(self._counts),
            "RELAYED": may_relay and 0 < len(self.lights) + sum(self._counts) <= _MOST_RELAYED and not self._projectors,
            "ROLE": get_args(Role).index(shade.role),
            "WEIGHTED": shade.weighted,
        }

    def send(self, program: Program, textures: Textures) -> None:
        if program.block:
            program.block.fill({"lighting": self._block()})
        program.set("filter_step", self._tap_spacing / max(self.plan.map_size, 1))
        for index, light in enumerate(self._projectors):
            assert light.slide
            textures.bind(
                f"slides[{index}]", _clamped_unless_repeated(light.slide), self.plan.is_linear, premultiplied=True
            )
        if self.plan.is_linear:
            textures.bind_brdf_table()
        if self._environment:
            panorama = self._environment.panorama
            textures.bind_levels("prefiltered", panorama, panorama.prefiltered)
        if self._sky_samples:
            textures.bind_levels("sky_totals", self._sky_samples, self._sky_samples.totals)
        if self._shares is not None:
            program.set("unshadowed_share", 1 - sum(self._shares.values()))

    def _block(self) -> Struct:
        environment = self._environment
        shadow_maps: list[Struct] = []
        for maps, count in zip(self._maps, self._counts, strict=True):
            shadow_maps += [*map(self._shadow_map, maps), *[{}] * (count - len(maps))]  # no point is in an empty one
        return {
            "eye": self.view.eye,
            "environment": {"intensity": environment.intensity, "turn": environment.rotation / 360 % 1}
            if environment
            else {},
            "lights": [_light(light, self._color(light)) for light in self.lights],
            "projectors": [_projector(light) for light in self._projectors],
            "bias": self._bias() if shadow_maps else {},
            "shadow_maps": shadow_maps,
        }

    def _color(self, light: PosedLight) -> ArrayLike:
        if self._shares is not None:
            return (self._shares[light],) * 3
        return light.radiance if self.plan.is_linear else light.color

    @property
    def _tap_spacing(self) -> float:
        """In texels."""
        return self.plan.settings.shadows.softness / self._taps

    def _bias(self) -> Struct:
        settings = self.plan.settings
        if "bias" in settings.disabled:
            return {}
        if settings.shadows.bias is not None:
            return {"fixed_distance": settings.shadows.bias}
        return {
            # Each tap blends the four texels round it, and the farthest of them lies on a diagonal.
            "slope_texels": math.sqrt(2) * (1 + self._tap_spacing * (self._taps - 1) / 2),
            "texels": 0.25 + CASTER_TOLERANCE * settings.lod,
            # Caster and receiver may be one surface at two levels of detail.
            "pixels": tolerance(settings, self.view),
        }

    def _shadow_map(self, shadow_map: ShadowMap) -> Struct:
        side, whole = shadow_map.view.size[0], self.plan.map_size
        into_layer = scaling((side / whole / 2, side / whole / 2, 0.5)) @ translation((1, 1, 1))
        edge = min(margin(self.plan.settings.shadows.softness) - 1, side * 3 / 8)
        return {
            "matrix": into_layer @ shadow_map.view.matrix,
            "layer": shadow_map.layer,
            "texel_size": shadow_map.view.pixel,
            "low": edge / whole,
            "high": (side - edge) / whole,
        }


def _map_counts(
    lights: Sequence[PosedLight], maps: Sequence[Sequence[ShadowMap]], is_one_of_many: bool
) -> tuple[int, ...]:
    """Each mix of counts is a shader to compile. So the sky's samples, which change with each round, all take their
    largest, and so do the other lights where there are many passes of them.
    """
    of_sky = [light.sky_color is not None for light in lights]
    most = {
        kind: max((len(own) for own, one in zip(maps, of_sky, strict=True) if one == kind), default=0)
        for kind in of_sky
    }
    needed = (most[is_sky] if is_sky or is_one_of_many else len(own) for own, is_sky in zip(maps, of_sky, strict=True))
    return tuple(next(count for count in _MAP_COUNTS if count >= least) for least in needed)


def _light(light: PosedLight, color: ArrayLike) -> Struct:
    cos_inner, cos_outer = _cone_cosines(light)
    return {
        "position": light.position,
        "color": color,
        "axis": light.axis,
        "cos_inner": cos_inner,
        "cos_outer": cos_outer,
        "attenuation": light.declared.attenuation,
    }


def _projector(light: PosedLight) -> Struct:
    assert light.slide
    (s_scale, _, s_offset), (_, t_scale, t_offset) = light.slide.transform
    return {"matrix": light.slide_matrix, "scale": (s_scale, t_scale), "offset": (s_offset, t_offset)}


def _clamped_unless_repeated(slide: TextureMap) -> TextureMap:
    """So that one edge's colour does not bleed into the opposite one."""
    (s_scale, _, _), (_, t_scale, _) = slide.transform
    if max(abs(s_scale), abs(t_scale)) > 1:
        return slide
    return slide._replace(sampler=slide.sampler._replace(wrap_s="CLAMP_TO_EDGE", wrap_t="CLAMP_TO_EDGE"))


def _cone_cosines(light: PosedLight) -> tuple[float, float]:
    cutoff, softness = light.declared.cutoff, light.declared.softness
    return math.cos(math.radians(max(cutoff - softness, 0))), math.cos(math.radians(cutoff))


def _cone(light: PosedLight) -> int:
    if light.declared.type != "spotlight":
        return _NO_CONE
    cos_inner, cos_outer = _cone_cosines(light)
    return _SOFT_CONE if cos_inner > cos_outer + 1e-6 else _HARD_CONE


def _is_attenuated(light: PosedLight) -> bool:
    return bool(light.position[3]) and light.declared.attenuation != (1, 0, 0)
