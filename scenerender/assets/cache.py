"""The assets that one scene leaves for the next, each with a record of the files that it was made from."""

from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar

T = TypeVar("T")
Stamp = tuple[int, int, int, int] | None
# The file that a name now leads to from a folder, or None if there is none.
Search = Callable[[str, Path], Path | None]


class Message(NamedTuple):
    """What a reader says of a file: a warning of a loss, or a note of advice."""

    severity: Literal["warning", "note"]
    text: str


def file_stamp(path: Path) -> Stamp:
    """A value that changes whenever the file is saved or replaced. It is None for a file that is not there."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino


class Dependencies:
    """What an asset was made from. A mesh file reads its materials on demand, so these may grow after it is cached.

    A file is stamped before it is read, so that one saved in the meantime is read again.
    """

    def __init__(self, *paths: Path) -> None:
        self._stamps = {path: file_stamp(path) for path in paths}
        self._links: dict[tuple[str, Path], Path | None] = {}
        self.held: set[Hashable] = set()  # the keys of other assets that this one holds, such as a mesh's images
        self.messages: dict[Message, None] = {}  # given as it was read, for each later scene to hear too

    def add_link(self, name: str, folder: Path, found: Path | None) -> None:
        """Notes where a name inside the file led. A missing file counts too, since it may turn up."""
        self._links[name, folder] = found
        if found and found not in self._stamps:
            self._stamps[found] = file_stamp(found)

    @property
    def links(self) -> list[tuple[str, Path]]:
        """Each name that led to a file, and the folder that it starts from."""
        return [link for link, found in self._links.items() if found]

    def are_unchanged(self, search: Search) -> bool:
        return all(file_stamp(path) == stamp for path, stamp in self._stamps.items()) and all(
            search(name, folder) == found for (name, folder), found in self._links.items()
        )


class AssetCache:
    """Meshes, images and panoramas, kept from scene to scene until their files change or no scene wants them.

    It gives back the very same objects, which is how a renderer knows what it has already uploaded or prefiltered.
    """

    def __init__(self) -> None:
        self._assets: dict[Hashable, tuple[Any, Dependencies]] = {}
        self._used: set[Hashable] = set()
        self.answers: dict[Hashable, Any] = {}  # all that the latest loader found, for its scene to be built again

    def start_scene(self) -> None:
        """Counts afresh which assets are in use."""
        self._used = set()

    def get(self, key: Hashable, make: Callable[[], T], dependencies: Dependencies, search: Search) -> T:
        """The cached asset if it is up to date. Otherwise it is made, and cached with these `dependencies`."""
        self._used.add(key)
        if key not in self._assets or not self._assets[key][1].are_unchanged(search):
            self._assets.pop(key, None)
            self._assets[key] = make(), dependencies
        asset: T = self._assets[key][0]
        return asset

    def drop_unused(self) -> None:
        """Keeps only what the latest scene's loaders asked for, and what those assets hold."""
        wanted = set(self._used)
        for key in self._used & self._assets.keys():
            wanted |= self._assets[key][1].held
        self._assets = {key: entry for key, entry in self._assets.items() if key in wanted}
