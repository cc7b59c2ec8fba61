"""The files that an output must spare: all that its scene names, drawn or not, and all that those name in turn.

No mesh or image is decoded to find them, and nothing is read until a target turns out to exist.
"""

import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote

from scenerender.assets.formats.tokens import read_text
from scenerender.assets.search import Finder
from scenerender.core.atomic_write import Inputs
from scenerender.core.encoding import decode
from scenerender.render.named_files import file_names, found_files
from scenerender.scene.diagnostics import Report
from scenerender.scene.io.reading import SCENE_ENDINGS, read_table
from scenerender.scene.io.validation import validate
from scenerender.scene.scene import Scene

if TYPE_CHECKING:
    from scenerender.world.world import World

_LIBRARY = re.compile(r"mtllib\s+(.*)")
_MAP = re.compile(r"^[ \t]*(?:map_\w+|bump|norm|disp|decal|refl)[ \t]+(.*)", re.I | re.M)
_URI = re.compile(rb'"uri"\s*:\s*("(?!data:)(?:[^"\\]|\\.)*+")')
_PLY_TEXTURE = re.compile(r"TextureFile:?[ \t]+(\S.*)", re.I)
_LONGEST_PLY_HEADER = 1 << 20


def own_file(scene: Scene) -> list[Path]:
    """The file that a scene was read from, if there is one. A bare mesh's stage has none."""
    return [scene.folders[0] / Path(scene.origin.source.name).name] if scene.origin.line else []


def inputs_of(world: "World") -> Inputs:
    return Inputs(own_file(world.scene), partial(_reached_from_scene, world.scene, world.files))


def inputs_of_scene(scene: Scene) -> Inputs:
    """Its own file is left out, so that it can be saved again."""
    return Inputs(search=partial(_reached_from_scene, scene))


def inputs_of_files(sources: Sequence[Path], assets: Sequence[Path]) -> Inputs:
    """For scene files and bare meshes that have not been loaded."""
    return Inputs(sources, partial(_reached_from_sources, sources, assets))


def _reached_from_scene(scene: Scene, read: Iterable[Path] = ()) -> set[Path]:
    finder = Finder(scene.folders)
    return _reached([*read, *found_files(file_names(scene), finder)], finder)


def _reached_from_sources(sources: Sequence[Path], assets: Sequence[Path]) -> Iterator[Path]:
    by_folder: dict[Path, list[Path]] = {}
    for source in map(Path.absolute, sources):
        by_folder.setdefault(source.parent, []).append(source)
    for folder, files in by_folder.items():
        yield from _reached(files, Finder([folder, *map(Path.absolute, assets)]))


def _reached(files: Iterable[Path], finder: Finder) -> set[Path]:
    """These files and all that they lead to. A faulty one leads nowhere, and is reported when it is loaded."""
    waiting, seen = list(files), set()
    while waiting:
        path = waiting.pop()
        if not os.path.isfile(path) or (real := path.resolve()) in seen:  # noqa: PTH113 - Path raises on a long name
            continue
        seen.add(real)
        with suppress(OSError, ValueError):
            names = set(_NAMES_IN.get(path.suffix.lower(), _names_in_scene)(real))
            for folder in {path.parent, real.parent}:  # a link's names may start at either end of it
                waiting += found_files(names, finder, folder)
    return seen


def _names_in_scene(path: Path) -> Iterable[str]:
    if path.suffix.lower() not in SCENE_ENDINGS:  # an XML scene may have any ending
        with path.open("rb") as file:
            if not file.read(256).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<"):
                return ()
    table = read_table(path, Report(), is_included=True)
    return file_names(validate(Scene, table, Report())[0]) if table else ()


def _names_in_obj(path: Path) -> Iterator[str]:
    text, _ = read_text(path)
    for statement in _LIBRARY.findall(text.replace("\\\n", " ")):
        statement = statement.partition("#")[0].strip()
        words = statement.split()
        yield from words if all(word.lower().endswith(".mtl") for word in words) else [statement.strip('"')]


def _names_in_mtl(path: Path) -> Iterable[str]:
    from scenerender.assets.formats.obj.mtl import parse_map

    text, _ = read_text(path)
    return (parse_map(statement).file for statement in _MAP.findall(text))


def _names_in_gltf(path: Path) -> Iterable[str]:
    with path.open("rb") as file:
        head = file.read(20)
        # A GLB's first chunk is its JSON.
        text = file.read(int.from_bytes(head[12:16], "little")) if head.startswith(b"glTF") else head + file.read()
    return (unquote(json.loads(quoted)) for quoted in _URI.findall(text))


def _names_in_ply(path: Path) -> Iterable[str]:
    with path.open("rb") as file:
        header = decode(file.read(_LONGEST_PLY_HEADER).partition(b"end_header")[0])
    return (name.strip().strip('"').replace("<this>", path.stem) for name in _PLY_TEXTURE.findall(header))


_NAMES_IN: dict[str, Callable[[Path], Iterable[str]]] = {
    ".obj": _names_in_obj,
    ".3d": _names_in_obj,
    ".mtl": _names_in_mtl,
    ".gltf": _names_in_gltf,
    ".glb": _names_in_gltf,
    ".ply": _names_in_ply,
}
