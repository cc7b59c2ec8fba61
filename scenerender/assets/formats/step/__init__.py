"""STEP (ISO 10303-21), tessellated by Open CASCADE through cascadio."""

from pathlib import Path
from typing import TYPE_CHECKING

from scenerender.assets.formats.step.links import linked_names

if TYPE_CHECKING:
    from scenerender.assets.formats.reading import ReadContext
    from scenerender.assets.mesh_file import MeshFile

__all__ = ["linked_names", "read"]


def read(path: Path, context: "ReadContext") -> "MeshFile":
    # The child process imports this package too, and starts sooner without the reader.
    from scenerender.assets.formats.step.reader import read_step

    return read_step(path, context)
