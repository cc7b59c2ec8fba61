"""Images on the GPU. Each is uploaded once, when it is first drawn."""

from collections.abc import Hashable, Sequence, Set
from functools import cache
from typing import NamedTuple

import numpy as np

from scenerender.assets.environment.brdf_table import brdf_table
from scenerender.assets.environment.panorama import Panorama
from scenerender.assets.environment.prefilter import resampled
from scenerender.assets.images import Image, resized
from scenerender.assets.materials import Sampler, TextureMap
from scenerender.core.arrays import Floats, Pixels
from scenerender.core.color import to_linear, to_srgb
from scenerender.core.errors import warn
from scenerender.gl.api import GL, address, constant, integer, text
from scenerender.gl.resources.alpha_coverage import SMALLEST_SIDE, coverage_of, with_coverage
from scenerender.gl.resources.objects import ResourceOwner, bind_texture
from scenerender.gl.shaders.programs import UNITS

_ANISOTROPY, _MOST_ANISOTROPY = 0x84FE, 0x84FF
_PANORAMA = Sampler(wrap_t="CLAMP_TO_EDGE")
_TABLE = Sampler("CLAMP_TO_EDGE", "CLAMP_TO_EDGE", minification="LINEAR")


class _Uploaded(NamedTuple):
    handle: int
    owner: ResourceOwner
    images: tuple[Image, ...]  # that it was made from; none for what belongs to the environment


