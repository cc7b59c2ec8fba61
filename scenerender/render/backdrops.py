"""Laying a picture over its backdrop's image, which no renderer then needs to know of."""

from functools import lru_cache

import numpy as np

from scenerender.assets.images import ALPHA, Image
from scenerender.core.arrays import Floats, Pixels
from scenerender.core.color import to_linear
from scenerender.frame.frame import Frame


def over_backdrop(frame: Frame, pixels: Pixels) -> Pixels:
    """`pixels` have straight alpha. Where they are clear, the image's colours are unchanged."""
    if frame.backdrop.image is None:
        return pixels
    alpha, behind = pixels[..., ALPHA], _filling(frame.backdrop.image, frame.settings.size, frame.backdrop.color)
    whole = np.where(alpha == 0, behind.view(np.uint32)[..., 0], np.ascontiguousarray(pixels).view(np.uint32)[..., 0])
    mixed: Pixels = whole[..., None].view(np.uint8)
    partial = (alpha > 0) & (alpha < 255)
    share = alpha[partial][:, None] / 255
    mixed[partial] = (pixels[partial] * share + behind[partial] * (1 - share)).round()
    mixed[..., ALPHA] = 255
    return mixed


def radiance_over_backdrop(frame: Frame, radiance: Floats) -> Floats:
    """`radiance` is premultiplied by its alpha. That is dropped unless the picture is to be transparent."""
    if frame.backdrop.image is None:
        return radiance if frame.settings.transparent else radiance[..., :3]
    behind = to_linear(_filling(frame.backdrop.image, frame.settings.size, frame.backdrop.color)[..., :3] / 255)
    return np.asarray(radiance[..., :3] + behind * (1 - radiance[..., ALPHA:]), np.float32)


@lru_cache(1)
def _filling(image: Image, size: tuple[int, int], color: tuple[float, ...]) -> Pixels:
    """The middle of the image, as much as has the picture's shape, over the background colour."""
    import PIL.Image
    import PIL.ImageOps

    fitted = PIL.ImageOps.fit(PIL.Image.fromarray(image.pixels), size, PIL.Image.Resampling.LANCZOS)
    ground = PIL.Image.new("RGBA", size, tuple(round(255 * channel) for channel in color))
    return np.array(PIL.Image.alpha_composite(ground, fitted.convert("RGBA")))
