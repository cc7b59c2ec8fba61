"""File names for a scene that is written into another folder."""

import os
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

from scenerender.assets.search import Finder
from scenerender.core.errors import BadFileError


def renamer(folders: Sequence[Path], new_home: Path) -> Callable[[str], str]:
    """Gives the name by which a scene in `new_home` reaches the file that a name meant."""
    finder = Finder(folders)

    @cache
    def rename(name: str) -> str:
        try:
            path = finder.find(name).path
        except BadFileError:
            path = finder.home / name
        if os.path.realpath(new_home / name) == os.path.realpath(path):
            return name
        try:
            return Path(os.path.relpath(os.path.realpath(path), os.path.realpath(new_home))).as_posix()
        except ValueError:  # on another drive
            return path.as_posix()

    return rename
