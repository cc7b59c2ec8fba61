"""Export, tiles and refinement work with a renderer that knows nothing of OpenGL."""

from pathlib import Path

import numpy as np
import pytest
from helpers import read_image, scene_of

from scenerender.core.options import PictureOptions
from scenerender.export.clip import Clip
from scenerender.export.exporter import export
from scenerender.export.output import output_at
from scenerender.frame.settings import settings_for
from scenerender.render.interface import Accumulation, FrameRenderer, ignore_progress
from scenerender.render.loading import WorldLoader
from scenerender.render.renderers import Renderers
from scenerender.render.tiles import Capacity
from scenerender.scene.diagnostics import Report

WIDTH, HEIGHT = 50, 30


def coordinates(tile, blue):
    left, bottom, width, height = tile
    y, x = np.mgrid[bottom : bottom + height, left : left + width][:, ::-1]
    return np.dstack([x, y, np.full_like(x, blue), np.full_like(x, 255)])


class Sum(Accumulation):
    count = 0

    def __init__(self, tile):
        self.tile, self.total = tile, 0

    def add(self, subframes, advance=ignore_progress):
        self.load(self.total + sum(coordinates(self.tile, 2 * number) for number in subframes), len(subframes))

    def sums(self):
        return self.total.astype(np.float32)

    def load(self, sums, count):
        self.total, self.count = sums, count

    def resolve(self):
        return (self.total / self.count).astype(np.uint8)

    def radiance(self):
        return self.total / self.count

    def close(self):
        pass


class Plotter(FrameRenderer):
    """Colours each pixel by its place, and by the frame's time. It can draw only 24 pixels a side at once."""

    def open(self):
        return Capacity(24, 1)

    def close(self):
        pass

    def read(self, frame, source, tile, pixel=None):
        assert max(tile[2:]) <= 24
        return coordinates(tile, round(frame.time * 10)).astype(np.uint8)

    def accumulation(self, frame, tile):
        return Sum(tile)


@pytest.mark.parametrize(("refine", "blues"), [(1, range(12)), (8, [7] * 12)])
def test_a_clip_is_exported_in_tiles_on_two_threads(refine, blues):
    world = WorldLoader().open(scene_of({}), Report())
    settings = settings_for(world.scene, PictureOptions((WIDTH, HEIGHT), refine=refine))
    export(Renderers({"raster": Plotter}), world, settings, Clip(12, 10, 0, False), output_at(Path("%02d.png")))
    for index, blue in enumerate(blues):
        assert np.array_equal(read_image(f"{index:02}.png", "RGBA"), coordinates((0, 0, WIDTH, HEIGHT), blue))
