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
from scenerender.render.renderers import Makers, Renderers
from scenerender.world.world import World


@dataclass(frozen=True)
class Job:
    """The World holds its meshes and images, so a worker needs none of the scene's files."""

    worlds: tuple[World, ...]  # one for each panel
    layout: Layout
    clip: Clip
    output: Output
    makers: Makers  # for a further thread or a worker to have renderers of its own

    @property
    def subframes(self) -> list[int]:
        """How many are averaged for each panel of a frame."""
        return [panel.settings.refine if BUFFERS[self.output.buffer].is_refined else 1 for panel in self.layout.panels]

    @property
    def is_refined(self) -> bool:
        return max(self.subframes) > 1

    def frame(self, index: int, panel: int = 0) -> Frame:
        return pose(self.worlds[panel], self.layout.panels[panel].settings, self.clip.request(index))

    def needed(self, renderers: Renderers) -> list[FrameRenderer]:
        """Those that draw it."""
        return renderers.all_of((panel.settings for panel in self.layout.panels), [self.output.buffer])

    def draw(self, renderers: Renderers, index: int, advance: Advance) -> NDArray[Any]:
        """A frame's picture, or its buffer's numbers. `advance` hears of each subframe, as a fraction of the frame."""
        buffer = self.output.buffer
        if self.output.holds_data:
            frame, share = self.frame(index), 1 / self.subframes[0]
            renderer = renderers.of(frame.settings, buffer)
            (decode,) = renderer.data(frame, buffer, advance=lambda done: advance(done * share))
            return decode()
        pictures, share = [], 1 / sum(self.subframes)
        for panel, subframes in enumerate(self.subframes):
            frame = self.frame(index, panel)
            pictures.append(
                renderers.of(frame.settings, buffer).picture(frame, buffer, lambda done: advance(done * share))
            )
            if self.is_refined and subframes == 1:
                advance(share)
        return self.layout.compose(pictures)
