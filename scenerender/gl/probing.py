"""Asking the driver what a pass would do at one pixel, by drawing parts of it there under an occlusion query."""

from collections.abc import Iterator
from contextlib import contextmanager

from scenerender.core.arrays import Rectangle
from scenerender.gl.api import GL
from scenerender.gl.device import Device
from scenerender.gl.resources.objects import samples_passing
from scenerender.pipeline.plan import Pass


class PixelProbe:
    """Works on the canvas that the device is in the middle of drawing. The pixel counts from the bottom left."""

    def __init__(self, device: Device, tile: Rectangle, pixel: tuple[int, int]) -> None:
        self._device, self._tile = device, tile
        self._area = pixel[0] - tile[0], pixel[1] - tile[1], 1, 1

    def count(self, piece: Pass) -> int:
        """Draws it at the pixel's first sample, whose depth and stencil can be read, and counts what passes there."""
        GL.glEnable(GL.GL_SAMPLE_MASK)
        GL.glSampleMaski(0, 1)
        try:
            return samples_passing(lambda: self._device.draw_within(piece, self._tile, self._area))
        finally:
            GL.glDisable(GL.GL_SAMPLE_MASK)

    def color(self, scratch: bool = False) -> list[int]:
        """RGBA."""
        return list(map(int, self._device.canvas.read_color(scratch, self._area)[0, 0]))

    def depth_and_stencil(self) -> tuple[float, int]:
        depths, stencil = self._device.canvas.read_depth_stencil(self._area)
        return float(depths[0, 0]), int(stencil[0, 0])

    @contextmanager
    def undone(self) -> Iterator[None]:
        """Puts the pixel's depth and stencil back afterwards."""
        self._device.canvas.copy_depth("picture", "probed", self._area)
        yield
        self._device.canvas.copy_depth("probed", "picture", self._area)
