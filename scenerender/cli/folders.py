"""A folder as an input stands for the scenes and meshes in it."""

from collections.abc import Iterable
from pathlib import Path

from scenerender.core.choices import MESH_ENDINGS

_OTHERS_FILES = {"package.xml", "pyproject.toml"}


def with_folders_listed(paths: Iterable[Path]) -> list[Path]:
    """A folder that holds none stays, and is reported as any other bad input is.

    Folders within a folder are left alone, since they mostly hold the parts of what is in it.
    """
    return [file for path in paths for file in _listed(path) or [path]]


def _listed(folder: Path) -> list[Path]:
    try:
        return sorted(filter(_is_scene_or_mesh, folder.iterdir()))
    except OSError:
        return []


def _is_scene_or_mesh(path: Path) -> bool:
    """A robot's folder has a package.xml and xacro files too."""
    ending = path.suffix.lower()
    is_ours = ending in (*MESH_ENDINGS, ".xml", ".toml") and ending != ".xacro"
    return is_ours and path.name not in _OTHERS_FILES and path.name[0] != "." and path.is_file()
