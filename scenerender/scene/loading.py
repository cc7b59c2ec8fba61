"""The way from a scene file to a Scene: parse it into tables, validate those as models, then link and check them."""

import os
from collections.abc import Iterable
from pathlib import Path

from scenerender.core.memory import without_collection
from scenerender.scene.checks.meaning import check_scene
from scenerender.scene.diagnostics import Report
from scenerender.scene.io.reading import read_table
from scenerender.scene.io.validation import validate
from scenerender.scene.scene import Scene

AnyPath = str | os.PathLike[str]


def read_scene(path: Path, report: Report, assets: Iterable[AnyPath] = ()) -> Scene | None:
    """Reads as much of a scene file as is sound, or gives None. Faults go to `report`."""
    table = read_table(path, report)
    if table is None:
        return None
    table["folders"] = tuple(Path(os.path.abspath(folder)) for folder in (path.parent, *assets))  # noqa: PTH100
    with without_collection():
        scene, harmed = validate(Scene, table, report)
        if scene is not None:
            scene.included.scenes.update(check_scene(scene, report, harmed).included)
    return scene
