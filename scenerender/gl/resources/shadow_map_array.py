"""Where the shadow maps are kept."""

import numpy as np
from OpenGL.error import GLError

from scenerender.core.arrays import Floats
from scenerender.gl.api import GL, integer, read_pixels
from scenerender.gl.resources.objects import ResourceOwner, bind_texture, require_complete
from scenerender.gl.shaders.programs import UNITS
from scenerender.pipeline.plan import ShadowAtlas


class ShadowMapArray(ResourceOwner):
    """Every light's maps are layers of one texture, so any number of lights need one texture unit."""

    def __init__(self, atlas: ShadowAtlas) -> None:
        super().__init__()
        self.size, self.layers = atlas.size, atlas.layers
        self.contents: dict[int, object] = {}  # what each layer was last drawn from
        array = GL.GL_TEXTURE_2D_ARRAY
        self._texture = self.new_texture(array, UNITS["shadow_depths"])
        if not _allocate(atlas.size, atlas.layers):
            self.release()
            raise atlas.too_large("which this driver cannot hold")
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
            require_complete(f"{self.layers} shadow maps of {self.size} texels a side")
        return self._framebuffers[layer]

    def read(self, layer: int, side: int) -> Floats:
        """A map's depth values, top row first."""
        depths = np.empty((side, side), np.float32)
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, self.framebuffer(layer))
        read_pixels(depths, GL.GL_DEPTH_COMPONENT, GL.GL_FLOAT)
        return depths[::-1]

    def release(self) -> None:
        super().release()
        self.layers = 0  # so that it is not taken for an array with room


def _allocate(size: int, layers: int) -> bool:
    """Gives storage to the bound array, and says whether the driver granted it."""
    if size > integer(GL.GL_MAX_TEXTURE_SIZE) or layers > integer(GL.GL_MAX_ARRAY_TEXTURE_LAYERS):
        return False
    array, depth = GL.GL_TEXTURE_2D_ARRAY, GL.GL_DEPTH_COMPONENT
    try:
        GL.glTexImage3D(array, 0, GL.GL_DEPTH_COMPONENT32F, size, size, layers, 0, depth, GL.GL_FLOAT, None)
    except GLError:  # where each call is checked
        return False
    return not GL.glGetError()
