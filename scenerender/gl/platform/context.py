"""Getting an OpenGL 3.3 core context with no window and no display."""

import ctypes
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from threading import Thread
from typing import Any

from scenerender.core.errors import OpenGLError
from scenerender.gl.platform.host_context import host_context_suspended

DEVICE_VARIABLE = "SCENERENDER_DEVICE"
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
_OSMESA_ADVICE = (
    "PYOPENGL_PLATFORM=osmesa makes PyOpenGL use OSMesa alone. Unset it, or install OSMesa.\n"
    "  Debian, Ubuntu: sudo apt-get install libosmesa6"
)
_FORK_ADVICE = (
    "this process was forked from one that had already used OpenGL, which does not survive a fork. "
    'Start it with "spawn": multiprocessing.get_context("spawn"), '
    'or multiprocessing_context="spawn" for a PyTorch DataLoader'
)

_driver_process: int | None = None  # the one that started the driver
_has_no_threads = False  # whether llvmpipe was told so, which it reads as it starts
_survives_fork: dict[str, bool] = {}  # for each route that has been used


def is_lost_to_fork() -> bool:
    """Whether the driver was started before a fork. Its threads are then missing, and a call could wait for ever.

    Only llvmpipe with no threads of its own is known to carry on.
    """
    survives = bool(_survives_fork) and all(_survives_fork.values())
    return _driver_process not in (None, os.getpid()) and not survives


def _claim_driver() -> None:
    global _driver_process, _has_no_threads
    if is_lost_to_fork():
        raise OpenGLError(_FORK_ADVICE)
    if _driver_process is None:
        _has_no_threads = os.environ.get("LP_NUM_THREADS", "").strip() == "0"
    _driver_process = os.getpid()


def _note_driver(route: str) -> None:
    """Needs the route's context to be current. A window would share its display connection with a child."""
    if _has_no_threads and route not in _survives_fork:
        from scenerender.gl.api import GL, text

        _survives_fork[route] = route != "hidden window" and "llvmpipe" in text(GL.glGetString(GL.GL_RENDERER))


@dataclass(frozen=True)
class Context:
    route: str
    attach: Callable[[], object]
    detach: Callable[[], object]
    release: Callable[[], object]

    @contextmanager
    def current(self) -> Iterator[None]:
        """Held only while drawing, so that contexts can coexist, and move between threads."""
        _claim_driver()
        with host_context_suspended():
            self.attach()
            try:
                _note_driver(self.route)
                yield
            finally:
                self.detach()

    def destroy(self) -> None:
        if not is_lost_to_fork():
            self.release()


def open_context() -> Context:
    _claim_driver()
    routes, failures = _routes(), []
    if choice := os.environ.get(DEVICE_VARIABLE, "").strip():
        return _chosen_device(choice)
    for name, route in routes.items():
        try:
            import_module("scenerender.gl.api")
            with host_context_suspended():
                return route()
        except Exception as error:  # a missing library surfaces as anything from ImportError to AttributeError
            failures.append(f"  {name}: {_reason(error)}")
    advice = _OSMESA_ADVICE if "OSMesa" in routes else ADVICE
    raise OpenGLError("\n".join(["no usable OpenGL 3.3. Tried:", *failures, advice]))


def preload_driver() -> None:
    """Starts loading the driver that `open_context` tries first, on another thread. Only EGL allows that."""
    if os.environ.get(DEVICE_VARIABLE, "").strip():
        return
    with suppress(Exception):  # `open_context` meets the same fault, and explains it
        _claim_driver()
        if devices := _devices():
            from OpenGL import EGL
            from OpenGL.EGL.EXT.platform_base import eglGetPlatformDisplayEXT

            first = min(devices, key=lambda device: device.software)
            display = eglGetPlatformDisplayEXT(_PLATFORM_DEVICE, first.handle, None)

            def initialize() -> None:
                with suppress(Exception):
                    EGL.eglInitialize(display, None, None)  # a second call waits for this one, and does nothing

            Thread(target=initialize, name="driver").start()


def device_list() -> list[str]:
    """A line for each device that can be chosen, with its number."""
    _claim_driver()
    return [f"{device.index}: {_name_of(device)}" for device in _devices()]


def _routes() -> dict[str, Callable[[], Context]]:
    # PyOpenGL reads the variable once, as it is imported.
    platform = getattr(sys.modules.get("OpenGL.platform"), "PLATFORM", None)
    if hasattr(platform, "OSMesa") if platform else os.environ.get("PYOPENGL_PLATFORM") == "osmesa":
        return {"OSMesa": _osmesa}
    routes: dict[str, Callable[[], Context]] = {"EGL device": _egl_device, "EGL surfaceless": _egl_surfaceless}
    routes = {"darwin": {"CGL": _cgl}, "win32": {"WGL": _wgl}}.get(sys.platform, routes)
    return routes | {"hidden window": _hidden_window}


def _reason(error: Exception) -> str:
    if isinstance(error, ImportError | AttributeError | OSError):
        return "its library is not installed"
    return str(error) if isinstance(error, OpenGLError) else f"no driver answered ({getattr(error, 'err', error)})"


def _devices() -> tuple[Any, ...]:
    if "EGL device" in _routes():
        with suppress(ImportError, AttributeError, OSError):
            return tuple(import_module("OpenGL.EGL.devices").devices())
    return ()


