"""What passes draw into, and reading it back."""

from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, Pixels
from scenerender.core.errors import OpenGLError
from scenerender.gl.api import GL, address, constant, integer, read_pixels
from scenerender.gl.objects import ResourceOwner, bind_texture
from scenerender.gl.programs import UNITS
from scenerender.pipeline.plan import DepthBuffer
from scenerender.pipeline.view import Rectangle

_DEPTH_STENCIL = GL.GL_DEPTH_BUFFER_BIT | GL.GL_STENCIL_BUFFER_BIT


class Format(NamedTuple):
    size: tuple[int, int]
    samples: int
    color: Literal["RGBA8", "RGBA16", "RGBA16F"]  # floats hold radiance, which is tone mapped into `display`


class Canvas(ResourceOwner):
    """The picture's colour, depth and stencil. Its further buffers are made only if they are used."""

    def __init__(self, wanted: Format) -> None:
        super().__init__()
        self.format, self.size = wanted, wanted.size
        self._samples = min(wanted.samples, integer(GL.GL_MAX_SAMPLES)) if wanted.samples > 1 else 0
        self._color_format = constant(wanted.color)
        self._is_linear = wanted.color == "RGBA16F"
        self.corner = 0, 0  # in the whole picture
        self._texture_target = GL.GL_TEXTURE_2D_MULTISAMPLE if self._samples else GL.GL_TEXTURE_2D
        self._depth_copies: dict[str, tuple[int, int]] = {}
        self._depth = self._storage(GL.GL_DEPTH24_STENCIL8, self._samples)
        self._radiance = self._texture(self._color_format, "radiance") if self._is_linear else 0
        self.picture = self._framebuffer(
            self._radiance or self._storage(self._color_format, self._samples), self._depth, self._is_linear
        )

    @property
    def display(self) -> int:
        return self._color_copy[0]

    def bind_radiance(self) -> int:
        """For a shader to read. Returns how many samples it has."""
        bind_texture(self._texture_target, UNITS["radiance"], self._radiance)
        return len(self.sample_offsets)

    @cached_property
    def scratch(self) -> int:
        return self._framebuffer(self._storage(self._color_format, self._samples), self._depth)

    def bind_scratch_texture(self) -> None:
        """Resolves the scratch target's samples, for a shader to read."""
        framebuffer, texture = self._scratch_copy
        self._copy(self.scratch, framebuffer, GL.GL_COLOR_BUFFER_BIT)
        bind_texture(GL.GL_TEXTURE_2D, UNITS["scratch"], texture)
        GL.glBindSampler(UNITS["scratch"], 0)

    def copy_depth(self, source: DepthBuffer, destination: DepthBuffer, part: Rectangle) -> None:
        """With the stencil. The copy called "peeled" is left where a shader can read it."""
        for name in {source, destination} - {"picture", *self._depth_copies}:
            self._depth_copies[name] = self._depth_texture()
        ends = [self.picture if name == "picture" else self._depth_copies[name][0] for name in (source, destination)]
        self._copy(ends[0], ends[1], _DEPTH_STENCIL, part)
        if destination == "peeled":
            bind_texture(self._texture_target, UNITS["peeled_depths"], self._depth_copies[destination][1])

    @cached_property
    def sample_offsets(self) -> Floats:
        """From a pixel's centre."""
        bound = integer(GL.GL_DRAW_FRAMEBUFFER_BINDING)
        GL.glBindFramebuffer(GL.GL_DRAW_FRAMEBUFFER, self.picture)
        places = np.full((integer(GL.GL_SAMPLES) or 1, 2), 0.5, np.float32)
        for index in range(len(places) if self._samples else 0):
            GL.glGetMultisamplefv(GL.GL_SAMPLE_POSITION, index, places[index])
        GL.glBindFramebuffer(GL.GL_DRAW_FRAMEBUFFER, bound)
        return places - 0.5

    def read_color(self, scratch: bool = False) -> Pixels:
        """RGBA, top row first."""
        pixels = np.empty((*self.size[::-1], 4), np.uint8)
        self._resolve_color(self.scratch if scratch else self.picture)
        read_pixels(pixels, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE)
        return pixels[::-1]

    def read_depth_stencil(self) -> tuple[Floats, Pixels]:
        """Top row first. With multisampling, of one sample in each pixel."""
        if self._samples:
            self._copy(self.picture, self._depth_copy, _DEPTH_STENCIL)
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, self._depth_copy if self._samples else self.picture)
        packed = np.empty(self.size[::-1], np.uint32)
        read_pixels(packed, GL.GL_DEPTH_STENCIL, GL.GL_UNSIGNED_INT_24_8)
        return (packed[::-1] >> 8) / 0xFFFFFF, packed[::-1].astype(np.uint8)

    def present(self, replacement: Pixels | None = None) -> None:
        """Copies the picture to the window, or else RGBA pixels of the same size."""
        if replacement is None:
            self._resolve_color(self.picture)
        else:
            framebuffer, texture = self._color_copy
            bind_texture(GL.GL_TEXTURE_2D, UNITS["scratch"], texture)
            rows = np.ascontiguousarray(replacement[::-1])
            GL.glTexSubImage2D(GL.GL_TEXTURE_2D, 0, 0, 0, *self.size, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, address(rows))
            GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, framebuffer)
        self._copy(integer(GL.GL_READ_FRAMEBUFFER_BINDING), 0, GL.GL_COLOR_BUFFER_BIT)
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, 0)

    def _resolve_color(self, source: int) -> None:
        if self._samples and not self._is_linear:
            self._copy(source, self.display, GL.GL_COLOR_BUFFER_BIT)
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, self.display if self._samples or self._is_linear else source)

    @cached_property
    def _color_copy(self) -> tuple[int, int]:
        return self._plain_color()

    @cached_property
    def _scratch_copy(self) -> tuple[int, int]:
        return self._plain_color()

    @cached_property
    def _depth_copy(self) -> int:
        return self._framebuffer(self._storage(GL.GL_RGBA8, 0), self._storage(GL.GL_DEPTH24_STENCIL8, 0))

    def _texture(self, kind: int, sampler: str) -> int:
        """With the picture's size and samples."""
        target = self._texture_target
        texture = self.new_texture(target, UNITS[sampler])
        if self._samples:
            GL.glTexImage2DMultisample(target, self._samples, kind, *self.size, True)
        else:
            layout = (
                (GL.GL_DEPTH_STENCIL, GL.GL_UNSIGNED_INT_24_8)
                if kind == GL.GL_DEPTH24_STENCIL8
                else (GL.GL_RGBA, GL.GL_FLOAT)
            )
            GL.glTexImage2D(target, 0, kind, *self.size, 0, *layout, None)
            GL.glTexParameteri(target, GL.GL_TEXTURE_MIN_FILTER, GL.GL_NEAREST)
        return texture

    def _depth_texture(self) -> tuple[int, int]:
        """A framebuffer with the picture's samples, and its texture."""
        texture, framebuffer = self._texture(GL.GL_DEPTH24_STENCIL8, "peeled_depths"), self.new("Framebuffers")
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, framebuffer)
        GL.glFramebufferTexture(GL.GL_FRAMEBUFFER, GL.GL_DEPTH_STENCIL_ATTACHMENT, texture, 0)
        GL.glDrawBuffer(GL.GL_NONE)
        GL.glReadBuffer(GL.GL_NONE)
        _require_complete(f"a picture of {self.size[0]}x{self.size[1]}")
        return framebuffer, texture

    def _plain_color(self) -> tuple[int, int]:
        """A framebuffer of one sample, and its texture."""
        texture, framebuffer = self.new_texture(GL.GL_TEXTURE_2D, UNITS["scratch"]), self.new("Framebuffers")
        kind = GL.GL_RGBA8 if self._is_linear else self._color_format
        GL.glTexImage2D(GL.GL_TEXTURE_2D, 0, kind, *self.size, 0, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, None)
        GL.glTexParameteri(GL.GL_TEXTURE_2D, GL.GL_TEXTURE_MIN_FILTER, GL.GL_NEAREST)
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, framebuffer)
        GL.glFramebufferTexture2D(GL.GL_FRAMEBUFFER, GL.GL_COLOR_ATTACHMENT0, GL.GL_TEXTURE_2D, texture, 0)
        _require_complete(f"a picture of {self.size[0]}x{self.size[1]}")
        return framebuffer, texture

    def _storage(self, kind: int, samples: int) -> int:
        renderbuffer = self.new("Renderbuffers")
        GL.glBindRenderbuffer(GL.GL_RENDERBUFFER, renderbuffer)
        GL.glRenderbufferStorageMultisample(GL.GL_RENDERBUFFER, samples, kind, *self.size)
        return renderbuffer

    def _framebuffer(self, color: int, depth: int, color_is_texture: bool = False) -> int:
        framebuffer = self.new("Framebuffers")
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, framebuffer)
        if color_is_texture:
            GL.glFramebufferTexture(GL.GL_FRAMEBUFFER, GL.GL_COLOR_ATTACHMENT0, color, 0)
        else:
            GL.glFramebufferRenderbuffer(GL.GL_FRAMEBUFFER, GL.GL_COLOR_ATTACHMENT0, GL.GL_RENDERBUFFER, color)
        GL.glFramebufferRenderbuffer(GL.GL_FRAMEBUFFER, GL.GL_DEPTH_STENCIL_ATTACHMENT, GL.GL_RENDERBUFFER, depth)
        _require_complete(f"a picture of {self.size[0]}x{self.size[1]}")
        return framebuffer

    def _copy(self, source: int, destination: int, buffers: int, part: Rectangle | None = None) -> None:
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, source)
        GL.glBindFramebuffer(GL.GL_DRAW_FRAMEBUFFER, destination)
        GL.glDisable(GL.GL_SCISSOR_TEST)
        left, bottom, width, height = part or (0, 0, *self.size)
        corners = np.clip([(left, bottom), (left + width, bottom + height)], 0, self.size).ravel().tolist()
        GL.glBlitFramebuffer(*corners, *corners, buffers, GL.GL_NEAREST)


