"""From a path to a MeshFile, by the reader for its format."""

from importlib import import_module
from pathlib import Path

from scenerender.assets.mesh_file import MeshFile
from scenerender.assets.reading import ReadContext
from scenerender.assets.recentring import recentred
from scenerender.core.choices import MESH_FORMATS
from scenerender.core.errors import BadFileError


def read_mesh_file(path: Path, context: ReadContext) -> MeshFile:
    """Each format's module in `formats` has a function `read` like this one, and is imported when it is needed."""
    module = MESH_FORMATS.get(path.suffix.lower())
    if module is None:
        raise BadFileError(f"a mesh file must end in one of {' '.join(MESH_FORMATS)}")
    file: MeshFile = import_module(f"scenerender.assets.formats.{module}").read(path, context)
    return recentred(file)
