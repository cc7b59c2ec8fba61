"""A Plan is data: each pass says what it draws, where, and with what state."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from scenerender.core.arrays import Floats
from scenerender.core.choices import ToneMap
from scenerender.pipeline.draw_calls import merged_calls
from scenerender.pipeline.settings import Settings
from scenerender.pipeline.state import State
from scenerender.pipeline.view import View
from scenerender.world.batches import Batches, triangle_count
from scenerender.world.frame import Frame
from scenerender.world.lights import PosedLight

Rgba = tuple[float, ...]
Role = Literal["base", "add", "top-up"]

LIGHTS_PER_PASS = 8  # each may need a texture unit for its slide, and OpenGL promises 16
MAPS_PER_LIGHT = 9


class ShadowMap(NamedTuple):
    """A light's view, kept in the lower left of one layer of a texture array."""

    view: View
    layer: int


@dataclass(frozen=True)
class Shade:
    """Shading by some of the lights.

    "base" includes the ambient, emitted and environment light, and "add" leaves them out. "top-up" gives what the
    last light adds to a base of the others once both are clamped.
    """

    lights: tuple[PosedLight, ...]
    role: Role = "base"
    weighted: bool = False  # by the opacity, or by what a mirror does not reflect
    shares: Mapping[PosedLight, float] | None = None  # for a shadow catcher, in place of every light's colour


# "composite" copies a surface's colour from the scratch target, weighted.
# "shadow" darkens the picture by a shadow catcher's share of the light, which is in the scratch target.
# "peel" gives no colour, and drops whatever is not in front of the peeled depths.
# "geometry" gives the normal and the depth along the view as they are, so it needs a target of floats.
Coloring = Shade | Rgba | Literal["geometry", "normals", "ids", "albedo", "composite", "shadow", "peel"]

NO_COLOR: Rgba = (0, 0, 0, 0)
NO_GEOMETRY: Rgba = (0, 0, 0, -1)
FAINTEST = 0.5 / 255  # of the alphas that show


@dataclass(frozen=True)
class Models:
    batches: Batches
    coloring: Coloring = NO_COLOR
    least_alpha: float = 0.5  # below which a see-through model has a hole, in a pass that does not blend it


@dataclass(frozen=True)
class Volumes:
    batches: Batches
    light: PosedLight
    near_cap: bool
    far_cap: bool
    light_is_outside: bool  # so a solid's lit faces are enough
    far_w: float = 0  # 0 extrudes to infinity
    color: Rgba = NO_COLOR
    limit: Floats | None = None  # a plane, beyond which no face could change a count


@dataclass(frozen=True)
class Screen:
    """Covers the view, at the far plane."""

    color: Rgba = NO_COLOR


@dataclass(frozen=True)
class Sky:
    rays: Floats  # from a point (x, y, 1) of the picture to its direction in the scene


@dataclass(frozen=True)
class Lines:
    ends: Floats  # rows of x, y, z, red, green, blue; two for each line


@dataclass(frozen=True)
class ToneMapping:
    """From the picture, or from the sum of its rounds, to the display target."""

    curve: ToneMap
    exposure: float
    of_sum: bool = False


@dataclass(frozen=True)
class Accumulation:
    """Covers the view with the picture, for blending to add to the sum."""


DepthBuffer = Literal["picture", "kept", "peeled"]


@dataclass(frozen=True)
class CopyDepth:
    source: DepthBuffer
    destination: DepthBuffer


class Clear(NamedTuple):
    color: Rgba | None = None
    depth: bool = False
    stencil: bool = False
    to_near_plane: bool = False  # rather than the far one


Draw = Models | Volumes | Screen | Sky | Lines | CopyDepth | ToneMapping | Accumulation
# "scratch" is a second colour buffer that shares the picture's depth and stencil.
# "sum" adds up the rounds of refinement. "display" is what is shown of that, or of a picture that holds radiance.
Target = Literal["picture", "scratch", "sum", "display"] | ShadowMap


@dataclass(frozen=True)
class Pass:
    name: str
    purpose: str
    view: View
    draw: Draw | None = None
    state: State = field(default_factory=State)
    target: Target = "picture"
    clear: Clear | None = None  # done first, within the view's window
    only_if_peeled: bool = False  # skipped if the last "peel" found no surface

    @property
    def batches(self) -> Batches:
        return self.draw.batches if isinstance(self.draw, Models | Volumes) else ()

    @cached_property
    def calls(self) -> list[Batches]:
        """The batches, by the draw call that they are in."""
        return merged_calls(self.batches) if isinstance(self.draw, Models) else [(one,) for one in self.batches]

    @property
    def clips(self) -> tuple[Floats, ...]:
        """A volume ignores a mirror's plane, and the other shaders write no clip distance."""
        if isinstance(self.draw, Volumes):
            return () if self.draw.limit is None else (self.draw.limit,)
        return self.view.clips if isinstance(self.draw, Models) else ()

    @property
    def draw_calls(self) -> int:
        return len(self.calls) if isinstance(self.draw, Models | Volumes) else int(self.draw is not None)


@dataclass(frozen=True)
class Plan:
    frame: Frame
    settings: Settings
    passes: list[Pass]
    shadow_maps: dict[PosedLight, tuple[ShadowMap, ...]] = field(default_factory=dict)  # finest first
    map_size: int = 0  # of a layer
    deep_color: bool = False  # so many passes add up that 8 bits would show their rounding
    is_linear: bool = False  # the picture holds radiance in floats, and the last pass tone maps it
    models_drawn: int = 0
    mirrors_dropped: int = 0
    holds_geometry: bool = False  # in 32-bit floats, in place of colours

    @property
    def view(self) -> View:
        """The camera's own."""
        return View.of_camera(self.frame, self.settings.size)

    @property
    def display(self) -> Pass | None:
        """The last pass, if the picture cannot be shown without it."""
        return self.passes[-1] if self.passes[-1].target == "display" else None

    @property
    def triangles(self) -> int:
        return sum(triangle_count(one.batches) for one in self.passes)

    @property
    def draw_calls(self) -> int:
        return sum(one.draw_calls for one in self.passes)
