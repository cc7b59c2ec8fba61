"""Images on the GPU. Each is uploaded once, when it is first drawn."""

import numpy as np

from scenerender.assets.images import Image, resized
from scenerender.assets.materials import TextureMap
from scenerender.core.arrays import Pixels
from scenerender.core.errors import warn
from scenerender.gl.api import GL, address, integer, text
from scenerender.gl.objects import ResourceOwner, bind_texture
from scenerender.gl.programs import UNITS

_ANISOTROPY, _MOST_ANISOTROPY = 0x84FE, 0x84FF


class Textures(ResourceOwner):
    def __init__(self) -> None:
        super().__init__()
        self._uploaded: dict[object, int] = {}
        self._samplers: dict[tuple[int, int, int], int] = {}

    def bind(self, sampler: str, texture: TextureMap, repeats: bool = True) -> None:
        wrap = GL.GL_REPEAT if repeats else GL.GL_CLAMP_TO_EDGE
        self._bind_image(UNITS[sampler], texture.image)
        self._bind_sampler(UNITS[sampler], wrap, wrap, texture.anisotropy)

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
        self._bind_sampler(unit, GL.GL_REPEAT, GL.GL_CLAMP_TO_EDGE, 1)

    def _bind_image(self, unit: int, image: Image) -> None:
        if image in self._uploaded:
            bind_texture(GL.GL_TEXTURE_2D, unit, self._uploaded[image])
            return
        pixels = _within(image, integer(GL.GL_MAX_TEXTURE_SIZE))
        self._uploaded[image] = self.new_texture(GL.GL_TEXTURE_2D, unit)
        _upload(GL.GL_TEXTURE_2D, pixels[::-1])
        GL.glGenerateMipmap(GL.GL_TEXTURE_2D)

    def _bind_sampler(self, unit: int, wrap_s: int, wrap_t: int, anisotropy: int) -> None:
        key = wrap_s, wrap_t, anisotropy
        if key not in self._samplers:
            sampler = self._samplers[key] = self.new("Samplers")
            GL.glSamplerParameteri(sampler, GL.GL_TEXTURE_MIN_FILTER, GL.GL_LINEAR_MIPMAP_LINEAR)
            GL.glSamplerParameteri(sampler, GL.GL_TEXTURE_WRAP_S, wrap_s)
            GL.glSamplerParameteri(sampler, GL.GL_TEXTURE_WRAP_T, wrap_t)
            if anisotropy > 1 and _has_anisotropy():
                GL.glSamplerParameterf(sampler, _ANISOTROPY, min(anisotropy, integer(_MOST_ANISOTROPY)))
        GL.glBindSampler(unit, self._samplers[key])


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
