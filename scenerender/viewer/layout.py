"""How the window is shared between the picture, the panel on its right and the bar of passes above it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from scenerender.core.arrays import Floats

Size = tuple[int, int]

_SMALLEST_WITH_PANEL = 320, 240
_PANEL_SHARE = 0.22  # of the window's width, within the limits below
# In ems.
_NARROWEST_PANEL, _WIDEST_PANEL, _BAR_HEIGHT = 15, 19, 3.8


@dataclass(frozen=True)
class Layout:
    """Lengths are in the window's units, as the mouse is. On a HiDPI screen a unit may be several pixels.

    The picture has the bottom left corner, which is where OpenGL copies it to.
    """

    window: Size
    framebuffer: Size  # in pixels
    em: int  # the size of text
    panel_width: int = 0
    bar_height: int = 0

    @classmethod
    def of(cls, window: Size, framebuffer: Size, content_scale: float, wants_panel: bool) -> Self:
        width, height = window = max(window[0], 1), max(window[1], 1)
        # macOS and Wayland scale the window's units; elsewhere a unit is a pixel, and the text must grow.
        scale = max(content_scale / max(framebuffer[0] / width, 1), 1)
        em = round(scale * min(max(9 + min(0.75 * width, height) / scale / 150, 12), 20))
        if not wants_panel or np.less(window, np.multiply(_SMALLEST_WITH_PANEL, scale)).any():
            return cls(window, framebuffer, em)
        panel_width = min(max(_PANEL_SHARE * width, _NARROWEST_PANEL * em), _WIDEST_PANEL * em)
        return cls(window, framebuffer, em, round(panel_width), round(_BAR_HEIGHT * em))

    @property
    def free(self) -> Size:
        """What is left for the picture."""
        return self.window[0] - self.panel_width, self.window[1] - self.bar_height

    @property
    def picture_size(self) -> Size:
        """The picture's width and height, in pixels."""
        width, height = np.ceil(np.multiply(self.free, self.framebuffer) / self.window)
        return int(width), int(height)

    @property
    def widening(self) -> float:
        """How much more the picture must see from top to bottom, to lose nothing at the sides to the panel."""
        return max(self.window[0] * self.free[1] / (self.window[1] * self.free[0]), 1)

    def pixel_at(self, point: Floats) -> tuple[int, int]:
        """The picture's pixel under a point of the window, counted from its top left."""
        x, y = np.floor(point * self.framebuffer / self.window)
        return int(x), int(y) - (self.framebuffer[1] - self.picture_size[1])

    def view_point(self, point: Floats) -> Floats:
        """A point of the window from the picture's middle, y up, in halves of the height that the camera sees."""
        from_middle = 2 * (point - (0, self.bar_height)) - self.free
        return from_middle * (1, -1) * self.widening / self.free[1]
