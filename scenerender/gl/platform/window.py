"""Opening a glfw window with an OpenGL 3.3 core context. Take `glfw` from here, so that the right build loads."""

import os
import sys
from typing import TYPE_CHECKING, Any

from scenerender.core.errors import OpenGLError
from scenerender.gl.platform.window_system import (
    DISPLAY_VARIABLES,
    VARIANT,
    choose_system,
    import_glfw,
    requested_system,
)

_SYSTEM = choose_system()
if TYPE_CHECKING:
    import glfw
else:
    glfw = import_glfw(_SYSTEM)

__all__ = ["Window", "create_window", "glfw"]

Window = Any


def create_window(size: tuple[int, int], title: str, visible: bool = True) -> Window:
    _start_glfw()
    glfw.window_hint(glfw.CONTEXT_VERSION_MAJOR, 3)
    glfw.window_hint(glfw.CONTEXT_VERSION_MINOR, 3)
    glfw.window_hint(glfw.OPENGL_PROFILE, glfw.OPENGL_CORE_PROFILE)
    glfw.window_hint(glfw.OPENGL_FORWARD_COMPAT, True)
    glfw.window_hint(glfw.SCALE_TO_MONITOR, True)
    glfw.window_hint(glfw.VISIBLE, visible)
    window = glfw.create_window(*size, title.encode(errors="replace").decode(), None, None)
    if not window:
        raise OpenGLError(_last_error())
    return window


def _start_glfw() -> None:
    displays = [f"{name}={os.environ[name]}" for name in DISPLAY_VARIABLES.values() if os.environ.get(name)]
    if sys.platform == "linux" and not displays:
        raise OpenGLError("there is no display (neither DISPLAY nor WAYLAND_DISPLAY is set)")
    glfw.ERROR_REPORTING = "ignore"
    if _SYSTEM and glfw.get_version() >= (3, 4):
        # A distribution's glfw holds both systems in one library, and would make its own choice.
        platform = glfw.PLATFORM_WAYLAND if _SYSTEM == "wayland" else glfw.PLATFORM_X11
        if glfw.platform_supported(platform):
            glfw.init_hint(glfw.PLATFORM, platform)
    if glfw.init():
        return
    if requested := requested_system():
        raise OpenGLError(f"{VARIANT} asks for {requested}, where no display answers ({_last_error()})")
    if sys.platform == "linux":
        raise OpenGLError(f"no display answers at {' or '.join(displays)} ({_last_error()})")
    raise OpenGLError(_last_error())


def _last_error() -> str:
    description: Any = glfw.get_error()[1]  # bytes, though glfw's stubs say str
    return description.decode(errors="replace") if description else "glfw gave no reason"
