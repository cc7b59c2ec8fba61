"""Texture maps as Mitsuba's bitmaps. Mitsuba cannot multiply textures, so a map's factor goes into its texels."""

import numpy as np
from numpy.typing import ArrayLike

from scenerender.assets.images import ALPHA, Image, resized
from scenerender.assets.materials import TextureMap
from scenerender.core.arrays import Floats, Pixels, unit
from scenerender.core.color import to_linear
from scenerender.render.path.plugins import Deferred, Plugin, numbers, rgb

_LONGEST_SIDE = 4096
_WRAP_MODES = {"REPEAT": "repeat", "CLAMP_TO_EDGE": "clamp", "MIRRORED_REPEAT": "mirror"}
LEVELS = np.arange(256) / 255  # every value that a channel can have


def color_texture(texture: TextureMap | None, factor: ArrayLike, exponent: float = 1) -> Plugin:
    """The factor times the map's colours in linear light, all to a power."""
    if texture is None:
        return rgb(np.power(factor, exponent))
    return _bitmap(texture, Deferred(_colors, texture.image, numbers(np.broadcast_to(factor, 3)), exponent))


def masked_texture(texture: TextureMap, factor: ArrayLike, curve: Floats, *, is_colored: bool) -> Plugin:
    """The factor, times the `curve` of the map's alpha, and times its colours if it `is_colored`."""
    return _bitmap(texture, Deferred(_masked, texture.image, numbers(factor), numbers(curve), is_colored))


def number_texture(texture: TextureMap | None, curve: Floats, channel: int | None = None) -> Plugin | float:
    """`curve` has the number for each of the LEVELS of the map's channel. Where there is no map, it is white."""
    channel = texture.channel if texture and channel is None else channel
    if texture is None or channel == texture.image.pixels.shape[2] == ALPHA:
        return float(curve[-1])
    return _bitmap(texture, Deferred(_numbers, texture.image, channel, numbers(curve)))


def normal_texture(texture: TextureMap, scale: float, *, is_mirrored: bool) -> Plugin:
    """Mitsuba's bitangent is always cross(normal, tangent), so where the uvs are mirrored, green is turned round.

    Its tangent follows the mesh's own uvs, so a map that is turned has its normals turned too.
    """
    to_mesh = unit(np.linalg.pinv(np.array(texture.transform)[:, :2]).T) * (scale, -scale if is_mirrored else scale)
    return _bitmap(texture, Deferred(_normals, texture.image, numbers(to_mesh)))


def slide_texels(image: Image) -> Floats:
    """A projector's slide lets no light through where it is clear. Its bottom row comes first."""
    alpha = _rows(image)[..., ALPHA:] / np.float32(255)
    return _colors(image, (1, 1, 1), 1) * (alpha if alpha.size else 1)


def slide_texture(texture: TextureMap) -> Plugin:
    return _bitmap(texture, Deferred(slide_texels, texture.image))


def mean_number(texture: TextureMap | None) -> float:
    if texture is None or texture.channel >= texture.image.pixels.shape[2]:
        return 1
    step = max(len(texture.image.pixels) // 64, 1)
    return float(texture.image.pixels[::step, ::step, texture.channel].mean() / 255)


def _bitmap(texture: TextureMap, texels: Deferred) -> Plugin:
    return Plugin(
        "bitmap",
        bitmap=texels,
        raw=True,
        format="float16",
        to_uv=numbers([*texture.transform, (0, 0, 1)]),
        wrap_mode=_WRAP_MODES[texture.sampler.wrap_s],
        filter_type="nearest" if texture.sampler.magnification == "NEAREST" else "bilinear",
    )


def _rows(image: Image) -> Pixels:
    height, width = image.pixels.shape[:2]
    return resized(image.pixels, (min(width, _LONGEST_SIDE), min(height, _LONGEST_SIDE)))[::-1]


def _colors(image: Image, factor: tuple[float, ...], exponent: float) -> Floats:
    curves = ((to_linear(LEVELS) * np.reshape(factor, (3, 1))) ** exponent).clip(0, 6e4).astype(np.float32)
    pixels = _rows(image)
    return np.dstack([curve[pixels[..., channel]] for channel, curve in enumerate(curves)])


def _masked(image: Image, factor: tuple[float, ...], curve: tuple[float, ...], is_colored: bool) -> Floats:
    colors = _colors(image, factor, 1) if is_colored else np.array(factor, np.float32)
    has_alpha = image.pixels.shape[2] > ALPHA
    shares = _numbers(image, ALPHA, curve) if has_alpha else np.full(_rows(image).shape[:2], curve[-1], np.float32)
    return colors * shares[..., None]


def _numbers(image: Image, channel: int, curve: tuple[float, ...]) -> Floats:
    return np.asarray(np.array(curve, np.float32)[_rows(image)[..., channel]])


def _normals(image: Image, to_mesh: tuple[float, ...]) -> Floats:
    bent = _rows(image)[..., :3] / np.float32(127.5) - 1
    bent[..., :2] = bent[..., :2] @ np.reshape(to_mesh, (2, 2)).astype(np.float32)
    bent[..., 2] = bent[..., 2].clip(1e-3)
    return np.asarray(unit(bent) / 2 + 0.5, np.float32)
