"""Calling cascadio. Only the child process imports this."""

import os
import re
import sys
from codecs import BOM_UTF8
from pathlib import Path

# The deflection is a share of each edge's size, so that a watch's screw and a ship's hull come out equally smooth.
_DEFLECTION, _RADIANS = 0.005, 0.4
_TERMINAL_COLOR = re.compile(r"\x1b\[[\d;]*m")


def tessellate(source: Path, glb: Path) -> str:
    """Writes the GLB, unless the file cannot be read. Gives what Open CASCADE printed, its only report of faults."""
    sys.modules["trimesh"] = None  # type: ignore[assignment]  # cascadio would spend half a second importing it
    import cascadio

    log = glb.with_name(f"{glb.name}.log")
    with log.open("wb") as stream:
        os.dup2(stream.fileno(), 1)
    with source.open("rb") as file:
        unmarked = file.read() if file.read(len(BOM_UTF8)) == BOM_UTF8 else None
    if unmarked is None:  # a path lets Open CASCADE look for parts in other files
        cascadio.step_to_glb(str(source), str(glb), _DEFLECTION, _RADIANS, tol_relative=True)
    elif data := cascadio.load(unmarked, "step", _DEFLECTION, _RADIANS, tol_relative=True):
        glb.write_bytes(data)
    return _TERMINAL_COLOR.sub("", log.read_text(errors="replace"))
