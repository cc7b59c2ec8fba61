"""A folder as an input stands for the scenes and meshes in it."""

from collections.abc import Iterable
from pathlib import Path

from scenerender.core.choices import MESH_ENDINGS
from scenerender.core.errors import Diagnostic, SceneError


def with_folders_listed(paths: Iterable[Path]) -> list[Path]:
    """Folders within a folder are left alone, since they mostly hold the parts of what is in it."""
    return [file for path in paths for file in (_listed(path) if path.is_dir() else [path])]


def _listed(folder: Path) -> list[Path]:
    from scenerender.scene.io.reading import SCENE_ENDINGS

    try:
        named = (path for path in folder.iterdir() if path.suffix.lower() in (*SCENE_ENDINGS, *MESH_ENDINGS))
        files, fault = (
            sorted(path for path in named if path.is_file() and path.name[0] != "."),
            "holds no scene or mesh",
        )
    except OSError as error:
        files, fault = [], f"cannot be read: {error.strerror}"
    if not files:
        raise SceneError([Diagnostic("error", str(folder), 0, f"this folder {fault}")])
    return files
