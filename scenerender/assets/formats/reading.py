"""What every reader shares: its context, the limits that it holds a file to, and lists for its messages."""

from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

import numpy as np

from scenerender.core import limits
from scenerender.core.arrays import Floats, Ints, Mask
from scenerender.core.errors import BadFileError

if TYPE_CHECKING:  # a native library's process has no need of what this brings in
    from scenerender.assets.images import Image

Warn = Callable[[str], None]

_MOST_PHRASES, _MOST_WORDS, _LONGEST_WORD = 20, 12, 40


class ReadContext(Protocol):
    """A reader's way to linked files and warnings. A file that cannot be had is warned of, and comes back as None."""

    @property
    def crease_angle(self) -> float:
        """The crease angle in degrees, for normals that the file leaves out."""

    def find(self, name: str, beside: Path) -> Path | None: ...
    def image(self, name: str, beside: Path) -> "Image | None": ...
    def warn(self, message: str) -> None: ...
    def note(self, message: str) -> None:
        """Gives advice, where nothing is lost."""


def warn_about(path: Path, context: ReadContext) -> Warn:
    """A way to warn that puts the file's name first."""
    return lambda message: context.warn(f"{path.name}: {message}")


def refuse(message: str) -> None:
    """Stands in for a `Warn` where there is nobody to warn, so that a loss cannot pass in silence."""
    raise BadFileError(message)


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


def _is_in_range(positions: Floats) -> bool:
    return -limits.MAGNITUDE <= float(positions.min(initial=0)) <= float(positions.max(initial=0)) <= limits.MAGNITUDE


def require_finite(positions: Floats, lines: Sequence[int] | Ints = ()) -> None:
    if _is_in_range(positions):
        return
    bad = int((np.abs(positions) <= limits.MAGNITUDE).all(1).argmin())
    message = f"a position must be finite, and within {limits.MAGNITUDE:g} of the origin"
    raise BadFileError(message, int(lines[bad]) if len(lines) else 0)


def finite_vertices(positions: Floats, lines: Sequence[int] | Ints = ()) -> Mask | None:
    """Which positions are finite, or None if all are. One that is finite but out of range is refused."""
    if _is_in_range(positions):
        return None
    is_finite = np.asarray(np.isfinite(positions).all(1))
    require_finite(np.where(is_finite[:, None], positions, 0), lines)
    return is_finite


def finite_elements(corners_are_finite: Mask, warn: Warn, lines: Sequence[int] | Ints = ()) -> Mask:
    """Which triangles, lines, points or patches to keep, given a row of corners for each. Some must be left."""
    kept = np.asarray(corners_are_finite.all(1))
    if kept.all():
        return kept
    line = int(lines[int(kept.argmin())]) if len(lines) else 0
    noun = {1: "points", 2: "lines", 3: "triangles"}.get(corners_are_finite.shape[1], "patches")
    if not kept.any():
        raise BadFileError(f"a position must be finite, and all the {noun} have one that is not", line)
    share = f"{np.count_nonzero(~kept):,} of {len(kept):,}" + f", the first on line {line}" * bool(line)
    warn(f"{noun} with a position that is not finite (nan or inf) are left out: {share}")
    return kept


def without_nan(colors: Floats, warn: Warn) -> Floats:
    """Takes only the colours that are drawn, since a fault in any other loses nothing."""
    if not np.isnan(colors).any():
        return colors
    warn("colour channels that are not a number (nan) are drawn as 0")
    return np.nan_to_num(colors)


def listed(phrases: Collection[str]) -> str:
    """Joins phrases as in "a, b and c", and cuts short a list that a damaged file has made endless."""
    shown = list(phrases)[:_MOST_PHRASES]
    if len(phrases) > len(shown):
        shown.append(f"{len(phrases) - len(shown):,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def listed_words(words: Sequence[str]) -> str:
    """Words straight from a file, each cut short and made printable."""
    shown = ", ".join(
        word[:_LONGEST_WORD] if word.isprintable() else ascii(word[:_LONGEST_WORD]) for word in words[:_MOST_WORDS]
    )
    return shown if len(words) <= _MOST_WORDS else f"{shown} and {len(words) - _MOST_WORDS:,} more"
