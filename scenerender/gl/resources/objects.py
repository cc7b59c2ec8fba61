"""Owning OpenGL objects, binding textures, checking framebuffers, and asking what a draw did."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from scenerender.core.errors import OpenGLError
from scenerender.gl.api import GL, answer

Kind = Literal["Buffers", "Textures", "VertexArrays", "Framebuffers", "Renderbuffers", "Samplers", "Queries"]


class ResourceOwner:
    """Makes every object through `new`, so that `release` misses none."""

    def __init__(self) -> None:
        self._owned: list[tuple[Kind, int]] = []

    def new(self, kind: Kind) -> int:
        handle = answer(getattr(GL, f"glGen{kind}"), 1, kind=np.uint32)
        self._owned.append((kind, handle))
        return handle

    def new_texture(self, target: int, unit: int) -> int:
        handle = self.new("Textures")
        bind_texture(target, unit, handle)
        return handle

    def release(self) -> None:
        while self._owned:
            kind, handle = self._owned.pop()
            getattr(GL, f"glDelete{kind}")(1, np.array([handle], np.uint32))


def bind_texture(target: int, unit: int, handle: int) -> None:
    GL.glActiveTexture(GL.GL_TEXTURE0 + unit)
    GL.glBindTexture(target, handle)


def require_complete(what: str) -> None:
    if GL.glCheckFramebufferStatus(GL.GL_FRAMEBUFFER) != GL.GL_FRAMEBUFFER_COMPLETE:
        raise OpenGLError(f"this driver has no room for {what}")


def samples_passing(draw: Callable[[], None]) -> int:
    """An occlusion query round a draw. It waits for the answer."""
    owner = ResourceOwner()
    query = owner.new("Queries")
    try:
        GL.glBeginQuery(GL.GL_SAMPLES_PASSED, query)
        draw()
        GL.glEndQuery(GL.GL_SAMPLES_PASSED)
        return answer(GL.glGetQueryObjectuiv, query, GL.GL_QUERY_RESULT, kind=np.uint32)
    finally:
        owner.release()
