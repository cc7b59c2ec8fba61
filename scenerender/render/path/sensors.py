"""A Frame's camera as a Mitsuba sensor, whose film has a texel for each sample."""

import math
from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, Rectangle
from scenerender.frame.frame import Frame
from scenerender.geometry.matrices import IDENTITY, scaling, translation
from scenerender.render.path.plugins import Plugin, numbers

# Mitsuba's cameras look along +Z, with +X to the left.
TURNED_ROUND = scaling((-1, 1, -1))
_NO_LIMIT = 1e30


class Film(NamedTuple):
    """The part of a picture that is traced, with `grid` by `grid` samples in each pixel."""

    frame: Frame
    scale: float  # of the tracer's space
    part: Rectangle
    grid: int

    def sensor(self, mirror: Floats = IDENTITY) -> Plugin:
        """With a `mirror`, each ray is the reflection of the camera's own."""
        camera, settings = self.frame.camera, self.frame.settings
        viewpoint, half = camera.viewpoint, camera.viewpoint.half_window(settings.aspect)
        to_world = mirror @ np.linalg.inv(camera.view_matrix)
        to_world[:3, 3] *= self.scale
        near, far = viewpoint.near * self.scale, _NO_LIMIT if viewpoint.fits_far else viewpoint.far * self.scale
        common = {"film": self._film, "sampler": Plugin("independent")}
        if viewpoint.height:
            # Its rays start on the near plane, which may lie behind the eye.
            window = translation((*camera.shift * self.scale, -near)) @ scaling((*[half[0] * self.scale] * 2, 1))
            to_window = numbers(to_world @ window @ TURNED_ROUND)
            return Plugin("orthographic", to_world=to_window, near_clip=1e-6, far_clip=far - near, **common)
        lens = Plugin(
            "perspective",
            to_world=numbers(to_world @ TURNED_ROUND),
            fov=viewpoint.fov,
            fov_axis="y",
            near_clip=near,
            far_clip=min(far, near * 1e15),
            **common,
        )
        if viewpoint.aperture and settings.refine > 1:
            focus = (viewpoint.focus or viewpoint.distance or 1) * self.scale
            return Plugin(
                "thinlens", **lens.properties, aperture_radius=viewpoint.aperture * self.scale, focus_distance=focus
            )
        across, up = (camera.shift / (2 * half)).tolist()
        return lens.with_properties(principal_point_offset_x=across, principal_point_offset_y=-up)

    def sums(self, samples: Floats) -> Floats:
        """The total of each pixel's samples."""
        grid = self.grid
        if self.frame.camera.viewpoint.pixel_aspect != 1:
            samples = samples[:, self._columns - self._columns[0]]
        rows = np.asarray(sum(samples[row::grid] for row in range(grid)))
        return np.asarray(sum(rows[:, column::grid] for column in range(grid)))

    @property
    def _columns(self) -> Floats:
        """Mitsuba's texels are square, so where pixels are not, each column of samples takes the nearest."""
        left, _, width, _ = self.part
        stretch = self._whole_width / (self.frame.settings.size[0] * self.grid)
        return ((np.arange(left * self.grid, (left + width) * self.grid) + 0.5) * stretch).astype(int)

    @property
    def _whole_width(self) -> int:
        return math.ceil(self.frame.settings.size[0] * self.grid * self.frame.camera.viewpoint.pixel_aspect - 0.5) or 1

    @property
    def _film(self) -> Plugin:
        (_, bottom, _, height), whole_height, columns = self.part, self.frame.settings.size[1], self._columns
        return plain_film(self._whole_width, whole_height * self.grid).with_properties(
            crop_offset_x=int(columns[0]),
            crop_width=int(columns[-1] - columns[0] + 1),
            crop_offset_y=(whole_height - bottom - height) * self.grid,
            crop_height=height * self.grid,
        )


def plain_film(width: int, height: int) -> Plugin:
    """A box filter keeps each sample to its own texel."""
    return Plugin("hdrfilm", width=width, height=height, pixel_format="rgba", rfilter=Plugin("box"))
