"""Universal Scene Description, as .usd, .usda, .usdc or .usdz, composed by usd-core."""

from pathlib import Path
from typing import TYPE_CHECKING

from scenerender.assets.formats.usd.links import linked_names

if TYPE_CHECKING:
    from scenerender.assets.formats.reading import ReadContext
    from scenerender.assets.mesh_file import MeshFile

__all__ = ["linked_names", "read"]


def read(path: Path, context: "ReadContext") -> "MeshFile":
    # The child process imports this package too, and starts sooner without the reader.
    from scenerender.assets.formats.usd.reader import read_usd

    return read_usd(path, context)
