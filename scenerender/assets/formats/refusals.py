"""The limits that every mesh format is held to."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from scenerender.core import limits
from scenerender.core.arrays import Floats, Ints
from scenerender.core.errors import BadFileError


def refuse_too_many(triangles: int, line: int = 0) -> None:
    if triangles > limits.TRIANGLES:
        raise BadFileError(f"there are too many triangles; the limit is {limits.TRIANGLES:,}", line)


def refuse_oversized(path: Path) -> None:
    """Counts a large text file's faces or rows in passing, since parsing takes many times its size in memory."""
    if path.stat().st_size < 6 * limits.TRIANGLES:
        return
    faces = rows = 0
    with path.open("rb") as file:
        while chunk := file.read(1 << 20):
            faces, rows = faces + chunk.count(b"\nf "), rows + chunk.count(b"\n")
            refuse_too_many(faces)
    refuse_too_many(faces or rows // 3)


def require_finite(positions: Floats, lines: Sequence[int] | Ints = ()) -> None:
    if -limits.MAGNITUDE <= float(positions.min(initial=0)) <= float(positions.max(initial=0)) <= limits.MAGNITUDE:
        return
    bad = int((np.abs(positions) <= limits.MAGNITUDE).all(1).argmin())
    message = f"a position must be finite, and within {limits.MAGNITUDE:g} of the origin"
    raise BadFileError(message, int(lines[bad]) if len(lines) else 0)
