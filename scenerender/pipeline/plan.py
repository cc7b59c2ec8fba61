"""A Plan is data. Each pass says what it draws, with what, where, and in what state; gl/ knows nothing else."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, Ints
from scenerender.core.choices import ToneMap
from scenerender.core.errors import Diagnostic, SceneError
from scenerender.pipeline.batches import Batches, merged_calls, triangle_count
from scenerender.pipeline.coloring import NO_COLOR, Coloring, Rgba, ShadowMap, SkySource, flat
from scenerender.pipeline.state import State
from scenerender.pipeline.targets import ColorFormat
from scenerender.pipeline.view import View
from scenerender.scene.diagnostics import Origin
from scenerender.world.instances.material_table import MaterialTable
from scenerender.world.lights import PosedLight
from scenerender.world.world import Resources

FAINTEST = 0.5 / 255  # of the alphas that show
DEPTH_ONLY = flat(NO_COLOR)


@dataclass(frozen=True)
class Models:
    batches: Batches
    coloring: Coloring = DEPTH_ONLY
    least_alpha: float = 0.5  # below which a see-through model has a hole, in a pass that does not blend it


@dataclass(frozen=True)
class Volumes:
    batches: Batches
    light: Floats  # its homogeneous position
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
    source: SkySource
    is_linear: bool


@dataclass(frozen=True)
class Lines:
    ends: Floats  # rows of x, y, z, red, green, blue; two for each line
    is_linear: bool


@dataclass(frozen=True)
class MapPicture:
    """A shadow map's depths as greys, on a square."""

    shadow_map: ShadowMap
    placing: Floats  # from the map's clip space to the view's
    is_linear: bool
    empty_alpha: float  # where the map holds no caster


@dataclass(frozen=True)
class Accumulate:
    """Covers the view with the picture, for blending to add to the accumulation buffer."""


@dataclass(frozen=True)
class Resolve:
    """Averages the picture's samples, or the accumulation buffer's subframes, into the display target."""

    of_sum: bool
    transparent: bool
    tone_map: ToneMap | None = None  # if the picture holds radiance
    exposure: float = 1


DepthBuffer = Literal["picture", "kept", "peeled", "probed"]


@dataclass(frozen=True)
class CopyDepth:
    source: DepthBuffer
    destination: DepthBuffer


@dataclass(frozen=True)
class Store:
    """Copies what has been drawn of a captured view to its texture."""


class Clear(NamedTuple):
    color: Rgba | None = None
    depth: bool = False
    stencil: bool = False
    to_near_plane: bool = False  # rather than the far one
    further_colors: tuple[Rgba, ...] = ()  # for the picture's further colour buffers


Draw = Models | Volumes | Screen | Sky | Lines | MapPicture | CopyDepth | Store | Accumulate | Resolve
# "scratch" is a second colour buffer that shares the picture's depth and stencil.
# "sum" is the accumulation buffer. "display" is what is shown of that, or of a picture that holds radiance.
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
    only_if_peeled: bool = False  # skipped if the last peel found no surface
    light: int | None = None  # the number of the one light that it serves
    stencil_meanings: Mapping[int, str] = field(default_factory=dict)  # of the values that it gives a sense of its own

    @property
    def batches(self) -> Batches:
        return self.draw.batches if isinstance(self.draw, Models | Volumes) else ()

    @cached_property
    def instances(self) -> Ints:
        return np.concatenate([np.zeros(0, int), *(batch.instances for batch in self.batches)])

    @cached_property
    def calls(self) -> list[Batches]:
        """The batches, by the draw call that they are in."""
        return merged_calls(self.batches) if isinstance(self.draw, Models) else [(batch,) for batch in self.batches]

    @property
    def clips(self) -> tuple[Floats, ...]:
        """A volume ignores a mirror's plane, and the other shaders write no clip distance."""
        if isinstance(self.draw, Volumes):
            return () if self.draw.limit is None else (self.draw.limit,)
        return self.view.clips if isinstance(self.draw, Models) else ()

    @property
    def draw_calls(self) -> int:
        return len(self.calls) if isinstance(self.draw, Models | Volumes) else int(self.draw is not None)

    @property
    def is_off_screen(self) -> bool:
        return isinstance(self.target, ShadowMap) or bool(self.view.capture)

    @property
    def marks_stencil(self) -> bool:
        """Whether it exists to write the stencil. A colour pass only uses the marks up."""
        return self.state.stencil is not None and self.state.stencil.write_mask != 0 and not self.state.color


def serving(light: PosedLight, passes: Iterable[Pass]) -> Iterator[Pass]:
    return (replace(draw_pass, light=light.number) for draw_pass in passes)


class ShadowAtlas(NamedTuple):
    """The texture array whose layers hold every light's shadow maps."""

    size: int
    layers: int
    is_filtered: bool
    has_tints: bool  # a colour for each depth, which is what glass lets through there
    origin: Origin  # of the scene's shadows

    def too_large(self, reason: str) -> SceneError:
        message = (
            f"the lights need {self.layers} shadow map{'s' * (self.layers != 1)} of {self.size} texels a side "
            f"({self.bytes / 1e9:.1f} GB), {reason}. "
            "Lower the shadows' resolution, let fewer lights cast shadows, or use the volume technique"
        )
        return SceneError([Diagnostic("error", self.origin.source.name, self.origin.line, message)])

    @property
    def bytes(self) -> int:
        return (4 + 8 * self.has_tints) * self.layers * self.size**2


@dataclass(frozen=True, eq=False)
class Plan:
    passes: list[Pass]
    # What they draw into.
    view: View  # the camera's own, which has the picture's size
    samples: int
    color_format: ColorFormat
    shadow_atlas: ShadowAtlas | None
    # What they read. A batch's instances are rows of the two tables.
    poses: Floats
    materials: MaterialTable
    resources: Resources
    aov_formats: tuple[ColorFormat, ...] = ()  # of each colour buffer, if they hold AOVs and not a picture
    cube_contents: Mapping[str, object] = field(default_factory=dict)  # all that each cube map's picture depends on
    # For whoever reports on it.
    models_drawn: int = 0
    mirrors_dropped: int = 0

    @property
    def resolve(self) -> Pass | None:
        """The last pass, if the picture cannot be shown without it."""
        return self.passes[-1] if self.passes[-1].target == "display" else None

    @property
    def holds_radiance(self) -> bool:
        return self.color_format == "RGBA16F"

    @property
    def picture_passes(self) -> list[Pass]:
        """Those that draw at the picture's own pixels."""
        return [draw_pass for draw_pass in self.passes if not isinstance(draw_pass.target, ShadowMap)]

    @property
    def shadow_maps(self) -> list[ShadowMap]:
        return [draw_pass.target for draw_pass in self.passes if isinstance(draw_pass.target, ShadowMap)]

    @property
    def triangles(self) -> int:
        return sum(triangle_count(draw_pass.batches) for draw_pass in self.passes)

    @property
    def draw_calls(self) -> int:
        return sum(draw_pass.draw_calls for draw_pass in self.passes)
