"""Autodesk FBX, binary and ASCII, read with ufbx."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    """The reader is imported on demand, since the child process would take longer over that than over most files."""
    if name in ("linked_names", "read"):
        return getattr(import_module(f"{__name__}.reader"), name)
    raise AttributeError(name)
