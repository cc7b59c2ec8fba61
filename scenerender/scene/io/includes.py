"""Finding and reading the files that a scene includes, and those that they include."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from scenerender.core.choices import MESH_ENDINGS
from scenerender.scene.diagnostics import Report, Suggester
from scenerender.scene.fields import Entity
from scenerender.scene.groups import Group, distinct_groups
from scenerender.scene.io.reading import read_table
from scenerender.scene.io.validation import validate
from scenerender.scene.materials import Material
from scenerender.scene.scene import Scene
from scenerender.scene.structure import slots

_TAKEN = ("materials", "parts", "models", "groups")


@dataclass(eq=False)
class SceneFile:
    """The scene itself, or an included one whose names of files and materials now hold in the scene."""

    scene: Scene
    includes: dict[str, "SceneFile"] = field(default_factory=dict)  # by the name that its groups give


class Includes:
    """All the files that a scene includes, each read once however often it is named. Faults go to `report`."""

    def __init__(self, scene: Scene, report: Report) -> None:
        self.report = report
        self.home, *self.assets = (folder.absolute() for folder in scene.folders)
        self.files = [SceneFile(scene)]  # nearest first
        self.materials = dict(scene.materials)  # of them all
        self.paths: set[Path] = set()  # those read, and those missed
        self.as_read = dict(scene.included.scenes)
        self.harmed: set[int] = set()
        self.is_complete = True
        self._material_names = {name.casefold() for name in scene.materials}
        self._suggest = Suggester()
        self._opened: dict[str, SceneFile | None] = {}
        if scene.origin.line:
            self._opened[os.path.realpath(self.home / Path(scene.origin.source.name).name)] = self.files[0]
        for file in self.files:  # which grows
            for group in distinct_groups([*file.scene.roots, *file.scene.parts]):
                if group.file is None:
                    continue
                if (path := self._find(group, group.file)) and (included := self._open(path)):
                    file.includes[group.file] = included
                else:
                    self.is_complete = False

    def _find(self, group: Group, name: str) -> Path | None:
        spellings = (name, name.replace("\\", "/"))
        places = [folder / spelling for folder in (self.home, *self.assets) for spelling in spellings]
        self.paths.update(places)
        path = next(filter(os.path.isfile, places), None)
        if Path(name).suffix.lower() in MESH_ENDINGS:
            self.report.error(group.origin, f'"{name}" is a mesh; it belongs in the file of a model', "file")
            return None
        if path is None:
            hint = self._suggest(places[1].name, lambda: _names_in(places[1].parent), places[1].parent)
            self.report.error(group.origin, f'cannot find "{name}"{hint}', "file")
        return path

    def _open(self, path: Path) -> SceneFile | None:
        real = os.path.realpath(path)
        if real not in self._opened:
            if real not in self.as_read:
                self.as_read[real] = self._read(path)
            scene = self.as_read[real]
            file = self._opened[real] = None if scene is None else SceneFile(self._adopted(scene, path))
            self.files += [file] if file else []
        return self._opened[real]

    def _read(self, path: Path) -> Scene | None:
        table = read_table(self._as_named(path), self.report, is_included=True)
        if table is None:
            return None
        origin = table["origin"]
        if ignored := [name for name in slots(Scene) if name in table and name not in _TAKEN]:
            message = "an included scene gives only its groups, models, parts and materials"
            self.report.warn(origin, f"{message}; ignored: {', '.join(ignored)}")
        scene, harmed = validate(Scene, {name: table[name] for name in table if name not in ignored}, self.report)
        self.harmed |= harmed
        return scene

    def _as_named(self, path: Path) -> Path:
        """The path for messages, spelt from where the user named the scene if that leads to the same file."""
        scene_folder = Path(self.files[0].scene.origin.source.name).parent
        named = Path(os.path.normpath(scene_folder / self._from_home(path)))
        return named if os.path.realpath(named) == os.path.realpath(path) else path

    def _from_home(self, path: Path) -> Path:
        return path.relative_to(self.home) if path.is_relative_to(self.home) else path

    def _adopted(self, scene: Scene, path: Path) -> Scene:
        """An included scene with its file names rebased, and its materials added to the main scene's.

        A material whose name is taken gets another, so that each file keeps its own.
        """
        own_path, taken = self._from_home(path), self._material_names
        keys = {name: f"{name} ({own_path})" if name.casefold() in taken else name for name in scene.materials}
        taken.update(key.casefold() for key in keys.values())
        folded = {name.casefold(): key for name, key in reversed(keys.items())}

        def rename(entity: Entity, about: str, name: str) -> str:
            if about == "file":
                return (own_path.parent / name).as_posix()
            if about == ("base" if isinstance(entity, Material) else "material"):
                return keys.get(name) or folded.get(name.casefold(), name)
            return name

        adopted: Scene = _renamed(scene, rename)
        self.materials |= {keys[name]: material for name, material in adopted.materials.items()}
        return adopted


def _names_in(folder: Path) -> list[str]:
    try:
        return [path.name for path in islice(folder.iterdir(), 2000)]
    except (OSError, ValueError):
        return []


def _renamed(value: Any, rename: Callable[[Entity, str, str], str]) -> Any:
    """A copy, with `rename` applied to each field that holds text."""
    if isinstance(value, dict):
        return {name: _renamed(item, rename) for name, item in value.items()}
    if isinstance(value, tuple):
        return tuple([_renamed(item, rename) for item in value])
    if not isinstance(value, Entity):
        return value
    changes = {}
    for name in value.model_fields_set & slots(type(value)).keys():
        held = getattr(value, name)
        if isinstance(held, str):
            changes[name] = rename(value, name, held)
        elif slots(type(value))[name].entities:
            changes[name] = _renamed(held, rename)
    return value.model_copy(update=changes)
