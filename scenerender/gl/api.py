"""PyOpenGL, set up before its first use. Importing this fails if the system has no OpenGL library."""

import os
import sys

import OpenGL

if "OpenGL.GL" not in sys.modules:
    # A check after every call doubles its cost; a Device asks once a frame instead.
    OpenGL.ERROR_CHECKING = bool(os.environ.get("SCENERENDER_GL_CHECKS"))
    OpenGL.ERROR_LOGGING = False

from OpenGL import GL

__all__ = ["GL"]


def constant(name: str) -> int:
    return int(getattr(GL, f"GL_{name}"))


def switch(capability: int, on: object) -> None:
    (GL.glEnable if on else GL.glDisable)(capability)


def integer(name: int) -> int:
    return int(GL.glGetIntegerv(name))
