"""How much memory there is, and keeping the collector and the allocator from slowing or swelling a large scene."""

import ctypes
import gc
import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from malloc.h


@contextmanager
def without_collection() -> Iterator[None]:
    """Loading makes millions of objects and no garbage; the collector would walk them over and over."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def return_freed_memory() -> None:
    """glibc keeps what was freed below a live block, such as a scene's tables, and other threads cannot reuse it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def keep_freed_frames() -> None:
    """glibc gives each frame's pixels back to the system, which clears them again for the next.

    This holds for the rest of the process, so only a command may ask for it.
    """
    if sys.platform == "linux" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        set_option(_M_MMAP_THRESHOLD, 2**25)
        set_option(_M_TRIM_THRESHOLD, 2**26)


@cache
def total_memory() -> float:
    """The bytes of memory in the machine, or in its container if that is less. Infinite if the system won't say."""
    sizes = [math.inf]
    if sys.platform != "win32":
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for limit in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # it is absent, or says "max"
            sizes.append(int(Path(limit).read_text(encoding="ascii")))
    return min(sizes)
