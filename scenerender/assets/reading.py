"""What a mesh file's reader is given, besides its path."""

from pathlib import Path
from typing import Protocol

from scenerender.assets.images import Image


class ReadContext(Protocol):
    """A linked file that cannot be had is warned of, and comes back as None."""

    @property
    def crease_angle(self) -> float:
        """In degrees, for normals that the file leaves out."""

    def find(self, name: str, beside: Path) -> Path | None: ...
    def image(self, name: str, beside: Path) -> Image | None: ...
    def warn(self, message: str) -> None: ...
