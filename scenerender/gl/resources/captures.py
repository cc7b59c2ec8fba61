"""Views that are drawn off screen, and the textures that later passes read them from."""

from collections.abc import Iterable

import numpy as np

from scenerender.core.arrays import Floats
from scenerender.gl.api import GL, address, constant
from scenerender.gl.resources.objects import ResourceOwner, bind_texture, require_complete
from scenerender.gl.resources.targets import Canvas, Format
from scenerender.gl.shaders.programs import UNITS
from scenerender.pipeline.plan import Plan
from scenerender.pipeline.targets import CUBE_MAP, Capture, CaptureKind
from scenerender.pipeline.view import View

_FACES = 6


class _Texture(ResourceOwner):
    """A capture's colours with their mipmaps, and perhaps its depths."""

    def __init__(self, capture: Capture, wanted: Format) -> None:
        super().__init__()
        self.format, self._kind, self._sampler = wanted, capture.kind, capture.kind.sampler
        self._target = GL.GL_TEXTURE_2D if capture.face is None else GL.GL_TEXTURE_CUBE_MAP
        self._has_mipmaps = not capture.kind.holds_normals
        self._colors = self._new(self._sampler, "LINEAR_MIPMAP_LINEAR" if self._has_mipmaps else "LINEAR", "LINEAR")
        for face in [None] if capture.face is None else range(_FACES):
            GL.glTexImage2D(_image(face), 0, constant(wanted.color), *wanted.size, 0, GL.GL_RGBA, GL.GL_FLOAT, None)
        self._depths = 0
        if self._kind.depth_sampler:
            self._depths, layout = self._new(self._kind.depth_sampler, "NEAREST", "NEAREST"), GL.GL_DEPTH_STENCIL
            GL.glTexImage2D(
                self._target, 0, GL.GL_DEPTH24_STENCIL8, *wanted.size, 0, layout, GL.GL_UNSIGNED_INT_24_8, None
            )
        self._framebuffer = self.new("Framebuffers")

    def store(self, canvas: Canvas, face: int | None) -> None:
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self._framebuffer)
        GL.glFramebufferTexture2D(GL.GL_FRAMEBUFFER, GL.GL_COLOR_ATTACHMENT0, _image(face), self._colors, 0)
        GL.glFramebufferTexture2D(GL.GL_FRAMEBUFFER, GL.GL_DEPTH_STENCIL_ATTACHMENT, GL.GL_TEXTURE_2D, self._depths, 0)
        require_complete(f"a picture of {canvas.size[0]}x{canvas.size[1]}")
        canvas.copy_to(self._framebuffer, with_depths=bool(self._depths))
        if self._has_mipmaps and face in (None, _FACES - 1):
            bind_texture(self._target, UNITS[self._sampler], self._colors)
            GL.glGenerateMipmap(self._target)

    def bind(self) -> None:
        bind_texture(self._target, UNITS[self._sampler], self._colors)
        if self._kind.depth_sampler:
            bind_texture(self._target, UNITS[self._kind.depth_sampler], self._depths)

    def read_faces(self) -> Floats:
        faces = np.empty((_FACES, *self.format.size, 4), np.float32)
        self.bind()
        for face, texels in enumerate(faces):
            GL.glGetTexImage(_image(face), 0, GL.GL_RGBA, GL.GL_FLOAT, address(texels))
        return faces

    def _new(self, sampler: str, minification: str, magnification: str) -> int:
        texture = self.new_texture(self._target, UNITS[sampler])
        GL.glTexParameteri(self._target, GL.GL_TEXTURE_MIN_FILTER, constant(minification))
        GL.glTexParameteri(self._target, GL.GL_TEXTURE_MAG_FILTER, constant(magnification))
        for wrap in (GL.GL_TEXTURE_WRAP_S, GL.GL_TEXTURE_WRAP_T):
            GL.glTexParameteri(self._target, wrap, GL.GL_CLAMP_TO_EDGE)
        return texture


def _image(face: int | None) -> int:
    return int(GL.GL_TEXTURE_2D if face is None else GL.GL_TEXTURE_CUBE_MAP_POSITIVE_X + face)


class Captures:
    def __init__(self) -> None:
        self.contents: dict[str, object] = {}  # what each cube map was last drawn from
        self._canvases: dict[Format, Canvas] = {}  # views that have the same format are never drawn at once
        self._textures: dict[tuple[CaptureKind, str], _Texture] = {}

    def canvas(self, plan: Plan, view: View) -> Canvas:
        if (wanted := _format(plan, view)) not in self._canvases:
            self._canvases[wanted] = Canvas(wanted)
        return self._canvases[wanted]

    def store(self, plan: Plan, view: View) -> None:
        assert view.capture
        canvas, key = self.canvas(plan, view), view.capture.texture
        if key in self._textures and self._textures[key].format != canvas.format:
            self._textures.pop(key).release()
        if key not in self._textures:
            self._textures[key] = _Texture(view.capture, canvas.format)
        self._textures[key].store(canvas, view.capture.face)
        if view.capture.face is not None:  # a cube counts as drawn only once it is whole
            is_whole = view.capture.face == _FACES - 1
            self.contents[view.capture.name] = (
                (plan.color_format, plan.cube_contents[view.capture.name]) if is_whole else None
            )

    def kept_cubes(self, plan: Plan) -> set[str]:
        """Those that were last drawn from just what the plan would draw them from."""
        wanted = plan.cube_contents.items()
        return {name for name, contents in wanted if self.contents.get(name) == (plan.color_format, contents)}

    def bind(self, captures: Iterable[Capture]) -> None:
        for key in self._textures.keys() & {capture.texture for capture in captures}:
            self._textures[key].bind()

    def read_cube(self, name: str) -> Floats:
        """The six faces, each with its first row first, as OpenGL holds them."""
        return self._textures[CUBE_MAP, name].read_faces()

    def keep(self, plan: Plan | None) -> None:
        """Frees whatever the plan does not draw."""
        views = {each.view for each in plan.passes if each.view.capture} if plan else set()
        keys = {view.capture.texture for view in views if view.capture}
        for unused in self._canvases.keys() - {_format(plan, view) for view in views if plan}:
            self._canvases.pop(unused).release()
        for key in self._textures.keys() - keys:
            self._textures.pop(key).release()
            self.contents.pop(key[1], None)


def _format(plan: Plan, view: View) -> Format:
    assert view.capture
    return Format(
        view.size, view.capture.samples, "RGBA32F" if view.capture.kind.holds_normals else plan.color_format, False
    )
