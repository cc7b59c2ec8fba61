"""Images as 8-bit RGB or RGBA, whatever they were stored as."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from scenerender.core.arrays import Floats, Pixels, length
from scenerender.core.color import to_linear
from scenerender.scene.diagnostics import NOWHERE, Origin
from scenerender.scene.fields import Vector
from scenerender.scene.materials import Pattern

ALPHA = 3  # the channel
_PATTERN_SIZE = 256
_TEXELS_AVERAGED = 23  # along each side; a prime, so as not to keep step with a pattern


@dataclass(frozen=True, eq=False)
class Image:
    name: str
    pixels: Pixels  # top row first; with alpha only if some of it is not opaque
    origin: Origin = NOWHERE
    profile: str = ""  # the name of its colour profile, if that has other primaries than sRGB

    @property
    def profile_warning(self) -> str:
        return f"{self.name} has other primaries ({self.profile}), but is drawn as sRGB; convert it to sRGB"

    @cached_property
    def has_holes(self) -> bool:
        return self.pixels.shape[2] == 4 and bool(self.pixels[..., 3].min() < 128)

    @cached_property
    def mean_color(self) -> Floats:
        """In linear light, over a grid of its texels."""
        rows, columns = (slice(None, None, -(-side // _TEXELS_AVERAGED)) for side in self.pixels.shape[:2])
        return np.asarray(to_linear(self.pixels[rows, columns, :3] / 255).mean((0, 1)))

    @cached_property
    def normal_space(self) -> Literal["tangent", "object", "flat object"] | None:
        """The space of the normals that it seems to hold. Those of a flat object look like any plain colour."""
        if (vectors := _sampled_vectors(self.pixels)) is None:
            return None
        lengths, mean = length(vectors), vectors.mean(0)
        are_unit = (np.abs(lengths - 1) < 0.08).mean() >= 0.8
        # In object space they point every way, even against blue. In tangent space they mostly point along it.
        if are_unit and length(mean) < 0.8 and (vectors[:, 2] < -0.1).mean() > 0.1:
            return "object"
        if mean[2] > max(0.4, mean[:2].min() + 0.25) and np.median(lengths) > 0.8:
            return "tangent"
        return "flat object" if are_unit and abs(mean[2]) < 0.3 else None

    @property
    def aspect(self) -> float:
        return float(self.pixels.shape[1] / self.pixels.shape[0])


def _sampled_vectors(pixels: Pixels) -> Floats | None:
    """The coloured texels of a grid of at most 128 by 128, decoded as normals. None if there are hardly any."""
    rows, columns = (1 + side // 128 for side in pixels.shape[:2])
    texels = pixels[::rows, ::columns, :3].reshape(-1, 3)
    # An atlas may be padded with black, white or grey.
    colored = texels[np.ptp(texels, axis=1) > 16]
    return colored / 127.5 - 1 if len(colored) > len(texels) // 20 else None


def pattern_pixels(pattern: Pattern, paper: Vector, ink: Vector) -> Pixels:
    place = (np.arange(_PATTERN_SIZE) + 0.5) / _PATTERN_SIZE
    if pattern == "vignette":
        faded = ((np.hypot(place[:, None] - 0.5, place - 0.5) - 0.1) / 0.4).clip(0, 1)[..., None]
        return np.asarray(paper + np.subtract(ink, paper) * faded**2 * (3 - 2 * faded)).round().astype(np.uint8)
    if pattern == "checker":
        inked = (place[:, None] > 0.5) == (place < 0.5)
    else:
        line = np.abs(place - 0.5) > 0.5 - 1 / 32
        inked = line[:, None] | line
    return np.where(inked[..., None], ink, paper).round().astype(np.uint8)


def resized(pixels: Pixels, size: tuple[int, int]) -> Pixels:
    if pixels.shape[1::-1] == size:
        return pixels
    import PIL.Image

    return np.asarray(PIL.Image.fromarray(pixels).resize(size, PIL.Image.Resampling.BILINEAR))
