"""Lamps and shadow maps as shaders/phong.frag wants them: constants to compile in, and rows of uniforms."""

import math

import numpy as np
from numpy.typing import ArrayLike

from scenerender.arrays import Floats
from scenerender.gl.programs import Defines, Program
from scenerender.gl.textures import Textures
from scenerender.pipeline.job import tolerance
from scenerender.pipeline.map_fitting import margin
from scenerender.pipeline.maps import CASTER_TOLERANCE
from scenerender.pipeline.plan import LAMPS_PER_PASS, TILES_PER_LAMP, Plan, Shade, Tile
from scenerender.pipeline.view import View
from scenerender.world.lamps import Lamp
from scenerender.world.matrices import scaling, translation

# A lamp's count of maps is rounded up to one of these, so that few shaders are compiled as it changes.
_TILE_COUNTS = (0, 1, 3, 6, TILES_PER_LAMP)
_MOST_TAPS = 6
# Beyond this many rows, passing them through each vertex costs more than it saves.
_MOST_RELAYED = 11


class Lighting:
    def __init__(self, plan: Plan, view: View, shade: Shade, receives_shadows: bool, may_relay: bool) -> None:
        self.plan, self.view, self.lamps = plan, view, shade.lamps
        self._taps = min(math.ceil(plan.settings.shadows.softness), _MOST_TAPS) or 1
        self._rows: list[ArrayLike] = [view.eye, self._bias()]
        tiles = [plan.tiles.get(lamp, ()) if receives_shadows else () for lamp in shade.lamps]
        # With many passes, each mix of counts would be a shader to compile, so all lamps take the largest.
        self._fewest_tiles = max(map(len, tiles), default=0) if len(plan.tiles) > LAMPS_PER_PASS else 0
        terms = [self._add_lamp(index, lamp, tiles[index]) for index, lamp in enumerate(shade.lamps)]
        slides = (f"uniform sampler2D slide{index};" for index, lamp in enumerate(shade.lamps) if lamp.slide)
        self.defines: Defines = {
            "LAMPS": len(shade.lamps),
            "EACH_LAMP": " ".join(f"ADD({term})" for term in terms),
            "DECLARE_SLIDES": " ".join(slides),
            "ROWS": len(self._rows),
            "RELAYED": may_relay and any(tiles) and len(self._rows) <= _MOST_RELAYED,
            "TILES": any(tiles),
            "TAPS": self._taps * any(tiles),
            "BASE": shade.role == "base",
            "TOP_UP": shade.role == "top-up",
            "WEIGHTED": shade.weighted,
        }

    def send(self, program: Program, textures: Textures) -> None:
        program.set("rows", np.array(self._rows))
        program.set("filter_step", self._tap_spacing / max(self.plan.map_size, 1))
        for index, lamp in enumerate(self.lamps):
            if lamp.slide:
                textures.bind(f"slide{index}", lamp.slide, repeats=max(map(abs, lamp.slide.scale)) > 1)

    def _add(self, *rows: ArrayLike) -> int:
        """Returns where they start."""
        self._rows += rows
        return len(self._rows) - len(rows)

    def _add_lamp(self, index: int, lamp: Lamp, tiles: tuple[Tile, ...]) -> str:
        """Returns the shader's expression for its light."""
        light, is_placed = lamp.light, bool(lamp.position[3])
        edge, fade = (math.cos(math.radians(max(light.cutoff - inset, 0))) for inset in (0, light.softness))
        row = self._add(lamp.position, (*lamp.color, fade), (*lamp.axis, edge))
        cone = 0 if light.type != "spotlight" else 2 if fade > edge + 1e-6 else 1
        attenuation = self._add((*light.attenuation, 0)) if is_placed and light.attenuation != (1, 0, 0) else 0
        slide = "vec3(1.0)"
        if lamp.slide:
            slide_row = self._add(*lamp.slide_matrix, (*lamp.slide.scale, *lamp.slide.offset))
            slide = f"projected(slide{index}, {slide_row}, position)"
        count = next(count for count in _TILE_COUNTS if count >= max(len(tiles), self._fewest_tiles))
        padding = np.zeros((5 * (count - len(tiles)), 4))
        first = self._add(*(each for tile in tiles for each in self._rows_of(tile)), *padding)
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

    def _rows_of(self, tile: Tile) -> Floats:
        side, whole = tile.view.size[0], self.plan.map_size
        into_layer = scaling((side / whole / 2, side / whole / 2, 0.5)) @ translation((1, 1, 1))
        edge = min(margin(self.plan.settings.shadows.softness) - 1, side * 3 / 8)
        about = tile.layer, tile.view.pixel, edge / whole, (side - edge) / whole
        return np.vstack([into_layer @ tile.view.matrix, about])
