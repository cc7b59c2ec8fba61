"""OpenGL 3.3's functions and constants, as `GL`. Importing this fails if the system has no OpenGL library.

They are PyOpenGL's raw bindings, which take their arguments as C does. Its `OpenGL.GL` wraps every function up to
version 4.6 as it is imported, which takes longer than drawing a picture.
"""

import os
from collections.abc import Callable
from ctypes import c_char_p, c_void_p, cast
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray
from OpenGL.platform import nullFunction


def _unchecked(function: Any) -> Any:
    """A binding of our own, since PyOpenGL's error-checking flags belong to the whole process.

    A check after every call doubles its cost; a Device asks once a frame instead.
    """
    if os.environ.get("SCENERENDER_GL_CHECKS") or not hasattr(function, "load"):  # compiled bindings check cheaply
        return function
    signature = function.restype, function.argtypes
    return nullFunction(function.__name__, function.DLL, *signature, extension=function.extension)


_VERSIONS = [
    import_module(f"OpenGL.raw.GL.VERSION.GL_{version}")
    for version in ("3_3", "3_2", "3_1", "3_0", "2_1", "2_0", "1_5", "1_4", "1_3", "1_2", "1_1", "1_0")
]


class _Bindings:
    """A function is bound on first use, since few of the hundreds are ever called."""

    def __getattr__(self, name: str) -> Any:
        for version in _VERSIONS:
            if (value := vars(version).get(name)) is not None:
                return vars(self).setdefault(name, _unchecked(value) if name.startswith("gl") else value)
        raise AttributeError(name)


GL: Any = _Bindings()


def constant(name: str) -> int:
    return int(getattr(GL, f"GL_{name}"))


def switch(capability: int, on: object) -> None:
    (GL.glEnable if on else GL.glDisable)(capability)


def answer(function: Callable[..., object], *arguments: object, kind: DTypeLike = np.int32) -> int:
    """Calls a function whose last argument is where it puts its answer."""
    room = np.zeros(4, kind)
    function(*arguments, room)
    return int(room[0])


def integer(name: int) -> int:
    return answer(GL.glGetIntegerv, name)


def text(string: Any) -> str:
    return (cast(string, c_char_p).value or b"").decode(errors="replace")


def address(array: NDArray[Any]) -> c_void_p:
    """The caller keeps the array, which must be contiguous, alive."""
    return c_void_p(array.ctypes.data)


def fill_buffer(target: int, values: ArrayLike, kind: DTypeLike, usage: int) -> None:
    array = np.ascontiguousarray(values, kind)
    GL.glBufferData(target, array.nbytes, address(array), usage)


def read_pixels(into: NDArray[Any], layout: int, kind: int, corner: tuple[int, int] = (0, 0)) -> None:
    GL.glReadPixels(*corner, into.shape[1], into.shape[0], layout, kind, address(into))
