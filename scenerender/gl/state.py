"""Applying a pass's State. All of it is set for each pass, so nothing leaks from one to the next."""

import numpy as np

from scenerender.gl.api import GL, constant, switch
from scenerender.pipeline.plan import Clear
from scenerender.pipeline.state import Blend, State

_REPLACE = Blend("ONE", "ZERO")
CULLED = {"outside": "BACK", "front": "BACK", "back": "FRONT", "both": None}  # to draw only these faces


def apply_state(state: State, clip_planes: int) -> None:
    switch(GL.GL_DEPTH_TEST, state.depth)
    if state.depth:
        GL.glDepthFunc(constant(state.depth.test))
        GL.glDepthMask(state.depth.write)
    switch(GL.GL_STENCIL_TEST, state.stencil)
    if stencil := state.stencil:
        GL.glStencilFunc(constant(stencil.test), stencil.reference, stencil.read_mask)
        GL.glStencilMask(stencil.write_mask)
        GL.glStencilOpSeparate(GL.GL_FRONT, *map(constant, stencil.front))
        GL.glStencilOpSeparate(GL.GL_BACK, *map(constant, stencil.back or stencil.front))
    switch(GL.GL_BLEND, state.blend)
    # Mesa refuses to draw to several targets while a dual-source factor is set, even with blending off.
    blend = state.blend or _REPLACE
    GL.glBlendFunc(constant(blend.source), constant(blend.destination))
    GL.glBlendEquationSeparate(GL.GL_FUNC_ADD, GL.GL_MIN if blend.keeps_least_alpha else GL.GL_FUNC_ADD)
    switch(GL.GL_POLYGON_OFFSET_FILL, state.offset)
    switch(GL.GL_POLYGON_OFFSET_LINE, state.offset)
    if state.offset:
        GL.glPolygonOffset(*state.offset)
    switch(GL.GL_DEPTH_CLAMP, state.depth_clamp)
    GL.glColorMask(*[state.color] * 4)
    for index in range(2):
        switch(GL.GL_CLIP_DISTANCE0 + index, index < clip_planes)


def apply_faces(culled: str | None, clockwise: bool, lines: bool) -> None:
    """The part of the state that a model's variant and pose can change."""
    switch(GL.GL_CULL_FACE, culled)
    if culled:
        GL.glCullFace(constant(culled))
    GL.glFrontFace(GL.GL_CW if clockwise else GL.GL_CCW)
    GL.glPolygonMode(GL.GL_FRONT_AND_BACK, GL.GL_LINE if lines else GL.GL_FILL)


def clear(what: Clear) -> None:
    bits = GL.GL_DEPTH_BUFFER_BIT * what.depth | GL.GL_STENCIL_BUFFER_BIT * what.stencil
    if what.color is not None:
        GL.glClearColor(*what.color)
        bits |= GL.GL_COLOR_BUFFER_BIT
    GL.glClearDepth(0 if what.to_near_plane else 1)
    GL.glColorMask(True, True, True, True)
    GL.glDepthMask(True)
    GL.glStencilMask(0xFF)
    GL.glClear(bits)
    for index, color in enumerate(what.further_colors, 1):
        GL.glClearBufferfv(GL.GL_COLOR, index, np.array(color, np.float32))
