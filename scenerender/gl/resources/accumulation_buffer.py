"""The sum of a refined picture's subframes. It is one texture of 32-bit floats, however many there are."""

import numpy as np

from scenerender.core.arrays import Floats
from scenerender.gl.api import GL, address, read_pixels
from scenerender.gl.resources.objects import ResourceOwner, bind_texture, require_complete
from scenerender.gl.shaders.programs import UNITS


class AccumulationBuffer(ResourceOwner):
    def __init__(self, size: tuple[int, int]) -> None:
        super().__init__()
        self.size, self.count = size, 0  # while the count is 0, the texels are undefined
        self._texture, self.framebuffer = self.new_texture(GL.GL_TEXTURE_2D, UNITS["picture"]), self.new("Framebuffers")
        GL.glTexParameteri(GL.GL_TEXTURE_2D, GL.GL_TEXTURE_MIN_FILTER, GL.GL_NEAREST)
        GL.glTexImage2D(GL.GL_TEXTURE_2D, 0, GL.GL_RGBA32F, *size, 0, GL.GL_RGBA, GL.GL_FLOAT, None)
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self.framebuffer)
        GL.glFramebufferTexture(GL.GL_FRAMEBUFFER, GL.GL_COLOR_ATTACHMENT0, self._texture, 0)
        require_complete(f"a refined picture of {size[0]}x{size[1]}")

    def bind(self) -> int:
        """Binds it for a shader to read, and returns how many samples it has."""
        bind_texture(GL.GL_TEXTURE_2D, UNITS["picture"], self._texture)
        return 1

    def read(self) -> Floats:
        """RGBA, top row first."""
        sums = np.empty((*self.size[::-1], 4), np.float32)
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, self.framebuffer)
        read_pixels(sums, GL.GL_RGBA, GL.GL_FLOAT)
        return sums[::-1]

    def load(self, sums: Floats, count: int) -> None:
        """Carries on from what `read` gave, here or elsewhere."""
        self.count, rows = count, np.ascontiguousarray(sums[::-1], np.float32)
        self.bind()
        GL.glTexImage2D(GL.GL_TEXTURE_2D, 0, GL.GL_RGBA32F, *self.size, 0, GL.GL_RGBA, GL.GL_FLOAT, address(rows))
