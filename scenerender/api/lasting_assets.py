"""An AssetLoader that serves one scene after another, and reads again only what has changed on disk."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from scenerender.assets.environment.panorama import Panorama
from scenerender.assets.images import Image
from scenerender.assets.loader import AssetLoader
from scenerender.assets.mesh_file import MeshFile
from scenerender.core.errors import BadFileError
from scenerender.geometry.displacement import HeightField
from scenerender.scene.diagnostics import Origin, Report
from scenerender.scene.scene import Scene

T = TypeVar("T")
Stamp = tuple[int, ...] | None

# The first words of keys whose values depend on the scene, and not only on the key and on files.
_OF_ONE_SCENE = ("generated", "path", "expected")


def _stamp(path: Path) -> Stamp:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino


@dataclass
class _Asset:
    value: Any = None
    stamps: dict[Path, Stamp] = field(default_factory=dict)  # of the files it was made from, before they were read
    searches: dict[tuple[str, Path | None], Path | None] = field(default_factory=dict)  # what each name led to


class LastingAssets(AssetLoader):
    """One loader is kept, because a mesh file reads its materials later through the loader that opened it."""

    def __init__(self) -> None:
        super().__init__(Scene(), Report())
        self._assets: dict[Hashable, _Asset] = {}
        self._making: list[_Asset] = []

    def start(self, scene: Scene, report: Report) -> None:
        """Forgets all that held only for the last scene."""
        super().__init__(scene, report)

    def drop_unused(self) -> None:
        """Keeps only what has been asked for since `start`, and the images that those mesh files hold."""
        paths = {path for key, asset in self._assets.items() if key in self._kept for path in asset.stamps}
        self._assets = {
            key: asset
            for key, asset in self._assets.items()
            if key in self._kept or (isinstance(asset.value, Image) and not paths.isdisjoint(asset.stamps))
        }

    def locate(self, name: str, origin: Origin, about: str = "file", start: Path | None = None) -> Path:
        for asset in self._making:
            asset.searches[name, start] = None
        path = super().locate(name, origin, about, start)
        for asset in self._making:
            asset.searches[name, start] = path
            asset.stamps.setdefault(path, _stamp(path))
        return path

    def open(
        self,
        name: str,
        origin: Origin,
        read: Callable[[Path], T],
        about: str = "file",
        substitute: Callable[[], T | None] = lambda: None,
    ) -> T | None:
        return super().open(name, origin, partial(self._read, read), about, substitute)

    def _read(self, read: Callable[[Path], T], path: Path) -> T:
        """Keeps a panorama, which does not come through `_once`. A texture may share its file, but not its reader."""
        key = ("panorama", read.__qualname__, path)
        if key in self._assets:
            return self._lasting(key, partial(read, path))
        stamp = _stamp(path)
        value = read(path)
        if isinstance(value, Panorama):
            self._assets[key], self._kept[key] = _Asset(value, {path: stamp}), value
        return value

    def _once(self, key: Hashable, make: Callable[[], T]) -> T:
        if key in self._kept or (isinstance(key, tuple) and key[0] in _OF_ONE_SCENE):
            return super()._once(key, make)
        value = self._lasting(key, make)
        if not isinstance(value, MeshFile | Image | HeightField | np.ndarray) and not _is_displaced(value):
            del self._assets[key]  # a material: cheap to make, and keyed by ids that another scene may use again
        return value

    def _lasting(self, key: Hashable, make: Callable[[], T]) -> T:
        def kept_or_made() -> T:
            if (asset := self._assets.get(key)) is None or not self._is_current(asset):
                paths = [part for part in key if isinstance(part, Path)] if isinstance(key, tuple) else []
                asset = _Asset(stamps={path: _stamp(path) for path in paths})
                asset.value = self._as_part_of(asset, make)
                if paths and isinstance(file := asset.value, MeshFile):
                    read = cache(partial(self._as_part_of, asset, file.read_materials))
                    asset.value = replace(file, read_materials=read)
                self._assets[key] = asset
            self.files.update(asset.stamps)
            value: T = asset.value
            return value

        return super()._once(key, kept_or_made)

    def _as_part_of(self, asset: _Asset, make: Callable[[], T]) -> T:
        self._making.append(asset)
        try:
            return make()
        finally:
            self._making.pop()

    def _is_current(self, asset: _Asset) -> bool:
        return all(_stamp(path) == stamp for path, stamp in asset.stamps.items()) and all(
            self._search(*search) == path for search, path in asset.searches.items()
        )

    def _search(self, name: str, start: Path | None) -> Path | None:
        try:
            return self._finder.find(name, start).path.resolve()
        except (BadFileError, OSError):
            return None


def _is_displaced(value: object) -> bool:
    """A height map's result is a mesh file and a warning."""
    return isinstance(value, tuple) and isinstance(value[0], MeshFile)
