"""What a frame is made of: one picture, or several side by side under labels."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from scenerender.core import limits
from scenerender.core.arrays import Pixels
from scenerender.core.errors import UsageError
from scenerender.export.comparison import PATH, Comparison
from scenerender.frame.settings import Settings

if TYPE_CHECKING:
    from PIL.ImageFont import FreeTypeFont, ImageFont

_PAPER, _INK = (28, 28, 30, 255), (240, 240, 240, 255)
_SMALLEST_TYPE = 13  # pixels


class Panel(NamedTuple):
    label: str
    settings: Settings


@dataclass(frozen=True)
class Layout:
    panels: tuple[Panel, ...]

    def __post_init__(self) -> None:
        if len({(panel.settings.size, panel.settings.transparent) for panel in self.panels}) > 1:
            raise UsageError("the panels of a comparison must be alike in size and in transparency")
        if max(self.size) > limits.PIXELS_A_SIDE:
            sides = "x".join(map(str, self.size))
            raise UsageError(f"the panels come to {sides} pixels, and a side holds at most {limits.PIXELS_A_SIDE:,}")

    @property
    def size(self) -> tuple[int, int]:
        width, height = self.panels[0].settings.size
        if len(self.panels) == 1:
            return width, height
        column, gap, header = self._spacing
        return len(self.panels) * (column + gap) - gap, header + height

    def compose(self, pictures: Sequence[Pixels]) -> Pixels:
        if len(pictures) == 1:
            return pictures[0]
        frame = np.full((*self.size[::-1], 4), _PAPER, np.uint8)
        frame[: len(self._header)] = self._header
        for pixels, (left, top) in zip(pictures, self.corners, strict=True):
            frame[top:, left : left + pixels.shape[1]] = pixels
        return frame

    @property
    def corners(self) -> list[tuple[int, int]]:
        """The top left pixel of each panel of a comparison."""
        column, gap, header = self._spacing
        margin = (column - self.panels[0].settings.size[0]) // 2
        return [(index * (column + gap) + margin, header) for index in range(len(self.panels))]

    @property
    def _type_size(self) -> int:
        width, height = self.panels[0].settings.size
        return max(min(width // 16, height // 12), _SMALLEST_TYPE)

    def _font(self) -> "FreeTypeFont | ImageFont":
        from PIL.ImageFont import load_default

        return load_default(self._type_size)

    @cached_property
    def _spacing(self) -> tuple[int, int, int]:
        """A column's width, the gap after it, and the header's height. They give the even sides that video needs."""
        (width, height), font, size = self.panels[0].settings.size, self._font(), self._type_size
        column = max(width, *(round(font.getlength(panel.label)) + size for panel in self.panels))
        header = round(1.7 * size)
        return column + column % 2, 2 * max(size // 12, 1), header + (header + height) % 2

    @cached_property
    def _header(self) -> Pixels:
        from PIL import Image, ImageDraw

        (column, gap, header), font = self._spacing, self._font()
        strip = Image.new("RGBA", (self.size[0], header), _PAPER)
        for index, panel in enumerate(self.panels):
            centre = index * (column + gap) + column // 2, header // 2
            ImageDraw.Draw(strip).text(centre, panel.label, _INK, font, anchor="mm")
        return np.asarray(strip)


def layout_of(settings: Settings, comparison: Comparison | None = None, varied: Sequence[Settings] = ()) -> Layout:
    """`varied` has the settings under each of the comparison's assignments."""
    if comparison and comparison.assignments:
        return Layout(tuple(map(Panel, comparison.assignments, varied)))
    return Layout(tuple(_panels(settings, comparison)) if comparison else (Panel("", settings),))


def _panels(settings: Settings, comparison: Comparison) -> Iterable[Panel]:
    for technique in comparison.techniques:
        if technique == PATH:
            yield Panel(technique, settings.drawn_by(PATH))
        else:
            shadows = settings.shadows.model_copy(update={"technique": technique})
            yield Panel(technique, replace(settings.drawn_by("raster"), shadows=shadows))
    if safeguards := comparison.safeguards:
        disabled = settings.disabled - set(safeguards)
        yield Panel(f"{safeguards[0] if len(safeguards) == 1 else 'all'} on", replace(settings, disabled=disabled))
        for safeguard in safeguards:
            yield Panel(f"{safeguard} off", replace(settings, disabled=disabled | {safeguard}))
