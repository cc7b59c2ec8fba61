"""A pass's Lighting as shaders/lighting.glsl declares it: constants to compile in, and a uniform block."""

from itertools import accumulate
from typing import Any, get_args

from scenerender.assets.materials import TextureMap
from scenerender.core.arrays import Floats
from scenerender.geometry.matrices import scaling, translation
from scenerender.gl.resources.textures import Textures
from scenerender.gl.shaders.preprocessor import Defines
from scenerender.gl.shaders.programs import Program
from scenerender.gl.shaders.uniform_blocks import Struct
from scenerender.pipeline.coloring import (
    MAPS_PER_LIGHT,
    Lighting,
    Projection,
    Role,
    ShaderLight,
    ShadowFilter,
    ShadowMap,
)

# Passing more lights and maps than this through each vertex costs more than it saves.
_MOST_RELAYED = 2
_NO_CONE, _HARD_CONE, _SOFT_CONE, _SQUARED_CONE = range(4)


class LightingBlock:
    def __init__(self, lighting: Lighting, eye: Floats, receives_shadows: bool, may_relay: bool) -> None:
        self._lighting, self._eye, lights = lighting, eye, lighting.lights
        self._projections = [light.projection for light in lights if light.projection]
        self._filter = lighting.shadow_filter if receives_shadows else None
        self._rooms = rooms = _map_rooms(lights, self._filter) if self._filter else (0,) * len(lights)
        self.samplers = len(self._projections) + 1 + 2 * lighting.is_linear + bool(lighting.sky_samples)
        self.samplers += (has_tints := bool(self._filter and self._filter.has_tints))
        slides_so_far = accumulate(light.projection is not None for light in lights)
        self.defines: Defines = {
            "SHADING_MODEL": f'#include "{lighting.model}"\n',
            "ENVIRONMENT": bool(lighting.environment),
            "SKY_SAMPLES": bool(lighting.sky_samples),
            "LIGHTS": len(lights),
            "LIGHT_IS_DIRECTIONAL": tuple(not light.position[3] for light in lights),
            "LIGHT_IS_ATTENUATED": tuple(
                bool(light.position[3]) and light.attenuation != (1, 0, 0) for light in lights
            ),
            "LIGHT_CONE": tuple(map(_cone, lights)),
            "LIGHT_IS_SKY_SAMPLE": tuple(light.is_sky_sample for light in lights),
            "LIGHT_IS_BROAD": tuple(light.penumbra > 0 for light in lights),
            "LIGHT_PROJECTOR": tuple(
                slides - 1 if light.projection else -1 for light, slides in zip(lights, slides_so_far, strict=True)
            ),
            "LIGHT_FIRST_MAP": tuple(accumulate(rooms, initial=0))[:-1],
            "LIGHT_MAP_ROOM": rooms,
            "PROJECTORS": len(self._projections),
            "SHADOW_MAPS": sum(rooms),
            "TAPS": self._filter.taps * any(rooms) if self._filter else 0,
            "TINTED_SHADOWS": has_tints,
            "FIXED_BIAS": bool(self._filter and self._filter.bias.fixed_distance),
            "RELAYED": may_relay and 0 < len(lights) + sum(rooms) <= _MOST_RELAYED and not self._projections,
            "ROLE": get_args(Role).index(lighting.role),
            "WEIGHTED": lighting.weighted,
        }

    def send(self, program: Program, textures: Textures) -> None:
        lighting = self._lighting
        if program.block:
            program.block.fill({"lighting": self._struct()})
        if self._filter:
            program.set("filter_step", self._filter.spacing / self._filter.atlas_size)
        for index, (slide, _) in enumerate(self._projections):
            textures.bind(f"slides[{index}]", _clamped_unless_repeated(slide), lighting.is_linear, premultiplied=True)
        if lighting.is_linear:
            textures.bind_brdf_table()
        if lighting.environment:
            panorama = lighting.environment.panorama
            textures.bind_levels("prefiltered", panorama, panorama.prefiltered)
        if lighting.sky_samples:
            textures.bind_levels("sky_totals", lighting.sky_samples, lighting.sky_samples.totals)

    def _struct(self) -> Struct:
        lights, environment = self._lighting.lights, self._lighting.environment
        struct: dict[str, Any] = {
            "eye": self._eye,
            "lights": list(map(_light, lights)),
            "projectors": list(map(_projector, self._projections)),
        }
        if environment:
            struct["environment"] = {"intensity": environment.intensity, "turn": environment.rotation / 360 % 1}
        if self._filter and any(self._rooms):
            maps: list[Struct] = []
            for light, room in zip(lights, self._rooms, strict=True):
                maps += [_shadow_map(shadow_map, self._filter) for shadow_map in light.shadow_maps]
                maps += [{}] * (room - len(light.shadow_maps))  # which fill its room, and hold no point
            struct |= {"bias": self._filter.bias._asdict(), "shadow_maps": maps}
        return struct


def _map_rooms(lights: tuple[ShaderLight, ...], shadow_filter: ShadowFilter) -> tuple[int, ...]:
    """How many maps each light has room for: none, one, or the most that any light can have.

    Each mix is a shader to compile. So the sky's samples, which change with each subframe, all take their largest
    room, and so do the other lights where there are many passes of them.
    """
    most = {True: 0, False: 0}
    for light in lights:
        most[light.is_sky_sample] = max(most[light.is_sky_sample], len(light.shadow_maps))
    needed = (
        most[light.is_sky_sample] if light.is_sky_sample or shadow_filter.fills_many_passes else len(light.shadow_maps)
        for light in lights
    )
    return tuple(count if count <= 1 else MAPS_PER_LIGHT for count in needed)


def _light(light: ShaderLight) -> Struct:
    cos_inner, cos_outer = light.cone or (0, 0)
    return {
        "position": light.position,
        "color": light.color,
        "axis": light.axis,
        "cos_inner": cos_inner,
        "cos_outer": cos_outer,
        "attenuation": light.attenuation,
        "penumbra": light.penumbra,
        "map_count": len(light.shadow_maps),
    }


def _cone(light: ShaderLight) -> int:
    if light.cone is None:
        return _NO_CONE
    if light.cone[0] <= light.cone[1] + 1e-6:
        return _HARD_CONE
    return _SQUARED_CONE if light.fades_as_square else _SOFT_CONE


def _projector(projection: Projection) -> Struct:
    to_s, to_t = projection.slide.transform
    return {"matrix": projection.matrix, "to_s": to_s, "to_t": to_t}


def _clamped_unless_repeated(slide: TextureMap) -> TextureMap:
    """Clamping keeps one edge's colour from bleeding into the opposite one."""
    corners = (a * s + b * t + c for a, b, c in slide.transform for s in (0, 1) for t in (0, 1))
    if not all(0 <= coordinate <= 1 for coordinate in corners):
        return slide
    return slide._replace(sampler=slide.sampler._replace(wrap_s="CLAMP_TO_EDGE", wrap_t="CLAMP_TO_EDGE"))


def _shadow_map(shadow_map: ShadowMap, shadow_filter: ShadowFilter) -> Struct:
    side, whole = shadow_map.view.size[0], shadow_filter.atlas_size
    into_layer = scaling((side / whole / 2, side / whole / 2, 0.5)) @ translation((1, 1, 1))
    edge = min(shadow_filter.margin, side * 3 / 8)
    return {
        "matrix": into_layer @ shadow_map.view.matrix,
        "layer": shadow_map.layer,
        "texel_size": shadow_map.view.pixel,
        "low": edge / whole,
        "high": (side - edge) / whole,
    }
