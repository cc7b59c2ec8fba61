"""What a shadow technique answers for."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from importlib import import_module

from scenerender.core.arrays import Floats
from scenerender.core.choices import Overlay, Safeguard, Technique
from scenerender.frame.frame import Frame
from scenerender.frame.settings import Settings
from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.damage import Motion
from scenerender.pipeline.illumination import ShadowMaps
from scenerender.pipeline.plan import Pass
from scenerender.pipeline.render_queue import RenderQueue
from scenerender.pipeline.state import LEVEL_BITS
from scenerender.pipeline.view import WHOLE, View
from scenerender.scene.diagnostics import Report
from scenerender.world.lights import PosedLight
from scenerender.world.world import World


class ShadowTechnique:
    """Only `shade` has to be written: each default is right for any technique, though perhaps not the fastest."""

    fields: tuple[str, ...] = ()  # of the scene's Shadows that it reads
    safeguards: tuple[Safeguard, ...] = ()  # that no other technique has
    overlays: tuple[Overlay, ...] = ()  # that show how it works, in the view from outside
    casts_shadows = True
    shadows_every_surface = True
    adds_each_light = True  # in a pass of its own, where the stencil says that it shines
    extrudes_casters = True  # so a caster must be the very mesh that the camera sees

    def shade(self, queue: RenderQueue) -> Iterator[Pass]:
        """The passes that light one view's surfaces. They keep to `view.mask`, and leave the stencil as it was."""
        raise NotImplementedError

    def lights_for_glass(self, frame: Frame, lights: Sequence[PosedLight]) -> Sequence[PosedLight]:
        """The lights to shade with, where glass casts shadows. Split ones need nothing more of a technique."""
        from scenerender.pipeline.shadows.glass import split_by_glass

        return list(split_by_glass(frame, lights)) if self.casts_shadows else lights

    def draw_maps(self, context: PlanContext, views: Sequence[View]) -> ShadowMaps:
        """Whatever is drawn before the picture. `views` are the camera's and the mirrors', most visible first."""
        return ShadowMaps()

    def moved_shadows(self, motion: Motion) -> Iterable[Floats]:
        """Windows that hold the shadows of whatever has moved, apart from where a pass draws those instances."""
        return [WHOLE] * bool((motion.moved & motion.frame.materials.casts).any() and self.casts_shadows)

    def needs_depth_of(self, context: PlanContext, instance: int) -> bool:
        """Whether this receiver must be in the depth buffer before its shadows can be found."""
        return self.adds_each_light

    def keeps_floors(self, settings: Settings) -> bool:
        """Whether a floor with nothing under it must still be drawn as a caster."""
        return False

    def check(self, world: World, report: Report) -> None:
        """Warns if the technique does not suit a World."""

    def stencil_meaning(self, value: int) -> str:
        return f"mirror level {value & LEVEL_BITS}" if value else "unmarked"


@cache
def technique_named(name: Technique) -> ShadowTechnique:
    technique: ShadowTechnique = import_module(f"{__package__}.{name}").TECHNIQUE
    return technique