class Textures(ResourceOwner):
    def __init__(self) -> None:
        super().__init__()
        self._uploaded: dict[Hashable, _Uploaded] = {}
        self._panorama: Panorama | None = None  # the environment's
        self._samplers: dict[Sampler, int] = {}

    def keep(self, images: Set[Image], panorama: Panorama | None) -> None:
        """Frees every texture that was not made from these."""
        for key, uploaded in list(self._uploaded.items()):
            if not (images >= set(uploaded.images) if uploaded.images else panorama is self._panorama):
                self._uploaded.pop(key).owner.release()
        self._panorama = panorama

    def release(self) -> None:
        while self._uploaded:
            self._uploaded.popitem()[1].owner.release()
        super().release()

    def bind(self, name: str, texture: TextureMap, is_srgb: bool, premultiplied: bool = False) -> None:
        """With `is_srgb`, texels are decoded to linear light before they are filtered."""
        key = texture.image, is_srgb, premultiplied, texture.alpha_cutoff
        if self._bind(name, key, texture.sampler, (texture.image,)):
            pixels = _within(texture.image, integer(GL.GL_MAX_TEXTURE_SIZE))
            _upload(GL.GL_TEXTURE_2D, (_premultiplied(pixels, is_srgb) if premultiplied else pixels)[::-1], is_srgb)
            GL.glGenerateMipmap(GL.GL_TEXTURE_2D)
            if texture.alpha_cutoff is not None and pixels.shape[2] == 4:
                _keep_coverage(pixels[..., 3], texture.alpha_cutoff, premultiplied, is_srgb)

    def bind_skybox(self, images: tuple[Image, ...], is_srgb: bool) -> None:
        if len(images) == 1:
            self.bind("sky", TextureMap(images[0], sampler=_PANORAMA), is_srgb)
        elif self._bind("sky", (images, is_srgb), _PANORAMA, images, GL.GL_TEXTURE_CUBE_MAP):
            limit = integer(GL.GL_MAX_CUBE_MAP_TEXTURE_SIZE)
            faces = [_within(image, limit) for image in images]
            side = max(max(face.shape[:2]) for face in faces)
            for index, face in enumerate(faces):
                _upload(GL.GL_TEXTURE_CUBE_MAP_POSITIVE_X + index, resized(face[..., :3], (side, side)), is_srgb)
            GL.glGenerateMipmap(GL.GL_TEXTURE_CUBE_MAP)

    def bind_panorama(self, panorama: Panorama) -> None:
        if self._bind("sky", panorama, _PANORAMA):
            radiance, limit = panorama.radiance, integer(GL.GL_MAX_TEXTURE_SIZE)
            _upload_floats((radiance if max(radiance.shape) <= limit else resampled(radiance, limit // 2))[::-1])
            GL.glGenerateMipmap(GL.GL_TEXTURE_2D)

    def bind_levels(self, name: str, owner: Hashable, levels: Sequence[Floats]) -> None:
        """A panorama whose mipmap levels are given."""
        if self._bind(name, (name, owner), _PANORAMA):
            GL.glTexParameteri(GL.GL_TEXTURE_2D, GL.GL_TEXTURE_MAX_LEVEL, len(levels) - 1)
            for level, radiance in enumerate(levels):
                _upload_floats(radiance[::-1], level)

    def bind_brdf_table(self) -> None:
        if self._bind("brdf_table", "brdf_table", _TABLE):
            _upload_floats(brdf_table())

    def _bind(
        self, name: str, key: Hashable, sampler: Sampler, images: tuple[Image, ...] = (), target: int = GL.GL_TEXTURE_2D
    ) -> bool:
        """Whether the texture is new, and so has to be filled."""
        if is_new := key not in self._uploaded:
            owner = ResourceOwner()
            self._uploaded[key] = _Uploaded(owner.new("Textures"), owner, images)
        bind_texture(target, UNITS[name], self._uploaded[key].handle)
        if sampler not in self._samplers:
            self._samplers[sampler] = self._new_sampler(sampler)
        GL.glBindSampler(UNITS[name], self._samplers[sampler])
        return is_new

    def _new_sampler(self, sampler: Sampler) -> int:
        handle = self.new("Samplers")
        GL.glSamplerParameteri(handle, GL.GL_TEXTURE_MIN_FILTER, constant(sampler.minification))
        GL.glSamplerParameteri(handle, GL.GL_TEXTURE_MAG_FILTER, constant(sampler.magnification))
        GL.glSamplerParameteri(handle, GL.GL_TEXTURE_WRAP_S, constant(sampler.wrap_s))
        GL.glSamplerParameteri(handle, GL.GL_TEXTURE_WRAP_T, constant(sampler.wrap_t))
        if sampler.anisotropy > 1 and _has_anisotropy():
            GL.glSamplerParameterf(handle, _ANISOTROPY, min(sampler.anisotropy, integer(_MOST_ANISOTROPY)))
        return handle


def _keep_coverage(alpha: Pixels, cutoff: float, premultiplied: bool, is_srgb: bool) -> None:
    """Mends the mipmap levels of the bound texture, whose own alpha is given."""
    wanted, level, target = coverage_of(alpha, cutoff), 0, GL.GL_TEXTURE_2D
    if not 0 < wanted < 1:
        return
    while max(alpha.shape) >> level + 1 >= SMALLEST_SIDE:
        level += 1
        height, width = (max(side >> level, 1) for side in alpha.shape)
        texels = np.empty((height, width, 4), np.uint8)
        GL.glGetTexImage(target, level, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, address(texels))
        if (mended := with_coverage(texels, wanted, cutoff, premultiplied=premultiplied, is_srgb=is_srgb)) is not None:
            GL.glTexSubImage2D(target, level, 0, 0, width, height, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, address(mended))
    GL.glTexParameteri(target, GL.GL_TEXTURE_MAX_LEVEL, level)


def _has_anisotropy() -> bool:
    names = (GL.glGetStringi(GL.GL_EXTENSIONS, index) for index in range(integer(GL.GL_NUM_EXTENSIONS)))
    return any(text(name).endswith("_texture_filter_anisotropic") for name in names)


def _within(image: Image, limit: int) -> Pixels:
    height, width = image.pixels.shape[:2]
    if max(height, width) > limit:
        message = f"{image.name} is {width}x{height}; it is scaled down to this driver's limit of {limit} a side"
        warn(image.origin.source.name, image.origin.line, message)
    return resized(image.pixels, (min(width, limit), min(height, limit)))


def _premultiplied(pixels: Pixels, is_srgb: bool) -> Pixels:
    if pixels.shape[2] == 3:
        return pixels
    return np.dstack([_products(is_srgb)[pixels[..., 3:], pixels[..., :3]], pixels[..., 3]])


@cache
def _products(is_srgb: bool) -> Pixels:
    """A table of each alpha times each value, multiplied in the space where they will be filtered."""
    values = np.arange(256) / 255
    products = to_srgb(np.outer(values, to_linear(values))) if is_srgb else np.outer(values, values)
    return (products * 255).round().astype(np.uint8)


def _upload(target: int, pixels: Pixels, is_srgb: bool) -> None:
    pixels = np.ascontiguousarray(pixels)
    height, width, channels = pixels.shape
    layout, kind = GL.GL_RGBA if channels == 4 else GL.GL_RGB, GL.GL_SRGB8_ALPHA8 if is_srgb else GL.GL_RGBA8
    GL.glPixelStorei(GL.GL_UNPACK_ALIGNMENT, 1)
    GL.glTexImage2D(target, 0, kind, width, height, 0, layout, GL.GL_UNSIGNED_BYTE, address(pixels))


def _upload_floats(colors: Floats, level: int = 0) -> None:
    """Uploads radiance as 32-bit floats, since a sun is too bright for 16."""
    texels = np.ones((*colors.shape[:2], 4), np.float32)
    texels[..., :3] = colors
    GL.glTexImage2D(
        GL.GL_TEXTURE_2D, level, GL.GL_RGBA32F, *texels.shape[1::-1], 0, GL.GL_RGBA, GL.GL_FLOAT, address(texels)
    )