def _open_device(device: Any) -> Context:
    with host_context_suspended():
        return _egl(f"EGL device {device.index}", _PLATFORM_DEVICE, device.handle)


def _name_of(device: Any) -> str:
    """Only a context knows the name that a GPU is sold under."""
    try:
        from scenerender.gl.api import GL, text

        context = _open_device(device)
    except Exception as error:
        return f"{device.driver or 'unnamed'}, unusable: {_reason(error)}"
    with context.current():
        name = text(GL.glGetString(GL.GL_RENDERER))
    context.destroy()
    return name


def _chosen_device(choice: str) -> Context:
    """Never falls back on another device, which could be a hundred times slower."""
    setting, devices = f"{DEVICE_VARIABLE}={choice}", _devices()
    if not devices:
        raise OpenGLError(f"{setting} chooses among EGL devices, and there are none here. Unset it")
    is_number = choice.isdecimal() and len(choice) < 3  # 4090 is part of a name
    for device in devices:
        if device.index == int(choice) if is_number else choice.casefold() in _name_of(device).casefold():
            try:
                return _open_device(device)
            except Exception as error:
                raise OpenGLError(f"{setting} names a device that cannot be used: {_reason(error)}") from None
    raise OpenGLError("\n  ".join([f"{setting} matches no device. Give a number or part of a name:", *device_list()]))


def _egl_device() -> Context:
    from OpenGL.EGL.devices import devices

    failure: Exception = OpenGLError("there are no devices")
    for device in sorted(devices(), key=lambda device: device.software):
        try:
            return _open_device(device)
        except Exception as error:
            failure = error
    raise failure


def _egl_surfaceless() -> Context:
    return _egl("EGL surfaceless", _PLATFORM_SURFACELESS, None)


def _egl(route: str, platform: int, device: Any) -> Context:
    from OpenGL import EGL
    from OpenGL.EGL.EXT.platform_base import eglGetPlatformDisplayEXT
    from OpenGL.error import Error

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
        with suppress(Error):  # PyOpenGL raises or returns false, as the host has set it to
            if EGL.eglMakeCurrent(display, EGL.EGL_NO_SURFACE, EGL.EGL_NO_SURFACE, context):
                return
        raise OpenGLError(
            "the OpenGL context cannot be made current: another thread is drawing with it, "
            "or another library has terminated its EGL display"
        )

    def destroy() -> None:
        with suppress(Error):  # MuJoCo terminates the display at exit, which destroys every context
            EGL.eglDestroyContext(display, handle)

    return Context(route, partial(make_current, handle), partial(make_current, EGL.EGL_NO_CONTEXT), destroy)


def _cgl() -> Context:
    from OpenGL import CGL

    profile, _ = CGL.profile_for("gl", "core", (3, 3))
    pixel_format, _ = CGL.choose_pixel_format(profile)
    cgl, handle = CGL.library(), CGL.CGLContextObj()
    code = cgl.CGLCreateContext(pixel_format, None, ctypes.byref(handle))
    cgl.CGLDestroyPixelFormat(pixel_format)
    if code:
        raise CGL.CGLError("CGLCreateContext", code)
    attach, detach = partial(cgl.CGLSetCurrentContext, handle), partial(cgl.CGLSetCurrentContext, None)
    return Context("CGL", attach, detach, partial(cgl.CGLDestroyContext, handle))


def _wgl() -> Context:
    from OpenGL.WGL.offscreen import OffscreenContext

    offscreen = OffscreenContext(1, 1)
    offscreen.release_current()
    return Context("WGL", offscreen.make_current, offscreen.release_current, offscreen.release)


def _osmesa() -> Context:
    from OpenGL import osmesa

    from scenerender.gl.api import GL

    version = (osmesa.OSMESA_CONTEXT_MAJOR_VERSION, 3, osmesa.OSMESA_CONTEXT_MINOR_VERSION, 3)
    handle = osmesa.OSMesaCreateContextAttribs([*version, osmesa.OSMESA_PROFILE, osmesa.OSMESA_CORE_PROFILE, 0], None)
    if not handle:
        raise OpenGLError("the driver has no OpenGL 3.3 core profile")
    pixel = (ctypes.c_ubyte * 4)()  # it must have a buffer, though we draw into framebuffers of our own
    attach = partial(osmesa.OSMesaMakeCurrent, handle, pixel, GL.GL_UNSIGNED_BYTE, 1, 1)
    detach = partial(osmesa.OSMesaMakeCurrent, None, None, GL.GL_UNSIGNED_BYTE, 0, 0)
    return Context("OSMesa", attach, detach, partial(osmesa.OSMesaDestroyContext, handle))


def _hidden_window() -> Context:
    from scenerender.gl.platform.window import create_window

    # That module chooses glfw's build, so it is imported first.
    glfw = import_module("glfw")
    window, previous = create_window((1, 1), "scenerender", visible=False), []

    def attach() -> None:
        previous.append(glfw.get_current_context())  # glfw keeps a record of its own, which a host may rely on
        glfw.make_context_current(window)

    def detach() -> None:
        glfw.make_context_current(previous.pop())

    return Context("hidden window", attach, detach, partial(glfw.destroy_window, window))