class ShadowMapArray(ResourceOwner):
    """Every light's maps are layers of one texture, so any number of lights need one texture unit."""

    def __init__(self, size: int, layers: int) -> None:
        super().__init__()
        self.size, self.layers = size, layers
        self.contents: dict[int, object] = {}  # what each layer was last drawn from
        if size > integer(GL.GL_MAX_TEXTURE_SIZE) or layers > integer(GL.GL_MAX_ARRAY_TEXTURE_LAYERS):
            raise OpenGLError(f"this driver cannot hold {layers} shadow maps of {size} texels a side")
        array = GL.GL_TEXTURE_2D_ARRAY
        self._texture = self.new_texture(array, UNITS["shadow_depths"])
        GL.glTexImage3D(
            array, 0, GL.GL_DEPTH_COMPONENT32F, size, size, layers, 0, GL.GL_DEPTH_COMPONENT, GL.GL_FLOAT, None
        )
        GL.glTexParameteri(array, GL.GL_TEXTURE_WRAP_S, GL.GL_CLAMP_TO_EDGE)
        GL.glTexParameteri(array, GL.GL_TEXTURE_WRAP_T, GL.GL_CLAMP_TO_EDGE)
        GL.glTexParameteri(array, GL.GL_TEXTURE_COMPARE_MODE, GL.GL_COMPARE_REF_TO_TEXTURE)
        self._framebuffers: dict[int, int] = {}

    def bind(self, filtered: bool) -> None:
        bind_texture(GL.GL_TEXTURE_2D_ARRAY, UNITS["shadow_depths"], self._texture)
        for which in (GL.GL_TEXTURE_MIN_FILTER, GL.GL_TEXTURE_MAG_FILTER):
            GL.glTexParameteri(GL.GL_TEXTURE_2D_ARRAY, which, GL.GL_LINEAR if filtered else GL.GL_NEAREST)

    def framebuffer(self, layer: int) -> int:
        if layer not in self._framebuffers:
            self._framebuffers[layer] = self.new("Framebuffers")
            GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self._framebuffers[layer])
            GL.glFramebufferTextureLayer(GL.GL_FRAMEBUFFER, GL.GL_DEPTH_ATTACHMENT, self._texture, 0, layer)
            GL.glDrawBuffer(GL.GL_NONE)
            GL.glReadBuffer(GL.GL_NONE)
            _require_complete(f"{self.layers} shadow maps of {self.size} texels a side")
        return self._framebuffers[layer]

    def read(self, layer: int, side: int) -> Floats:
        """Top row first."""
        depths = np.empty((side, side), np.float32)
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, self.framebuffer(layer))
        read_pixels(depths, GL.GL_DEPTH_COMPONENT, GL.GL_FLOAT)
        return depths[::-1]


def _require_complete(what: str) -> None:
    if GL.glCheckFramebufferStatus(GL.GL_FRAMEBUFFER) != GL.GL_FRAMEBUFFER_COMPLETE:
        raise OpenGLError(f"this driver has no room for {what}")
