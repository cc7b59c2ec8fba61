"""Naming the pictures of many inputs in one folder."""

import os
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path

from scenerender.core.atomic_write import NO_INPUTS, Inputs, folded_path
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


def targets_in(folder: Path, sources: Sequence[Path], ending: str, inputs: Inputs = NO_INPUTS) -> dict[Path, Path]:
    """A file for each source, in their order. None is another's, a source, or one of the `inputs`."""
    taken = set(map(folded_path, sources))
    targets: dict[Path, Path] = {}

    def named(stem: str) -> Path:
        return folder / f"{stem.replace('%', '_')}.{ending}"  # a % could be read as a frame's number

    def claim(source: Path, target: Path) -> bool:
        if is_free := folded_path(target) not in taken and target not in inputs:
            taken.add(folded_path(target))
            targets[source] = target
        return is_free

    for naming in _NAMINGS:
        wanted = {source: named(naming(source)) for source in sources if source not in targets}
        claims = Counter(map(folded_path, wanted.values()))
        for source, target in wanted.items():
            if claims[folded_path(target)] == 1:
                claim(source, target)
    for source in sources:
        if source not in targets:
            next(number for number in count(1) if claim(source, named(f"{source.stem}-{number}")))
    return {source: targets[source] for source in sources}
