"""Everything needed to draw any frame of an export, here or on a worker."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from scenerender.export.clip import Clip
from scenerender.export.layout import Layout
from scenerender.export.output import Output
from scenerender.frame.buffers import BUFFERS
from scenerender.frame.frame import Frame
from scenerender.frame.posing import pose
from scenerender.render.interface import Advance, FrameRenderer
from scenerender.world.world import World


@dataclass(frozen=True)
class Job:
    """The World holds its meshes and images, so a worker needs none of the scene's files."""

    world: World
    layout: Layout
    clip: Clip
    output: Output
    renderer_type: type[FrameRenderer]  # for a further thread or a worker to make its own

    @property
    def subframes(self) -> int:
        """How many are averaged for each panel of each frame."""
        return self.layout.panels[0].settings.refine if BUFFERS[self.output.buffer].is_refined else 1

    def frame(self, index: int, panel: int = 0) -> Frame:
        return pose(self.world, self.layout.panels[panel].settings, self.clip.request(index))

    def draw(self, renderer: FrameRenderer, index: int, advance: Advance) -> NDArray[Any]:
        """A frame's picture, or its buffer's numbers. `advance` hears of each subframe, as a fraction of the frame."""
        buffer, panels = self.output.buffer, range(len(self.layout.panels))
        if self.output.holds_data:
            return renderer.data(self.frame(index), buffer)[0]
        share = 1 / (len(panels) * self.subframes)
        frames = (self.frame(index, panel) for panel in panels)
        return self.layout.compose(
            [renderer.picture(frame, buffer, lambda done: advance(done * share)) for frame in frames]
        )
