"""What `scenerender export` was asked to make of each input."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from scenerender.cli.picture import Picture
from scenerender.export.comparison import Comparison
from scenerender.export.output import Output, output_at

if TYPE_CHECKING:
    from scenerender.export.clip import Clip
    from scenerender.render.loading import Variation
    from scenerender.world.world import World


@dataclass(frozen=True)
class Request:
    picture: Picture
    frames: int | None
    duration: float | None
    fps: float
    quality: int | None
    turntable: bool
    buffer: str
    comparison: Comparison | None

    def output(self, target: Path, resume: bool = False) -> Output:
        return output_at(target, self.quality, self.picture.options.transparent, self.buffer, resume)

    def open(self, source: Path) -> "World":
        return self.picture.open(source, self.comparison.shadow_techniques if self.comparison else ())

    def variations(self, source: Path) -> list["Variation"]:
        return self.picture.variations(source, self.comparison.assignments) if self.comparison else []

    def clip(self, world: "World", output: Output) -> "Clip":
        from scenerender.export.clip import clip_of

        return clip_of(world, self.frames, self.duration, self.fps, self.picture.time, self.turntable, output)
