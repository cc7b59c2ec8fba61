"""Setting aside the context that the calling program has current, and giving it back.

The system's libraries are asked directly, since the host need not use PyOpenGL, nor the interface that we use.
"""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from ctypes import byref, c_int, c_void_p
from typing import Any

_EGL_DRAW, _EGL_READ = 0x3059, 0x305A
_OSMESA_TYPE = 0x23

_libraries: dict[tuple[str, ...], ctypes.CDLL] = {}


@contextmanager
def host_context_suspended() -> Iterator[None]:
    """Inside, this thread has no context. That matters on Linux, where a current GLX context blocks EGL."""
    suspenders = {"darwin": [_suspend_cgl], "win32": [_suspend_wgl]}
    with ExitStack() as on_leaving:
        for suspend in suspenders.get(sys.platform, [_suspend_glx, _suspend_egl, _suspend_osmesa]):
            suspend(on_leaving)
        yield


def _loaded(*names: str) -> ctypes.CDLL | None:
    """The first of these that the process has loaded. One that it has not can have no context."""
    if sys.platform != "win32" and names not in _libraries:
        for name in names:
            try:
                _libraries[names] = ctypes.CDLL(name, os.RTLD_NOLOAD)
            except OSError:
                continue
            break
    return _libraries.get(names)


def _handle(function: Any, *arguments: int) -> c_void_p:
    function.restype = c_void_p
    return c_void_p(function(*arguments))


def _suspend_glx(on_leaving: ExitStack) -> None:
    glx = _loaded("libGLX.so.0", "libGL.so.1")
    if glx and (context := _handle(glx.glXGetCurrentContext)):
        display = _handle(glx.glXGetCurrentDisplay)
        drawables = _handle(glx.glXGetCurrentDrawable), _handle(glx.glXGetCurrentReadDrawable)
        glx.glXMakeContextCurrent(display, None, None, None)
        on_leaving.callback(glx.glXMakeContextCurrent, display, *drawables, context)


def _suspend_egl(on_leaving: ExitStack) -> None:
    if not (egl := _loaded("libEGL.so.1")):
        return
    api = egl.eglQueryAPI()
    if context := _handle(egl.eglGetCurrentContext):
        display = _handle(egl.eglGetCurrentDisplay)
        surfaces = _handle(egl.eglGetCurrentSurface, _EGL_DRAW), _handle(egl.eglGetCurrentSurface, _EGL_READ)
        egl.eglMakeCurrent(display, None, None, None)
        on_leaving.callback(egl.eglMakeCurrent, display, *surfaces, context)
    on_leaving.callback(egl.eglBindAPI, api)


def _suspend_osmesa(on_leaving: ExitStack) -> None:
    osmesa = _loaded("libOSMesa.so.8", "libOSMesa.so.6")
    if osmesa and (context := _handle(osmesa.OSMesaGetCurrentContext)):
        width, height, layout, kind, pixels = c_int(), c_int(), c_int(), c_int(), c_void_p()
        osmesa.OSMesaGetColorBuffer(context, byref(width), byref(height), byref(layout), byref(pixels))
        osmesa.OSMesaGetIntegerv(_OSMESA_TYPE, byref(kind))
        osmesa.OSMesaMakeCurrent(None, None, kind, 0, 0)
        on_leaving.callback(osmesa.OSMesaMakeCurrent, context, pixels, kind, width, height)


def _suspend_cgl(on_leaving: ExitStack) -> None:
    from OpenGL import CGL

    cgl = CGL.library()
    if context := cgl.CGLGetCurrentContext():
        cgl.CGLSetCurrentContext(None)
        on_leaving.callback(cgl.CGLSetCurrentContext, context)


def _suspend_wgl(on_leaving: ExitStack) -> None:
    from OpenGL.platform import PLATFORM

    # Indexing gives a new binding, so the types that PyOpenGL has set on its own are left alone.
    wgl = PLATFORM.GL
    if context := _handle(wgl["wglGetCurrentContext"]):
        surface = _handle(wgl["wglGetCurrentDC"])
        wgl["wglMakeCurrent"](None, None)
        on_leaving.callback(wgl["wglMakeCurrent"], surface, context)
