"""Naming the pictures of many inputs in one folder."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import count
from pathlib import Path

from scenerender.core.errors import OutputError

# Tried in turn, until an input has a name that no other would take.
_NAMINGS: tuple[Callable[[Path], str], ...] = (
    lambda path: path.stem,
    lambda path: f"{path.stem}-{path.suffix[1:]}",
    lambda path: f"{Path(os.path.realpath(path.parent)).name}-{path.stem}",
)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"{folder}: error: cannot make this folder: {error.strerror}") from None


def identity(path: Path) -> str:
    """Equal for two paths that may be one file, by a link or on a file system that ignores case."""
    return os.path.realpath(path).casefold()


def targets_in(folder: Path, sources: Sequence[Path], ending: str, reserved: Iterable[Path] = ()) -> dict[Path, Path]:
    """A file for each source, in their order. None is another's, a source, or among the `reserved`."""
    taken = {identity(path) for path in (*sources, *reserved)}
    targets: dict[Path, Path] = {}

    def named(stem: str) -> Path:
        return folder / f"{stem.replace('%', '_')}.{ending}"  # a % could be read as a frame's number

    def claim(source: Path, target: Path) -> bool:
        if is_free := identity(target) not in taken:
            taken.add(identity(target))
            targets[source] = target
        return is_free

    for naming in _NAMINGS:
        wanted = {source: named(naming(source)) for source in sources if source not in targets}
        claims = Counter(map(identity, wanted.values()))
        for source, target in wanted.items():
            if claims[identity(target)] == 1:
                claim(source, target)
    for source in sources:
        if source not in targets:
            next(number for number in count(1) if claim(source, named(f"{source.stem}-{number}")))
    return {source: targets[source] for source in sources}
