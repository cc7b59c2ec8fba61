"""OpenGL contexts that one renderer hands on to the next.

A context is quick to open, but llvmpipe compiles its own shaders, such as those that make mipmaps, again for each.
"""

from contextlib import contextmanager
from ctypes import c_void_p, cast
from unittest.mock import patch

_idle = {}  # by display


def _address(handle):
    return cast(handle, c_void_p).value


@contextmanager
def recycled_contexts():
    """Inside, EGL gives out a context that was closed in an earlier such block, if that block raised nothing."""
    from OpenGL import EGL

    create, destroy, lent, returned = EGL.eglCreateContext, EGL.eglDestroyContext, set(), []

    def lend(display, *arguments):
        idle = _idle.get(_address(display))
        context = idle.pop() if idle else create(display, *arguments)
        lent.add(_address(context))
        return context

    def take_back(display, context):
        if _address(context) in lent:
            returned.append((display, context))
        else:
            destroy(display, context)

    try:
        with patch.multiple(EGL, eglCreateContext=lend, eglDestroyContext=take_back):
            yield
    except BaseException:
        for display, context in returned:
            destroy(display, context)
        raise
    for display, context in returned:
        _idle.setdefault(_address(display), []).append(context)
