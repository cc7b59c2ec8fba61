"""Textures as TextureMaps. One that cannot be had is warned of and left out."""

import io
from math import cos, sin
from typing import Any, get_args

import numpy as np

from scenerender.assets.formats.gltf.compression import KTX2_SIGNATURE, decode_ktx2
from scenerender.assets.formats.gltf.container import Container
from scenerender.assets.formats.gltf.document import TextureInfo, TextureTransform, item
from scenerender.assets.image_files import opened, pixels_of
from scenerender.assets.images import Image
from scenerender.assets.materials import Magnification, Minification, Sampler, TextureMap, UvTransform, Wrap
from scenerender.core.arrays import Pixels
from scenerender.core.errors import BadFileError

_GL_NAMES = {
    9728: "NEAREST",
    9729: "LINEAR",
    9984: "NEAREST_MIPMAP_NEAREST",
    9985: "LINEAR_MIPMAP_NEAREST",
    9986: "NEAREST_MIPMAP_LINEAR",
    9987: "LINEAR_MIPMAP_LINEAR",
    10497: "REPEAT",
    33071: "CLAMP_TO_EDGE",
    33648: "MIRRORED_REPEAT",
}


class Textures:
    """A file's textures. Each image is decoded once."""

    def __init__(self, container: Container) -> None:
        self._container, self._document = container, container.document
        self._images: dict[int, Image | None] = {}
        self._opaque: dict[Image, Image] = {}

    def map(self, info: TextureInfo, keep_alpha: bool) -> TextureMap | None:
        if info.index is None:
            return None
        try:
            texture = item(self._document.textures, info.index, "textures")
            sampler = Sampler() if texture.sampler is None else self._sampler(texture.sampler)
            # KTX2 comes last, since its fallback is what it was made from, and needs no extra.
            sources = [index for index in (texture.webp, texture.source, texture.basisu) if index is not None]
            if not sources:
                raise BadFileError("it has no image in a supported format")
        except BadFileError as error:
            self._container.warn(f"textures[{info.index}] is ignored: {error}")
            return None
        image = next(filter(None, map(self._image, sources)), None)
        if image is None:
            return None
        if not keep_alpha and image.pixels.shape[2] == 4:
            image = self._opaque.setdefault(image, Image(image.name, image.pixels[..., :3]))
        return TextureMap(image, _uv_transform(info.transform), sampler)

    def _image(self, index: int) -> Image | None:
        if index not in self._images:
            try:
                self._images[index] = self._read_image(index)
            except BadFileError as error:
                self._images[index] = None
                self._container.warn(f"images[{index}] is ignored: {error}")
        return self._images[index]

    def _read_image(self, index: int) -> Image | None:
        image = item(self._document.images, index, "images")
        if image.buffer_view is not None:
            data: bytes | None = bytes(self._container.view(image.buffer_view))
        elif image.uri is not None:
            data = self._container.linked(image.uri)
        else:
            raise BadFileError("it has neither a uri nor a bufferView")
        return None if data is None else Image(f"images[{index}] of {self._container.path.name}", _pixels(data))

    def _sampler(self, index: int) -> Sampler:
        sampler = item(self._document.samplers, index, "samplers")
        fields: dict[str, Any] = {}
        for field, key, code, choices in (
            ("wrap_s", "wrapS", sampler.wrap_s, Wrap),
            ("wrap_t", "wrapT", sampler.wrap_t, Wrap),
            ("magnification", "magFilter", sampler.mag_filter, Magnification),
            ("minification", "minFilter", sampler.min_filter, Minification),
        ):
            if code in _GL_NAMES and _GL_NAMES[code] in get_args(choices):
                fields[field] = _GL_NAMES[code]
            elif code is not None:
                self._container.warn(f"samplers[{index}].{key} cannot be {code}, and is ignored")
        return Sampler(**fields)


def _pixels(data: bytes) -> Pixels:
    """Decodes an image as stored: glTF has a reader ignore an image's orientation and colour profile."""
    if data.startswith(KTX2_SIGNATURE):
        return decode_ktx2(data)
    with opened(io.BytesIO(data), unknown="it is not a PNG, JPEG, WebP or KTX2 image") as picture:
        return pixels_of(picture)


def _uv_transform(transform: TextureTransform) -> UvTransform:
    """glTF's transform acts on uvs whose origin is at the top left, so v is flipped before and after it."""
    c, s = cos(transform.rotation), sin(transform.rotation)
    matrix, flip = np.eye(3), np.array([(1, 0, 0), (0, -1, 1), (0, 0, 1)])
    matrix[:2, :2] = np.array([(c, s), (-s, c)]) * transform.scale
    matrix[:2, 2] = transform.offset
    first, second, _ = (flip @ matrix @ flip).tolist()
    return tuple(first), tuple(second)
