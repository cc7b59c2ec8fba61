"""Where the shadow maps are kept."""

import numpy as np
from OpenGL.error import GLError

from scenerender.core.arrays import Floats
from scenerender.gl.api import GL, integer, read_pixels
from scenerender.gl.resources.objects import ResourceOwner, bind_texture, require_complete
from scenerender.gl.shaders.programs import UNITS
from scenerender.pipeline.coloring import ShadowMap
from scenerender.pipeline.plan import ShadowAtlas


class ShadowMapArray(ResourceOwner):
    """Every light's maps are layers of one texture, so any number of lights need one texture unit."""

    def __init__(self, atlas: ShadowAtlas) -> None:
        super().__init__()
        self.size, self.layers = atlas.size, atlas.layers
        self.has_tints = atlas.has_tints
        self.contents: dict[tuple[int, bool], object] = {}  # what each layer's depths and tints were last drawn from
        self._framebuffers: dict[tuple[int, bool], int] = {}
        self._textures: dict[str, int] = {}
        self._add("shadow_depths", GL.GL_DEPTH_COMPONENT32F, GL.GL_DEPTH_COMPONENT, atlas)
        GL.glTexParameteri(GL.GL_TEXTURE_2D_ARRAY, GL.GL_TEXTURE_COMPARE_MODE, GL.GL_COMPARE_REF_TO_TEXTURE)
        self._uncompared = self.new("Samplers")  # whose default is to compare nothing
        for which in (GL.GL_TEXTURE_MIN_FILTER, GL.GL_TEXTURE_MAG_FILTER):
            GL.glSamplerParameteri(self._uncompared, which, GL.GL_NEAREST)
        if atlas.has_tints:
            self._add("shadow_tints", GL.GL_RGBA16, GL.GL_RGBA, atlas)

    def has_room_for(self, atlas: ShadowAtlas) -> bool:
        return self.size == atlas.size and self.layers >= atlas.layers and self.has_tints >= atlas.has_tints

    def bind(self, filtered: bool) -> None:
        bind_texture(GL.GL_TEXTURE_2D_ARRAY, UNITS["blocker_depths"], self._textures["shadow_depths"])
        GL.glBindSampler(UNITS["blocker_depths"], self._uncompared)
        for sampler, texture in self._textures.items():
            bind_texture(GL.GL_TEXTURE_2D_ARRAY, UNITS[sampler], texture)
            for which in (GL.GL_TEXTURE_MIN_FILTER, GL.GL_TEXTURE_MAG_FILTER):
                GL.glTexParameteri(GL.GL_TEXTURE_2D_ARRAY, which, GL.GL_LINEAR if filtered else GL.GL_NEAREST)

    def framebuffer(self, shadow_map: ShadowMap) -> int:
        layer, is_tint = key = shadow_map.layer, shadow_map.is_tint
        if key not in self._framebuffers:
            self._framebuffers[key], target = self.new("Framebuffers"), GL.GL_FRAMEBUFFER
            GL.glBindFramebuffer(target, self._framebuffers[key])
            GL.glFramebufferTextureLayer(target, GL.GL_DEPTH_ATTACHMENT, self._textures["shadow_depths"], 0, layer)
            if is_tint:
                GL.glFramebufferTextureLayer(target, GL.GL_COLOR_ATTACHMENT0, self._textures["shadow_tints"], 0, layer)
            else:
                GL.glDrawBuffer(GL.GL_NONE)
                GL.glReadBuffer(GL.GL_NONE)
            require_complete(f"{self.layers} shadow maps of {self.size} texels a side")
        return self._framebuffers[key]

    def read(self, shadow_map: ShadowMap) -> Floats:
        """A map's depth values, or its tints as RGB, top row first."""
        values = np.empty((*shadow_map.view.size, 3) if shadow_map.is_tint else shadow_map.view.size, np.float32)
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, self.framebuffer(shadow_map))
        read_pixels(values, GL.GL_RGB if shadow_map.is_tint else GL.GL_DEPTH_COMPONENT, GL.GL_FLOAT)
        return values[::-1]

    def _add(self, sampler: str, kind: int, layout: int, atlas: ShadowAtlas) -> None:
        self._textures[sampler] = self.new_texture(GL.GL_TEXTURE_2D_ARRAY, UNITS[sampler])
        if not _allocate(kind, layout, atlas.size, atlas.layers):
            self.release()
            raise atlas.too_large("which this driver cannot hold")
        for wrap in (GL.GL_TEXTURE_WRAP_S, GL.GL_TEXTURE_WRAP_T):
            GL.glTexParameteri(GL.GL_TEXTURE_2D_ARRAY, wrap, GL.GL_CLAMP_TO_EDGE)

    def release(self) -> None:
        super().release()
        self.layers = 0  # so that it is not taken for an array with room


def _allocate(kind: int, layout: int, size: int, layers: int) -> bool:
    """Gives storage to the bound array, and says whether the driver granted it."""
    if size > integer(GL.GL_MAX_TEXTURE_SIZE) or layers > integer(GL.GL_MAX_ARRAY_TEXTURE_LAYERS):
        return False
    try:
        GL.glTexImage3D(GL.GL_TEXTURE_2D_ARRAY, 0, kind, size, size, layers, 0, layout, GL.GL_FLOAT, None)
    except GLError:  # where each call is checked
        return False
    return not GL.glGetError()
