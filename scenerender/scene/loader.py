"""A scene file to a Scene."""

import os
from collections.abc import Iterable
from pathlib import Path

from scenerender.core.memory import without_collection
from scenerender.scene.checks import check_scene
from scenerender.scene.diagnostics import Report
from scenerender.scene.reading import read_table
from scenerender.scene.scene import Scene
from scenerender.scene.validation import validate

AnyPath = str | os.PathLike[str]


def read_scene(path: Path, report: Report, assets: Iterable[AnyPath] = ()) -> Scene | None:
    """As much of the scene as is sound, or None. Faults go to `report`."""
    table = read_table(path, report)
    if table is None:
        return None
    table["folders"] = tuple(Path(os.path.abspath(folder)) for folder in (path.parent, *assets))  # noqa: PTH100
    with without_collection():
        scene, harmed = validate(Scene, table, report)
        if scene is not None:
            scene.included.scenes.update(check_scene(scene, report, harmed).included)
    return scene
