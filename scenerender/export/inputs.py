"""The files that an output must spare: all that its scene names, drawn or not, and all that those name in turn.

No mesh or image is decoded to find them, and nothing is read until a target turns out to exist.
"""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING

from scenerender.assets.meshes.importing import LINKING_FORMATS, linked_names
from scenerender.assets.search import Finder
from scenerender.core.atomic_write import Inputs
from scenerender.scene.diagnostics import Report
from scenerender.scene.io.reading import SCENE_ENDINGS, read_table
from scenerender.scene.io.validation import validate
from scenerender.scene.named_files import file_names
from scenerender.scene.scene import Scene

if TYPE_CHECKING:
    from scenerender.world.world import World


def own_file(scene: Scene) -> list[Path]:
    """The file that a scene was read from, if there is one. A bare mesh's stage has none."""
    return [scene.folders[0] / Path(scene.origin.source.name).name] if scene.origin.line else []


def inputs_of(*worlds: "World") -> Inputs:
    """They are all of one scene's file."""
    return Inputs(own_file(worlds[0].scene), partial(_reached_from_worlds, worlds))


def inputs_of_scene(scene: Scene) -> Inputs:
    """Its own file is left out, so that it can be saved again."""
    return Inputs(search=partial(_reached_from_scene, scene))


def inputs_of_files(sources: Sequence[Path], assets: Sequence[Path]) -> Inputs:
    """For scene files and bare meshes that have not been loaded."""
    return Inputs(sources, partial(_reached_from_sources, sources, assets))


def _reached_from_worlds(worlds: Sequence["World"]) -> set[Path]:
    return {path for world in worlds for path in _reached_from_world(world)}


def _reached_from_world(world: "World") -> set[Path]:
    finder, names = Finder(world.scene.folders), file_names(world.scene) | world.named_in_parts
    # A bare mesh that is given a colour never opens its own images.
    is_loaded = not (world.scenery.start and world.models[0].material)
    return _reached([*world.files, *_found(names, finder, finder.home, is_loaded)], finder, is_loaded)


def _reached_from_scene(scene: Scene) -> set[Path]:
    finder = Finder(scene.folders)
    return _reached(_found(file_names(scene), finder, finder.home, is_loaded=False), finder, is_loaded=False)


def _reached_from_sources(sources: Sequence[Path], assets: Sequence[Path]) -> Iterator[Path]:
    by_folder: dict[Path, list[Path]] = {}
    for source in map(Path.absolute, sources):
        by_folder.setdefault(source.parent, []).append(source)
    for folder, files in by_folder.items():
        yield from _reached(files, Finder([folder, *map(Path.absolute, assets)]), is_loaded=False)


def _reached(files: Iterable[Path], finder: Finder, is_loaded: bool) -> set[Path]:
    """These files and all that they lead to. A faulty one leads nowhere, and is reported when it is loaded."""
    waiting, seen = list(files), set()
    while waiting:
        path = waiting.pop()
        if not os.path.isfile(path) or (real := path.resolve()) in seen:  # noqa: PTH113 - Path raises on a long name
            continue
        seen.add(real)
        with suppress(OSError, ValueError):
            is_mesh = path.suffix.lower() in LINKING_FORMATS
            names = set(linked_names(path) if is_mesh else _names_in_scene(real))
            for folder in {path.parent, real.parent}:  # a link's names may start at either end of it
                waiting += _found(names, finder, folder, is_loaded)
    return seen


def _found(names: Iterable[str], finder: Finder, start: Path, is_loaded: bool) -> Iterator[Path]:
    for name in names:
        # A path on another machine often ends in the model's name, as an earlier export does. Once the scene is
        # loaded, the namesakes that it really draws are known.
        is_foreign = is_loaded and bool(PureWindowsPath(name).anchor)
        with suppress(OSError, ValueError):
            if found := finder.look_for(name, start, searches=not is_foreign):
                yield found.path


def _names_in_scene(path: Path) -> Iterable[str]:
    if path.suffix.lower() not in SCENE_ENDINGS:  # an XML scene may have any ending
        with path.open("rb") as file:
            if not file.read(256).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<"):
                return ()
    table = read_table(path, Report(), is_included=True)
    return file_names(validate(Scene, table, Report())[0]) if table else ()
