"""Lights and shadow maps as shaders/phong.frag wants them: constants to compile in, and rows of uniforms."""

import math

import numpy as np
from numpy.typing import ArrayLike

from scenerender.core.arrays import Floats
from scenerender.gl.programs import Defines, Program
from scenerender.gl.textures import Textures
from scenerender.pipeline.context import tolerance
from scenerender.pipeline.plan import LIGHTS_PER_PASS, MAPS_PER_LIGHT, Plan, Shade, ShadowMap
from scenerender.pipeline.shadow_map_fitting import margin
from scenerender.pipeline.shadow_maps import CASTER_TOLERANCE
from scenerender.pipeline.view import View
from scenerender.world.lights import PosedLight
from scenerender.world.matrices import scaling, translation

# A light's count of maps is rounded up to one of these, so that few shaders are compiled as it changes.
_TILE_COUNTS = (0, 1, 3, 6, MAPS_PER_LIGHT)
_MOST_TAPS = 6
# Beyond this many rows, passing them through each vertex costs more than it saves.
_MOST_RELAYED = 11


class Lighting:
    def __init__(self, plan: Plan, view: View, shade: Shade, receives_shadows: bool, may_relay: bool) -> None:
        self.plan, self.view, self.lights = plan, view, shade.lights
        self._taps = min(math.ceil(plan.settings.shadows.softness), _MOST_TAPS) or 1
        self._rows: list[ArrayLike] = [view.eye, self._bias()]
        shadow_maps = [plan.shadow_maps.get(light, ()) if receives_shadows else () for light in shade.lights]
        # With many passes, each mix of counts would be a shader to compile, so all lights take the largest.
        self._fewest_tiles = max(map(len, shadow_maps), default=0) if len(plan.shadow_maps) > LIGHTS_PER_PASS else 0
        terms = [self._add_lamp(index, light, shadow_maps[index]) for index, light in enumerate(shade.lights)]
        slides = (f"uniform sampler2D slide{index};" for index, light in enumerate(shade.lights) if light.slide)
        self.defines: Defines = {
            "LAMPS": len(shade.lights),
            "EACH_LAMP": " ".join(f"ADD({term})" for term in terms),
            "DECLARE_SLIDES": " ".join(slides),
            "ROWS": len(self._rows),
            "RELAYED": may_relay and any(shadow_maps) and len(self._rows) <= _MOST_RELAYED,
            "TILES": any(shadow_maps),
            "TAPS": self._taps * any(shadow_maps),
            "BASE": shade.role == "base",
            "TOP_UP": shade.role == "top-up",
            "WEIGHTED": shade.weighted,
        }

    def send(self, program: Program, textures: Textures) -> None:
        program.set("rows", np.array(self._rows))
        program.set("filter_step", self._tap_spacing / max(self.plan.map_size, 1))
        for index, light in enumerate(self.lights):
            if light.slide:
                textures.bind(f"slide{index}", light.slide, repeats=max(map(abs, light.slide.scale)) > 1)

    def _add(self, *rows: ArrayLike) -> int:
        """Returns where they start."""
        self._rows += rows
        return len(self._rows) - len(rows)

    def _add_lamp(self, index: int, light: PosedLight, shadow_maps: tuple[ShadowMap, ...]) -> str:
        """Returns the shader's expression for its light."""
        declared, is_placed = light.declared, bool(light.position[3])
        edge, fade = (math.cos(math.radians(max(declared.cutoff - inset, 0))) for inset in (0, declared.softness))
        row = self._add(light.position, (*light.color, fade), (*light.axis, edge))
        cone = 0 if declared.type != "spotlight" else 2 if fade > edge + 1e-6 else 1
        attenuation = self._add((*declared.attenuation, 0)) if is_placed and declared.attenuation != (1, 0, 0) else 0
        slide = "vec3(1.0)"
        if light.slide:
            slide_row = self._add(*light.slide_matrix, (*light.slide.scale, *light.slide.offset))
            slide = f"projected(slide{index}, {slide_row}, position)"
        count = next(count for count in _TILE_COUNTS if count >= max(len(shadow_maps), self._fewest_tiles))
        padding = np.zeros((5 * (count - len(shadow_maps)), 4))
        first = self._add(*(each for shadow_map in shadow_maps for each in self._rows_of(shadow_map)), *padding)
        return f"lit_by({row}, {str(not is_placed).lower()}, {cone}, {attenuation}, {first}, {count}, {slide})"

    @property
    def _tap_spacing(self) -> float:
        """In texels."""
        return self.plan.settings.shadows.softness / self._taps

    def _bias(self) -> tuple[float, ...]:
        settings = self.plan.settings
        if "bias" in settings.disabled:
            return 0, 0, 0, 0
        if settings.shadows.bias is not None:
            return 0, 0, 0, settings.shadows.bias
        # Each tap blends the four texels round it, and the farthest of them lies on a diagonal.
        reach = math.sqrt(2) * (1 + self._tap_spacing * (self._taps - 1) / 2)
        # Caster and receiver may be one surface at two levels of detail.
        straying = tolerance(settings, self.view)
        return reach, straying, 0.25 + CASTER_TOLERANCE * settings.lod, 0

    def _rows_of(self, shadow_map: ShadowMap) -> Floats:
        side, whole = shadow_map.view.size[0], self.plan.map_size
        into_layer = scaling((side / whole / 2, side / whole / 2, 0.5)) @ translation((1, 1, 1))
        edge = min(margin(self.plan.settings.shadows.softness) - 1, side * 3 / 8)
        about = shadow_map.layer, shadow_map.view.pixel, edge / whole, (side - edge) / whole
        return np.vstack([into_layer @ shadow_map.view.matrix, about])
