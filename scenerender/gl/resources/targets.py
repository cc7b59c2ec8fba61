"""What passes draw into, and reading it back."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenerender.core.arrays import Floats, Pixels, Rectangle
from scenerender.gl.api import GL, address, constant, integer, read_pixels
from scenerender.gl.resources.objects import ResourceOwner, bind_texture, require_complete
from scenerender.gl.shaders.programs import UNITS
from scenerender.pipeline.plan import DepthBuffer
from scenerender.pipeline.targets import ColorFormat

_DEPTH_STENCIL = GL.GL_DEPTH_BUFFER_BIT | GL.GL_STENCIL_BUFFER_BIT


class Format(NamedTuple):
    size: tuple[int, int]
    samples: int
    color: ColorFormat
    has_resolve_pass: bool  # a shader reads the picture, and what is shown is in `display`
    aov_formats: tuple[ColorFormat, ...] = ()  # of each colour buffer, if they hold AOVs and not a picture


def _channel_types(color: ColorFormat) -> tuple[type[np.generic], int]:
    """How a buffer of this format is read back, as numpy and OpenGL call it."""
    return (np.float32, GL.GL_FLOAT) if color == "RGBA32F" else (np.uint8, GL.GL_UNSIGNED_BYTE)


class Canvas(ResourceOwner):
    """The picture's colour, depth and stencil. Its further buffers are made only if they are used."""

    def __init__(self, wanted: Format) -> None:
        super().__init__()
        self.format, self.size = wanted, wanted.size
        samples = min(wanted.samples, integer(GL.GL_MAX_SAMPLES))
        self._samples = samples if samples > 1 else 0  # shaders read a picture of one sample as a plain texture
        self._color_format = constant(wanted.color)
        self.corner = 0, 0  # in the whole picture
        self._texture_target = GL.GL_TEXTURE_2D_MULTISAMPLE if self._samples else GL.GL_TEXTURE_2D
        self._depth_copies: dict[str, tuple[int, int]] = {}
        self._depth = self._storage(GL.GL_DEPTH24_STENCIL8, self._samples)
        self._color = self._texture(self._color_format, "picture") if wanted.has_resolve_pass else 0
        self.picture = self._framebuffer(
            self._color or self._storage(self._color_format, self._samples), self._depth, wanted.has_resolve_pass
        )
        if len(wanted.aov_formats) > 1:
            self._attach_further_colors()

    @property
    def display(self) -> int:
        return self._color_copy[0]

    def bind_picture(self) -> int:
        """Binds the picture for a shader to read, and returns how many samples it has."""
        bind_texture(self._texture_target, UNITS["picture"], self._color)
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
        """Copies depth and stencil. The copy called "peeled" is left where a shader can read it."""
        for name in {source, destination} - {"picture", *self._depth_copies}:
            self._depth_copies[name] = self._depth_texture()
            if "peeled" in self._depth_copies:  # whose texture unit the new one was made in
                bind_texture(self._texture_target, UNITS["peeled_depths"], self._depth_copies["peeled"][1])
        ends = [self.picture if name == "picture" else self._depth_copies[name][0] for name in (source, destination)]
        self._copy(ends[0], ends[1], _DEPTH_STENCIL, part)
        if destination == "peeled":
            bind_texture(self._texture_target, UNITS["peeled_depths"], self._depth_copies[destination][1])

    def copy_to(self, framebuffer: int, with_depths: bool) -> None:
        self._copy(self.picture, framebuffer, GL.GL_COLOR_BUFFER_BIT | (_DEPTH_STENCIL if with_depths else 0))

    @cached_property
    def sample_offsets(self) -> Floats:
        """Where each sample lies, from its pixel's centre."""
        bound = integer(GL.GL_DRAW_FRAMEBUFFER_BINDING)
        GL.glBindFramebuffer(GL.GL_DRAW_FRAMEBUFFER, self.picture)
        places = np.full((integer(GL.GL_SAMPLES) or 1, 2), 0.5, np.float32)
        for index in range(len(places) if self._samples else 0):
            GL.glGetMultisamplefv(GL.GL_SAMPLE_POSITION, index, places[index])
        GL.glBindFramebuffer(GL.GL_DRAW_FRAMEBUFFER, bound)
        return places - 0.5

    def read_color(self, scratch: bool = False, part: Rectangle | None = None) -> Pixels:
        """RGBA, top row first."""
        left, bottom, width, height = part or (0, 0, *self.size)
        pixels = np.empty((height, width, 4), np.uint8)
        if scratch:
            self.bind_scratch_texture()
            GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, self._scratch_copy[0])
        else:
            self._resolve_color(part)
        read_pixels(pixels, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, (left, bottom))
        return pixels[::-1]

    def read_floats(self) -> Floats:
        """RGBA as the picture holds it, top row first."""
        values = np.empty((*self.size[::-1], 4), np.float32)
        self._resolve_color()
        read_pixels(values, GL.GL_RGBA, GL.GL_FLOAT)
        return values[::-1]

    def read_aovs(self) -> list[NDArray[Any]]:
        """Each as RGBA floats or bytes, top row first."""
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, self.picture)
        buffers = []
        for index, color in enumerate(self.format.aov_formats):
            kind, gl_kind = _channel_types(color)
            values = np.empty((*self.size[::-1], 4), kind)
            GL.glReadBuffer(GL.GL_COLOR_ATTACHMENT0 + index)
            read_pixels(values, GL.GL_RGBA, gl_kind)
            buffers.append(values[::-1])
        GL.glReadBuffer(GL.GL_COLOR_ATTACHMENT0)
        return buffers

    def read_texel(self, x: int, y: int) -> NDArray[Any]:
        """One pixel's RGBA, counted from the bottom left. It is of floats if the canvas is, and else of bytes."""
        kind, gl_kind = _channel_types(self.format.color)
        texel = np.empty(4, kind)
        self._resolve_color()
        GL.glReadPixels(x, y, 1, 1, GL.GL_RGBA, gl_kind, address(texel))
        return texel

    def read_depth_stencil(self, part: Rectangle | None = None) -> tuple[Floats, Pixels]:
        """Depth values and stencil values, top row first. With multisampling, they are of one sample in each pixel."""
        left, bottom, width, height = part or (0, 0, *self.size)
        if self._samples:
            self._copy(self.picture, self._depth_copy, _DEPTH_STENCIL, part)
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, self._depth_copy if self._samples else self.picture)
        packed = np.empty((height, width), np.uint32)
        read_pixels(packed, GL.GL_DEPTH_STENCIL, GL.GL_UNSIGNED_INT_24_8, (left, bottom))
        return (packed[::-1] >> 8) / 0xFFFFFF, packed[::-1].astype(np.uint8)

    def present(self, replacement: Pixels | None = None) -> None:
        """Copies the picture to the window, or else RGBA pixels of the same size."""
        if replacement is None:
            self._resolve_color()
        else:
            framebuffer, texture = self._color_copy
            bind_texture(GL.GL_TEXTURE_2D, UNITS["scratch"], texture)
            rows = np.ascontiguousarray(replacement[::-1])
            GL.glTexSubImage2D(GL.GL_TEXTURE_2D, 0, 0, 0, *self.size, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, address(rows))
            GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, framebuffer)
        self._copy(integer(GL.GL_READ_FRAMEBUFFER_BINDING), 0, GL.GL_COLOR_BUFFER_BIT)
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, 0)

    def _attach_further_colors(self) -> None:
        attachments = [GL.GL_COLOR_ATTACHMENT0 + index for index in range(len(self.format.aov_formats))]
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self.picture)
        for attachment, color in zip(attachments[1:], self.format.aov_formats[1:], strict=True):
            storage = self._storage(constant(color), self._samples)
            GL.glFramebufferRenderbuffer(GL.GL_FRAMEBUFFER, attachment, GL.GL_RENDERBUFFER, storage)
        GL.glDrawBuffers(len(attachments), np.array(attachments, np.uint32))
        require_complete(f"a picture of {self.size[0]}x{self.size[1]}")

    def _resolve_color(self, part: Rectangle | None = None) -> None:
        if self._samples and not self.format.has_resolve_pass:
            self._copy(self.picture, self.display, GL.GL_COLOR_BUFFER_BIT, part)
        is_elsewhere = self._samples or self.format.has_resolve_pass
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, self.display if is_elsewhere else self.picture)

    @cached_property
    def _color_copy(self) -> tuple[int, int]:
        return self._plain_color(GL.GL_RGBA8 if self.format.has_resolve_pass else self._color_format)

    @cached_property
    def _scratch_copy(self) -> tuple[int, int]:
        return self._plain_color(self._color_format)

    @cached_property
    def _depth_copy(self) -> int:
        return self._framebuffer(self._storage(GL.GL_RGBA8, 0), self._storage(GL.GL_DEPTH24_STENCIL8, 0))

    def _texture(self, kind: int, sampler: str) -> int:
        """A new texture with the picture's size and samples."""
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
        require_complete(f"a picture of {self.size[0]}x{self.size[1]}")
        return framebuffer, texture

    def _plain_color(self, kind: int) -> tuple[int, int]:
        """A framebuffer of one sample, and its texture."""
        texture, framebuffer = self.new_texture(GL.GL_TEXTURE_2D, UNITS["scratch"]), self.new("Framebuffers")
        GL.glTexImage2D(GL.GL_TEXTURE_2D, 0, kind, *self.size, 0, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, None)
        GL.glTexParameteri(GL.GL_TEXTURE_2D, GL.GL_TEXTURE_MIN_FILTER, GL.GL_NEAREST)
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, framebuffer)
        GL.glFramebufferTexture2D(GL.GL_FRAMEBUFFER, GL.GL_COLOR_ATTACHMENT0, GL.GL_TEXTURE_2D, texture, 0)
        require_complete(f"a picture of {self.size[0]}x{self.size[1]}")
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
        require_complete(f"a picture of {self.size[0]}x{self.size[1]}")
        return framebuffer

    def _copy(self, source: int, destination: int, buffers: int, part: Rectangle | None = None) -> None:
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, source)
        GL.glBindFramebuffer(GL.GL_DRAW_FRAMEBUFFER, destination)
        GL.glDisable(GL.GL_SCISSOR_TEST)
        left, bottom, width, height = part or (0, 0, *self.size)
        corners = np.clip([(left, bottom), (left + width, bottom + height)], 0, self.size).ravel().tolist()
        GL.glBlitFramebuffer(*corners, *corners, buffers, GL.GL_NEAREST)
