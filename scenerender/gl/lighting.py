"""Lamps and shadow maps as shaders/phong.frag wants them: constants to compile in, and rows of uniforms."""

import math

import numpy as np

from scenerender.arrays import Floats
from scenerender.gl.programs import Defines, Program
from scenerender.gl.textures import Textures
from scenerender.pipeline.job import DETAIL_TOLERANCE
from scenerender.pipeline.map_fitting import margin
from scenerender.pipeline.maps import CASTER_TOLERANCE
from scenerender.pipeline.plan import TILES_PER_LAMP, Plan, Shade, Tile
from scenerender.pipeline.view import View
from scenerender.world.lamps import Lamp
from scenerender.world.matrices import scaling, translation

# A lamp's count of maps is rounded up to one of these, so that few shaders are compiled as it changes.
_TILE_COUNTS = (0, 1, 3, 6, TILES_PER_LAMP)
_MOST_TAPS = 6


class Lighting:
    def __init__(self, plan: Plan, view: View, shade: Shade, receives_shadows: bool) -> None:
        self.plan, self.view, self.lamps = plan, view, shade.lamps
        softness = plan.settings.shadows.softness
        self._taps = min(math.ceil(2 * softness), _MOST_TAPS) or 1
        self._tile_rows: list[Floats] = []
        calls = []
        for index, lamp in enumerate(shade.lamps):
            tiles = plan.tiles.get(lamp, ()) if receives_shadows else ()
            count = next(count for count in _TILE_COUNTS if count >= len(tiles))
            calls.append(_call(index, lamp, len(self._tile_rows), count))
            self._tile_rows += [*map(self._rows_of, tiles), *[np.zeros((5, 4))] * (count - len(tiles))]
        slides = (f"uniform sampler2D slide{index};" for index, lamp in enumerate(shade.lamps) if lamp.slide)
        self.defines: Defines = {
            "LAMPS": len(shade.lamps),
            "EACH_LAMP": " ".join(calls),
            "DECLARE_SLIDES": " ".join(slides),
            "TILES": len(self._tile_rows),
            "TAPS": self._taps if self._tile_rows else 0,
            "BASE": shade.role == "base",
            "TOP_UP": shade.role == "top-up",
            "WEIGHTED": shade.weighted,
        }

    def send(self, program: Program, textures: Textures) -> None:
        program.set("eye", self.view.eye)
        if self.lamps:
            program.set("lamp_rows", np.vstack([_lamp_rows(lamp) for lamp in self.lamps]))
        for index, lamp in enumerate(self.lamps):
            if lamp.slide:
                textures.bind(f"slide{index}", lamp.slide, repeats=max(map(abs, lamp.slide.scale)) > 1)
        if self._tile_rows:
            program.set("tile_rows", np.vstack(self._tile_rows))
            program.set("filter_step", self._tap_spacing / self.plan.map_size)
            program.set("bias", self._bias())

    @property
    def _tap_spacing(self) -> float:
        """In texels."""
        return 2 * self.plan.settings.shadows.softness / self._taps

    def _bias(self) -> tuple[float, ...]:
        settings = self.plan.settings
        if "bias" in settings.disabled:
            return 0, 0, 0, 0
        if settings.shadows.bias is not None:
            return 0, 0, 0, settings.shadows.bias
        # Each tap blends the four texels round it, and the farthest of them lies on a diagonal.
        reach = math.sqrt(2) * (1 + self._tap_spacing * (self._taps - 1) / 2)
        # Caster and receiver may be one surface at two levels of detail.
        straying = DETAIL_TOLERANCE / max(self.view.weight, 0.5) * settings.lod
        return reach, straying, 0.25 + CASTER_TOLERANCE * settings.lod, 0

    def _rows_of(self, tile: Tile) -> Floats:
        side, whole = tile.view.size[0], self.plan.map_size
        into_layer = scaling((side / whole / 2, side / whole / 2, 0.5)) @ translation((1, 1, 1))
        edge = min(margin(self.plan.settings.shadows.softness) - 1, side * 3 / 8)
        about = tile.layer, tile.view.pixel, edge / whole, (side - edge) / whole
        return np.vstack([into_layer @ tile.view.matrix, about])


def _call(index: int, lamp: Lamp, first_tile: int, tiles: int) -> str:
    light = lamp.light
    cone = 0 if light.type != "spotlight" else 2 if light.softness and light.cutoff else 1
    attenuated = bool(lamp.position[3]) and light.attenuation != (1, 0, 0)
    slide = f"projected(slide{index}, {index}, position)" if lamp.slide else "vec3(1.0)"
    return f"LAMP({index}, bool({1 - lamp.position[3]:g}), {cone}, bool({attenuated:d}), {first_tile}, {tiles}, {slide})"


def _lamp_rows(lamp: Lamp) -> Floats:
    light, rows = lamp.light, np.zeros((10, 4))
    rows[0] = lamp.position
    rows[(1, 2, 4), :3] = lamp.color, lamp.axis, light.attenuation
    rows[3, :2] = np.cos(np.radians([light.cutoff, max(light.cutoff - light.softness, 0)]))
    if lamp.slide:
        rows[5:9], rows[9] = lamp.slide_matrix, (*lamp.slide.scale, *lamp.slide.offset)
    return rows
