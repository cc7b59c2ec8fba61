"""From a pixel's mean channels to the 8-bit sRGB that is shown."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, Pixels, Rectangle
from scenerender.core.color import to_srgb
from scenerender.frame.frame import Frame
from scenerender.render.path import sampling as channel
from scenerender.shading.tone_mapping import TONE_MAPS

# It is given an RGB image, and whether that is radiance or shares from 0 to 1.
Denoise = Callable[[Floats, bool], Floats]

_R2 = 0.7548777, 0.5698403  # as in shaders/noise.glsl
_NEARLY_ALL = 0.9999


class Composite(NamedTuple):
    radiance: Floats  # not multiplied by the alpha
    untoned: Floats  # the share that is shown as written
    alpha: Floats

    def premultiplied(self) -> Floats:
        return np.dstack([self.radiance * self.alpha[..., None], self.alpha]).astype(np.float32)


def composited(frame: Frame, means: Floats, denoise: Denoise | None) -> Composite:
    settings, has_catchers = frame.settings, means.shape[2] > channel.STRENGTH
    backdrop = means[..., channel.BACKDROP] * (not settings.transparent)
    radiance, is_exact = means[..., channel.LIT] + backdrop, means[..., channel.EXACT] > _NEARLY_ALL
    open_share = means[..., channel.OPEN]
    light_share = unreflected = np.ones_like(open_share)
    if has_catchers:
        radiance += means[..., channel.REFLECTED] * open_share[..., None]
        is_exact &= means[..., channel.REFLECTING] == 0
        shadowed, unshadowed = means[..., channel.SHADOWED], means[..., channel.UNSHADOWED]
        light_share = np.divide(shadowed, unshadowed, out=np.ones_like(shadowed), where=unshadowed > 0).clip(0, 1)
        unreflected = 1 - means[..., channel.REFLECTING]
    if denoise:
        radiance = np.where(is_exact[..., None], radiance, denoise(radiance.clip(0), True))
        is_partly_open = np.abs(open_share - means[..., channel.EXACT] + means[..., channel.UNLIT]) > 1 - _NEARLY_ALL
        is_partly_open &= open_share > 0  # an environment that is traced with the models is exact, and not open
        if is_partly_open.any():
            open_share = np.where(is_partly_open, _denoised_share(open_share, denoise), open_share)
        if has_catchers:
            light_share = _denoised_share(light_share, denoise)
    unshadowed_share = 1 - means[..., channel.STRENGTH] * (1 - light_share) if has_catchers else 1
    backdrop_share = unreflected * unshadowed_share  # that the catchers leave
    radiance = (radiance - backdrop * (1 - backdrop_share[..., None])).clip(0)

    untoned, alpha = means[..., channel.UNLIT], np.ones_like(open_share)
    if settings.transparent:
        alpha = (1 - open_share * backdrop_share).clip(0, 1)
        radiance, untoned = radiance / alpha[..., None].clip(1e-4), untoned / alpha.clip(1e-4)
    elif not frame.backdrop.has_sky:
        untoned = untoned + open_share * unreflected
    return Composite(radiance, untoned.clip(0, 1), alpha)


def _denoised_share(share: Floats, denoise: Denoise) -> Floats:
    """The denoiser leaves a faint haze where there was nothing but 1, which must not tint an even backdrop."""
    grey = denoise(np.dstack([share.clip(0, 1)] * 3), False).mean(2)
    return np.asarray((grey / 0.99).clip(0, 1))


def displayed(frame: Frame, composite: Composite, part: Rectangle) -> Pixels:
    """What shaders/display.frag does."""
    radiance, untoned, alpha = composite
    shading, (left, bottom, width, height) = frame.settings.shading, part
    mapped = TONE_MAPS[shading.tone_map](radiance * shading.exposure).clip(0, 1)
    shown = mapped + (radiance.clip(0, 1) - mapped) * untoned[..., None] ** 8
    rows, columns = np.arange(bottom, bottom + height)[::-1, None] % 256, np.arange(left, left + width) % 256
    dither = ((columns * _R2[0] + rows * _R2[1]) % 1 * 0.98 - 0.49).astype(np.float32)
    colors = (to_srgb(shown) * 255 + dither[..., None]) * (alpha[..., None] > 0)
    return np.dstack([colors, alpha * 255]).round().clip(0, 255).astype(np.uint8)
