"""Images on the GPU. Each is uploaded once, when it is first drawn."""

import numpy as np
import PIL.Image

from scenerender.assets.images import Image, resized
from scenerender.assets.materials import Sampler, TextureMap
from scenerender.core.arrays import Pixels
from scenerender.core.errors import warn
from scenerender.gl.api import GL, address, constant, integer, text
from scenerender.gl.objects import ResourceOwner, bind_texture
from scenerender.gl.programs import UNITS

_ANISOTROPY, _MOST_ANISOTROPY = 0x84FE, 0x84FF


class Textures(ResourceOwner):
    def __init__(self) -> None:
        super().__init__()
        self._uploaded: dict[object, int] = {}
        self._samplers: dict[Sampler, int] = {}

    def bind(self, name: str, texture: TextureMap, premultiplied: bool = False) -> None:
        self._bind_image(UNITS[name], texture.image, premultiplied)
        self._bind_sampler(UNITS[name], texture.sampler)

    def bind_sky(self, images: tuple[Image, ...]) -> None:
        unit = UNITS["sky"]
        if len(images) == 1:
            self._bind_image(unit, images[0])
        elif images not in self._uploaded:
            self._uploaded[images] = self.new_texture(GL.GL_TEXTURE_CUBE_MAP, unit)
            limit = integer(GL.GL_MAX_CUBE_MAP_TEXTURE_SIZE)
            faces = [_within(image, limit) for image in images]
            side = max(max(face.shape[:2]) for face in faces)
            for index, face in enumerate(faces):
                _upload(GL.GL_TEXTURE_CUBE_MAP_POSITIVE_X + index, resized(face[..., :3], (side, side)))
            GL.glGenerateMipmap(GL.GL_TEXTURE_CUBE_MAP)
            GL.glEnable(GL.GL_TEXTURE_CUBE_MAP_SEAMLESS)
        else:
            bind_texture(GL.GL_TEXTURE_CUBE_MAP, unit, self._uploaded[images])
        self._bind_sampler(unit, Sampler(wrap_t="CLAMP_TO_EDGE"))

    def _bind_image(self, unit: int, image: Image, premultiplied: bool = False) -> None:
        key = image, premultiplied
        if key in self._uploaded:
            bind_texture(GL.GL_TEXTURE_2D, unit, self._uploaded[key])
            return
        pixels = _within(image, integer(GL.GL_MAX_TEXTURE_SIZE))
        if premultiplied and pixels.shape[2] == 4:
            pixels = np.asarray(PIL.Image.fromarray(pixels).convert("RGBa"))
        self._uploaded[key] = self.new_texture(GL.GL_TEXTURE_2D, unit)
        _upload(GL.GL_TEXTURE_2D, pixels[::-1])
        GL.glGenerateMipmap(GL.GL_TEXTURE_2D)

    def _bind_sampler(self, unit: int, sampler: Sampler) -> None:
        if sampler not in self._samplers:
            handle = self._samplers[sampler] = self.new("Samplers")
            GL.glSamplerParameteri(handle, GL.GL_TEXTURE_MIN_FILTER, constant(sampler.minification))
            GL.glSamplerParameteri(handle, GL.GL_TEXTURE_MAG_FILTER, constant(sampler.magnification))
            GL.glSamplerParameteri(handle, GL.GL_TEXTURE_WRAP_S, constant(sampler.wrap_s))
            GL.glSamplerParameteri(handle, GL.GL_TEXTURE_WRAP_T, constant(sampler.wrap_t))
            if sampler.anisotropy > 1 and _has_anisotropy():
                GL.glSamplerParameterf(handle, _ANISOTROPY, min(sampler.anisotropy, integer(_MOST_ANISOTROPY)))
        GL.glBindSampler(unit, self._samplers[sampler])


def _has_anisotropy() -> bool:
    names = (GL.glGetStringi(GL.GL_EXTENSIONS, index) for index in range(integer(GL.GL_NUM_EXTENSIONS)))
    return any(text(name).endswith("_texture_filter_anisotropic") for name in names)


def _within(image: Image, limit: int) -> Pixels:
    height, width = image.pixels.shape[:2]
    if max(height, width) > limit:
        message = f"{image.name} is {width}x{height}; it is scaled down to this driver's limit of {limit} a side"
        warn(image.origin.source.name, image.origin.line, message)
    return resized(image.pixels, (min(width, limit), min(height, limit)))


def _upload(target: int, pixels: Pixels) -> None:
    pixels = np.ascontiguousarray(pixels)
    height, width, channels = pixels.shape
    layout = GL.GL_RGBA if channels == 4 else GL.GL_RGB
    GL.glPixelStorei(GL.GL_UNPACK_ALIGNMENT, 1)
    GL.glTexImage2D(target, 0, GL.GL_RGBA8, width, height, 0, layout, GL.GL_UNSIGNED_BYTE, address(pixels))
