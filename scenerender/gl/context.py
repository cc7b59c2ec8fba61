"""Getting an OpenGL 3.3 core context with no window and no display."""

import ctypes
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any

from scenerender.core.errors import OpenGLError

_PLATFORM_DEVICE, _PLATFORM_SURFACELESS = 0x313F, 0x31DD

if sys.platform == "win32":
    ADVICE = "Install your graphics card's driver, or Mesa's opengl32.dll for software drawing."
elif sys.platform == "darwin":
    ADVICE = "macOS has OpenGL built in; a virtual machine needs graphics acceleration turned on."
else:
    ADVICE = (
        "Install EGL and Mesa, which need no GPU or display.\n"
        "  Debian, Ubuntu: sudo apt-get install libegl1 libgl1 libgl1-mesa-dri\n"
        "  Fedora: sudo dnf install mesa-libEGL mesa-libGL mesa-dri-drivers"
    )


@dataclass(frozen=True)
class Context:
    route: str
    attach: Callable[[], object]
    detach: Callable[[], object]
    destroy: Callable[[], object]

    @contextmanager
    def current(self) -> Iterator[None]:
        """Held only while drawing, so that contexts can coexist, and move between threads."""
        self.attach()
        try:
            yield
        finally:
            self.detach()


def open_context() -> Context:
    routes: dict[str, Callable[[], Context]] = {"EGL device": _egl_device, "EGL surfaceless": _egl_surfaceless}
    routes = {"darwin": {"CGL": _cgl}, "win32": {"WGL": _wgl}}.get(sys.platform, routes)
    failures = []
    for name, route in (routes | {"hidden window": _hidden_window}).items():
        try:
            import_module("scenerender.gl.api")
            return route()
        except Exception as error:  # a missing library surfaces as anything from ImportError to AttributeError
            failures.append(f"  {name}: {_reason(error)}")
    raise OpenGLError("\n".join(["no usable OpenGL 3.3. Tried:", *failures, ADVICE]))


def _reason(error: Exception) -> str:
    if isinstance(error, ImportError | AttributeError | OSError):
        return "its library is not installed"
    return str(error) if isinstance(error, OpenGLError) else f"no driver answered ({getattr(error, 'err', error)})"


def _egl_device() -> Context:
    from OpenGL.EGL.devices import devices

    failure: Exception = OpenGLError("there are no devices")
    for device in sorted(devices(), key=lambda device: device.software):
        try:
            return _egl("EGL device", _PLATFORM_DEVICE, device.handle)
        except Exception as error:
            failure = error
    raise failure


def _egl_surfaceless() -> Context:
    return _egl("EGL surfaceless", _PLATFORM_SURFACELESS, None)


def _egl(route: str, platform: int, device: Any) -> Context:
    from OpenGL import EGL
    from OpenGL.EGL.EXT.platform_base import eglGetPlatformDisplayEXT

    def attributes(*values: int) -> Any:
        return (EGL.EGLint * (len(values) + 1))(*values, EGL.EGL_NONE)

    # The display is shared by the whole process, so it is never terminated.
    display = eglGetPlatformDisplayEXT(platform, device, None)
    if not display or not EGL.eglInitialize(display, None, None) or not EGL.eglBindAPI(EGL.EGL_OPENGL_API):
        raise OpenGLError("no driver answered")
    config, count = EGL.EGLConfig(), EGL.EGLint()
    wanted = attributes(EGL.EGL_SURFACE_TYPE, EGL.EGL_PBUFFER_BIT, EGL.EGL_RENDERABLE_TYPE, EGL.EGL_OPENGL_BIT)
    EGL.eglChooseConfig(display, wanted, ctypes.pointer(config), 1, ctypes.pointer(count))
    version = (EGL.EGL_CONTEXT_MAJOR_VERSION, 3, EGL.EGL_CONTEXT_MINOR_VERSION, 3)
    core = attributes(*version, EGL.EGL_CONTEXT_OPENGL_PROFILE_MASK, EGL.EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT)
    handle = EGL.eglCreateContext(display, config, EGL.EGL_NO_CONTEXT, core)
    if not handle:
        raise OpenGLError("the driver has no OpenGL 3.3 core profile")

    def make_current(context: Any) -> None:
        EGL.eglBindAPI(EGL.EGL_OPENGL_API)  # each thread has its own choice
        if not EGL.eglMakeCurrent(display, EGL.EGL_NO_SURFACE, EGL.EGL_NO_SURFACE, context):
            raise OpenGLError("the OpenGL context cannot be made current; is another thread drawing with it?")

    attach, detach = partial(make_current, handle), partial(make_current, EGL.EGL_NO_CONTEXT)
    return Context(route, attach, detach, partial(EGL.eglDestroyContext, display, handle))


def _cgl() -> Context:
    from OpenGL import CGL

    stack = ExitStack()
    handle = stack.enter_context(CGL.headless_context(profile=CGL.profile_for("gl", "core", (3, 3))))
    make_current = CGL.library().CGLSetCurrentContext
    return Context("CGL", partial(make_current, handle), partial(make_current, None), stack.close)


def _wgl() -> Context:
    from OpenGL.WGL.offscreen import OffscreenContext

    offscreen = OffscreenContext(1, 1)
    return Context("WGL", offscreen.make_current, offscreen.release_current, offscreen.release)


def _hidden_window() -> Context:
    import glfw

    from scenerender.gl.window import create_window

    window = create_window((1, 1), "scenerender", visible=False)
    make_current: Any = glfw.make_context_current
    attach, detach = partial(make_current, window), partial(make_current, None)
    return Context("hidden window", attach, detach, partial(glfw.destroy_window, window))
