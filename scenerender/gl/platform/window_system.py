"""Choosing between X11 and Wayland, and loading the build of glfw for the one that is really there."""

import ctypes
import os
import socket
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

# By pyGLFW's name for each build.
DISPLAY_VARIABLES = {"x11": "DISPLAY", "wayland": "WAYLAND_DISPLAY"}
VARIANT = "PYGLFW_LIBRARY_VARIANT"


def requested_system() -> str | None:
    name = os.environ.get(VARIANT, "").lower()
    return name if name in DISPLAY_VARIABLES else None


def choose_system() -> str | None:
    """None where there is no choice to make: off Linux, or with no display."""
    if sys.platform == "linux":
        named = [system for system, variable in DISPLAY_VARIABLES.items() if os.environ.get(variable)]
        if requested_system() or len(named) < 2:
            return requested_system() or next(iter(named), None)
        # Either variable may have outlived its server, as in a reattached tmux session.
        if not _wayland_answers():
            return "x11"
        return "wayland" if os.environ.get("XDG_SESSION_TYPE") == "wayland" or not _x11_answers() else "x11"
    return None


def import_glfw(system: str | None) -> ModuleType:
    """pyGLFW picks its build once, as it is imported. The environment is left as it was, for child processes."""
    before = os.environ.get(VARIANT)
    if system:
        os.environ[VARIANT] = system
    try:
        return import_module("glfw")
    finally:
        os.environ.pop(VARIANT, None)
        if before is not None:
            os.environ[VARIANT] = before


def _wayland_answers() -> bool:
    path = Path(os.environ.get("XDG_RUNTIME_DIR", ""), os.environ["WAYLAND_DISPLAY"])  # which may be absolute
    try:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(1)
            connection.connect(str(path))
    except OSError:
        return False
    return True


def _x11_answers() -> bool:
    """Asked of Xlib, which knows every form of address and the server's authorisation."""
    try:
        xlib = ctypes.CDLL("libX11.so.6")
    except OSError:
        return False
    xlib.XInitThreads()  # glfw calls this too, and it must precede every other call
    xlib.XOpenDisplay.restype = ctypes.c_void_p
    if display := xlib.XOpenDisplay(None):
        xlib.XCloseDisplay(ctypes.c_void_p(display))
    return bool(display)
