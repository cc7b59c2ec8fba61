"""Textures worked out from others: a colour map with a separate opacity, and normals from heights."""

import numpy as np

from scenerender.assets.images import ALPHA, Image, resized
from scenerender.core.arrays import Pixels

# A mask may have this share of its texels neither on nor off, since its edges are antialiased.
_SOFT_SHARE = 0.1
# How far white stands above black in a height map, as a share of the image's side. No format fixes it.
_RELIEF = 0.01


def channel_of(image: Image, channel: int | None) -> Pixels:
    """One channel of an image, or its grey if `channel` is None."""
    if channel is None:
        import PIL.Image

        return np.asarray(PIL.Image.fromarray(image.pixels).convert("L"))
    if channel < image.pixels.shape[2]:
        return image.pixels[..., channel]
    return np.full(image.pixels.shape[:2], 255, np.uint8)


def with_opacity(color: Image | None, opacity: Image, channel: int | None) -> Image:
    """Joins a colour map, or white, to an opacity map at the larger size. Of two alphas, the lower counts."""
    if color is opacity and channel == ALPHA:
        return opacity
    alpha = channel_of(opacity, channel)
    height, width = max(alpha.shape, color.pixels.shape[:2] if color else (1, 1), key=lambda size: size[0] * size[1])
    alpha = resized(alpha, (width, height))
    if color:
        colors = resized(color.pixels[..., :3], (width, height))
        alpha = np.minimum(alpha, resized(channel_of(color, ALPHA), (width, height)))
    else:
        colors = np.full((height, width, 3), 255, np.uint8)
    return Image((color or opacity).name, np.dstack([colors, alpha]) if alpha.min() < 255 else colors, opacity.origin)


def is_cut_out(image: Image) -> bool:
    """Whether nearly all of an image's alpha is on or off."""
    alpha = channel_of(image, ALPHA)
    soft = np.count_nonzero((alpha > 8) & (alpha < 247))
    return bool(soft <= _SOFT_SHARE * alpha.size and (image.has_holes or not soft))


def normals_from_heights(image: Image, channel: int | None, repeats: bool) -> Image:
    """A normal map with red towards growing s and green towards growing t."""
    heights = np.pad(channel_of(image, channel), 1, "wrap" if repeats else "edge").astype(np.float32)
    rows, columns = image.pixels.shape[:2]
    # Central differences, which span two texels. Rows run against t.
    x = (heights[1:-1, :-2] - heights[1:-1, 2:]) * (_RELIEF * columns / 2 / 255)
    y = (heights[2:, 1:-1] - heights[:-2, 1:-1]) * (_RELIEF * rows / 2 / 255)
    z = 127.5 / np.sqrt(x * x + y * y + 1)
    return Image(image.name, np.dstack([(axis + 128).astype(np.uint8) for axis in (x * z, y * z, z)]), image.origin)
