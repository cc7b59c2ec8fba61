"""What a Renderer says of the surfaces in a picture."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import NDArray

from scenerender.scene.groups import Model


@dataclass(frozen=True)
class Pick:
    """A model, and where it is declared. Picks of one model are equal, wherever it was hit."""

    name: str | None
    file: str
    line: int
    point: tuple[float, float, float] | None = field(default=None, compare=False)
    """Where the ray through the pixel's centre hit it, in world space. Only `Renderer.pick` gives one."""

    @classmethod
    def of(cls, model: Model, point: tuple[float, float, float] | None = None) -> Self:
        return cls(model.name, model.origin.source.name, model.origin.line, point)


@dataclass(frozen=True, eq=False)
class Layers:
    """A picture, and the nearest surface at the centre of each of its pixels. The top row comes first."""

    color: NDArray[np.uint8]
    """What `Renderer.render` gives."""
    depth: NDArray[np.float32]
    """(height, width): scene units along the view axis; infinite on the background."""
    normals: NDArray[np.float32]
    """(height, width, 3): unit vectors in world space; zero on the background."""
    ids: NDArray[np.int32]
    """(height, width): indices into `models`; -1 on the background."""
    models: tuple[Pick, ...] = field(repr=False)
    """Every model of the scene, in view or not."""
