"""STEP (ISO 10303-21), tessellated by Open CASCADE through cascadio."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from scenerender.assets.formats.reading import ReadContext
    from scenerender.assets.mesh_file import MeshFile

_LINK = re.compile(rb"DOCUMENT_FILE\s*\(\s*'([^']+\.ste?p)'", re.IGNORECASE)


def read(path: Path, context: "ReadContext") -> "MeshFile":
    # The child process imports this package too, and starts sooner without the reader.
    from scenerender.assets.formats.step.reader import read_step

    return read_step(path, context)


def linked_names(path: Path) -> list[str]:
    """The files that hold an assembly's parts, if it keeps them outside."""
    return list(dict.fromkeys(name.decode(errors="replace") for name in _LINK.findall(path.read_bytes())))
