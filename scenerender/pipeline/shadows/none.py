"""No shadows: every light reaches every surface that faces it."""

from collections.abc import Iterator

from scenerender.pipeline.plan import Pass
from scenerender.pipeline.render_queue import RenderQueue
from scenerender.pipeline.shadows.technique import ShadowTechnique


class NoShadows(ShadowTechnique):
    casts_shadows = adds_each_light = extrudes_casters = False

    def shade(self, queue: RenderQueue) -> Iterator[Pass]:
        return queue.lit_at_once()


TECHNIQUE = NoShadows()
