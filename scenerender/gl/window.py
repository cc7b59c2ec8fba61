"""Opening a glfw window with an OpenGL 3.3 core context."""

import os
import sys
from typing import Any

import glfw

from scenerender.core.errors import OpenGLError

Window = Any


def create_window(size: tuple[int, int], title: str, visible: bool = True) -> Window:
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise OpenGLError("there is no display (neither DISPLAY nor WAYLAND_DISPLAY is set)")
    glfw.ERROR_REPORTING = "ignore"
    if not glfw.init():
        raise OpenGLError(_last_error())
    glfw.window_hint(glfw.CONTEXT_VERSION_MAJOR, 3)
    glfw.window_hint(glfw.CONTEXT_VERSION_MINOR, 3)
    glfw.window_hint(glfw.OPENGL_PROFILE, glfw.OPENGL_CORE_PROFILE)
    glfw.window_hint(glfw.OPENGL_FORWARD_COMPAT, True)
    glfw.window_hint(glfw.SCALE_TO_MONITOR, True)
    glfw.window_hint(glfw.VISIBLE, visible)
    window = glfw.create_window(*size, title, None, None)
    if not window:
        raise OpenGLError(_last_error())
    return window


def _last_error() -> str:
    description: Any = glfw.get_error()[1]  # bytes, though glfw's stubs say str
    return description.decode(errors="replace") if description else "glfw gave no reason"
