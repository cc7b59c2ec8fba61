"""Keeping a cut-out's coverage in its smaller mipmap levels.

Averaging makes thin shapes faint, and the alpha test then drops them whole. So each level's alpha is scaled until as
much of it passes the test as of the image itself, as in Castaño's "Computing Alpha Mipmaps" (2010).
"""

import numpy as np

from scenerender.core.arrays import Floats, Pixels
from scenerender.core.color import to_linear, to_srgb

# A smaller level has too few texels to hold a share of itself.
SMALLEST_SIDE = 8
# A level is left alone if its shapes, and its holes, are within this share of their true area.
_TOLERANCE = 0.15
_MOST_MEASURED = 256  # texels a side


def coverage_of(alpha: Pixels, cutoff: float) -> float:
    """The share of an image's area that passes the alpha test, seen from close by."""
    return float((_filtered(alpha) >= cutoff * 255).mean())


def with_coverage(level: Pixels, wanted: float, cutoff: float, *, premultiplied: bool, is_srgb: bool) -> Pixels | None:
    """An RGBA level that passes the alpha test over the `wanted` share of its area. None if it does already."""
    alpha = level[..., 3] / np.float32(255)
    filtered = _filtered(alpha)
    if abs((filtered >= cutoff).mean() - wanted) <= _TOLERANCE * min(wanted, 1 - wanted):
        return None
    scaled = alpha
    threshold = float(np.quantile(filtered, 1 - wanted))
    if (np.abs(filtered - threshold) < 0.1 * threshold).mean() > min(wanted, 1 - wanted):
        # The shapes have blurred into an even grey, which any scale would show or hide whole.
        scaled = alpha * (0.25 + 1.5 * _dither(alpha.shape))
        threshold = float(np.quantile(_filtered(scaled), 1 - wanted))
    scaled = np.minimum(scaled * (cutoff / max(threshold, 1 / 255)), 1)
    colors: Floats = level[..., :3] / np.float32(255)
    if premultiplied:
        ratios = (scaled / np.maximum(alpha, 1 / 255))[..., None]
        colors = to_srgb(to_linear(colors) * ratios) if is_srgb else colors * ratios
    return np.asarray((np.dstack([colors, scaled]).clip(0, 1) * 255).round(), np.uint8)


def _filtered(alpha: Floats | Pixels) -> Floats:
    """Bilinear samples, spread evenly over the level and over the places within a texel."""
    height, width = alpha.shape
    count = min(16 * alpha.size, _MOST_MEASURED**2)
    steps = np.arange(count)
    rows, down = np.divmod(steps * 0.7548776662 % 1 * height, 1)
    columns, across = np.divmod(steps * 0.5698402910 % 1 * width, 1)
    top, left = rows.astype(int), columns.astype(int)
    bottom, right = (top + 1) % height, (left + 1) % width
    upper = alpha[top, left] * (1 - across) + alpha[top, right] * across
    return np.asarray(upper * (1 - down) + (alpha[bottom, left] * (1 - across) + alpha[bottom, right] * across) * down)


def _dither(shape: tuple[int, ...]) -> Floats:
    """Numbers from 0 to 1, the same in every process."""
    return np.random.default_rng(0).random(shape, np.float32)
