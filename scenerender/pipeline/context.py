"""What the passes of one picture have in common."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Ints
from scenerender.core.color import to_linear
from scenerender.frame.frame import Frame
from scenerender.frame.settings import Settings
from scenerender.pipeline.coloring import NO_COLOR, UNTONED_MARK, Coloring, Rgba, Role
from scenerender.pipeline.culling import Culling
from scenerender.pipeline.detail import Detail
from scenerender.pipeline.illumination import Illumination
from scenerender.pipeline.plan import Pass, Sky
from scenerender.pipeline.state import FILTER, OVER, Blend
from scenerender.pipeline.view import View
from scenerender.world.instances.materials import Materials
from scenerender.world.instances.posed import PosedGeometry
from scenerender.world.lights import PosedLight


class CurvedMirror(NamedTuple):
    instances: Ints
    name: str  # of its cube map
    side: int  # of that map's faces


@dataclass(frozen=True)
class PlanContext:
    frame: Frame
    culling: Culling
    detail: Detail
    illumination: Illumination
    shadowing: Sequence[PosedLight]  # the lights that cast a shadow on something
    lighting_passes: int  # the most that add up to one surface's colour
    mirror_depth: int
    curved_mirrors: Sequence[CurvedMirror] = ()  # that have cube maps

    @property
    def settings(self) -> Settings:
        return self.frame.settings

    @property
    def geometry(self) -> PosedGeometry:
        return self.frame.geometry

    @property
    def materials(self) -> Materials:
        return self.frame.materials

    @property
    def lights(self) -> Sequence[PosedLight]:
        return self.illumination.lights

    @property
    def is_linear(self) -> bool:
        """Whether the picture holds radiance."""
        return self.illumination.shading.is_linear

    @property
    def over(self) -> Blend:
        """How a shaded surface is mixed with what is behind it."""
        return FILTER if self.is_linear else OVER

    def shade(self, view: View, lights: Sequence[PosedLight], role: Role = "base", weighted: bool = False) -> Coloring:
        coloring = self.illumination.shade(lights, role, weighted, self.detail.tolerance(view))
        # In a mirror, an unlit colour is radiance like any other, as the background's is.
        untoned_alpha = 1 if view.bounces else 1 + UNTONED_MARK if self.settings.transparent else 0
        return replace(coloring, uniforms={**coloring.uniforms, "untoned_alpha": untoned_alpha})

    def name_of(self, instances: Ints) -> str:
        """The first one's model, for the name of a pass."""
        return self.frame.world.models[int(self.geometry.model[instances[0]])].label

    def color(self, srgb: Sequence[float], alpha: float = 1) -> Rgba:
        """A colour as the picture holds it."""
        return (*(to_linear(srgb).tolist() if self.is_linear else srgb), alpha)

    def background(self, view: View) -> Rgba:
        """What a view starts from. Alpha tells the tone map where that shows directly, and must be left as written."""
        if view.bounces:
            return self.color(self.frame.backdrop.color)
        return NO_COLOR if self.settings.transparent else self.color(self.frame.backdrop.color, not self.is_linear)

    def sky(self, view: View) -> Sky | None:
        camera, source = self.frame.camera, self.frame.backdrop.skybox or self.frame.backdrop.environment
        if not source or (self.settings.transparent and not view.bounces):
            return None
        if view.eye[3]:
            window = np.linalg.inv(view.projection[np.ix_((0, 1, 3), (0, 1, 2))])
        else:  # by the field of view all the same, or the sky would be one colour
            half = math.tan(math.radians(camera.viewpoint.fov / 2))
            window = np.diag([half * self.settings.aspect * view.pixel_aspect, half, -1])
        return Sky(np.linalg.solve(view.pose[:3, :3], window), source, self.is_linear)


# Gives all the passes of a captured view, which leaves some instances out.
DrawView = Callable[[PlanContext, View, Ints], Iterator[Pass]]
