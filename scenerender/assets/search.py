"""Finding a file that is not where its scene says, and naming files for a scene that moves to another folder."""

import filecmp
import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from scenerender.core.errors import BadFileError
from scenerender.scene.diagnostics import suggestion
from scenerender.scene.scene import CURRENT_FOLDER

MOST_ENTRIES = 50_000
_LEVELS_UP = 2
_SKIPPED = {"node_modules", "__pycache__", "site-packages"}


class MissingFileError(BadFileError):
    """No file by that name was found."""


@dataclass(frozen=True)
class Found:
    path: Path
    is_guess: bool  # it is not at the path given, so the user should hear which file was taken


class Finder:
    """Finds files by name. `folders` is the scene's folder, then any given with --assets.

    A dump's list ends with the current folder. Names may start there too, but only once all else has failed.
    """

    def __init__(self, folders: Sequence[Path]) -> None:
        self.home = folders[0].absolute()
        self.assets = [folder.absolute() for folder in folders[1:] if folder != CURRENT_FOLDER]
        self._fallback = [Path.cwd()] if CURRENT_FOLDER in folders[1:] else []
        self._listings: dict[Path, dict[str, list[tuple[int, Path]]]] = {}

    def find(self, name: str, start: Path | None = None) -> Found:
        if found := self.look_for(name, start):
            return found
        if not (parts := _parts(name)):
            raise MissingFileError(f'"{name}" is not a file')
        nearby = (matches[0][1].name for matches in self._listing(self.home).values())
        similar = [other for other in nearby if other.lower().endswith(Path(parts[-1]).suffix.lower())]
        raise MissingFileError(f'cannot find "{name}"{suggestion(parts[-1], similar[:2000])}')

    def look_for(self, name: str, start: Path | None = None, *, searches: bool = True) -> Found | None:
        """Follows the path, and failing that `searches` for the nearest file with its last part as a name."""
        if found := self._at_path(name, start or self.home):
            return found
        in_current_folder = _exactly_at(self._fallback[0], name) if self._fallback else None
        folders = (*self.assets, self.home) if in_current_folder else (*self.assets, self.home, *self._fallback)
        guess = self._namesake(name, folders) if searches else None
        if in_current_folder and (guess is None or guess.samefile(in_current_folder)):
            return Found(in_current_folder, False)
        return Found(guess, True) if guess else None

    def _at_path(self, name: str, start: Path) -> Found | None:
        """The file at the path given, in any letter case, from `start` or else from an asset folder."""
        if path := _exactly_at(start, name):
            return Found(path, False)
        for folder in (Path(start.anchor) if name.startswith(("/", "\\")) else start, *self.assets):
            if path := _follow(folder, _parts(name)):
                return Found(path, True)
        return None

    def _namesake(self, name: str, folders: Sequence[Path]) -> Path | None:
        if parts := _parts(name):
            for folder in folders:
                if matches := self._listing(folder).get(parts[-1].casefold()):
                    return _nearest(name, parts, matches)
        return None

    def _listing(self, folder: Path) -> dict[str, list[tuple[int, Path]]]:
        """The files near a folder by name, each with the number of steps to it."""
        if folder not in self._listings:
            listing = self._listings[folder] = {}
            for steps, path in _walk(folder, search_root(folder) if folder is self.home else folder):
                listing.setdefault(path.name.casefold(), []).append((steps, path))
        return self._listings[folder]


def _parts(name: str) -> list[str]:
    return [part for part in name.strip().replace("\\", "/").split("/") if part not in ("", ".")]


def _exactly_at(folder: Path, name: str) -> Path | None:
    """Windows' separators give the same path."""
    paths = (folder / spelling for spelling in (name, name.replace("\\", "/")))
    return next(filter(os.path.isfile, paths), None)  # Path.is_file raises on a name that is too long


def search_root(folder: Path) -> Path | None:
    """The highest folder that a search from `folder` may cover; None if not even that one."""
    home = Path.home().resolve()

    def is_off_limits(place: Path) -> bool:
        return place == place.parent or home.is_relative_to(place.resolve())

    if is_off_limits(folder):
        return None
    for _ in range(_LEVELS_UP):
        if (folder / ".git").exists() or is_off_limits(folder.parent):
            break
        folder = folder.parent
    return folder


def _entries(folder: Path) -> Iterator[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as entries:
            yield from entries
    except (OSError, ValueError):
        return


def _walk(start: Path, root: Path | None) -> Iterator[tuple[int, Path]]:
    """Lists files nearest first, so that the bound on entries cuts off only the farthest."""
    waiting, seen, visited = deque([(0, start)] if root else []), {start}, 0
    while waiting:
        steps, folder = waiting.popleft()
        onward = [folder.parent] if folder != root else []
        for entry in _entries(folder):
            visited += 1
            if visited > MOST_ENTRIES:
                return
            if not entry.is_dir(follow_symlinks=False):
                if os.path.isfile(entry):  # noqa: PTH113
                    yield steps, Path(entry)
            elif not entry.name.startswith(".") and entry.name not in _SKIPPED:
                onward.append(Path(entry))
        waiting += [(steps + 1, place) for place in sorted(onward) if place not in seen]
        seen.update(onward)


def _follow(folder: Path, parts: list[str]) -> Path | None:
    """The file at this path, whatever the case of its letters."""
    for part in parts:
        if not os.path.exists(folder / part):  # noqa: PTH110
            twins = [entry.name for entry in _entries(folder) if entry.name.casefold() == part.casefold()]
            if len(twins) != 1:
                return None
            part = twins[0]
        folder /= part
    return folder if folder.is_file() else None


def _nearest(name: str, parts: list[str], matches: list[tuple[int, Path]]) -> Path:
    def rank(steps: int, path: Path) -> tuple[int, int]:
        agree = [a.casefold() == b.casefold() for a, b in zip(reversed(parts), reversed(path.parts), strict=False)]
        return -[*agree, False].index(False), steps

    best = min(rank(*match) for match in matches)
    first, *others = sorted(path for steps, path in matches if rank(steps, path) == best)
    for other in others:
        if not filecmp.cmp(first, other, shallow=False):
            raise BadFileError(f'"{name}" could be {shown(first)} or {shown(other)}, which differ; give its path')
    return first


def shown(path: Path) -> str:
    """A path as short as it can be written from the current folder."""
    try:
        return min(os.path.relpath(path), os.path.normpath(path), key=len)
    except ValueError:  # on another drive
        return str(path)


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
