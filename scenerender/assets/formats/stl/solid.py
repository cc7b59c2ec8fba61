"""What both forms of STL come to."""

from typing import NamedTuple

from scenerender.assets.materials import LoadedMaterial
from scenerender.core.arrays import Floats


class Solid(NamedTuple):
    name: str
    corners: Floats  # three positions for each facet
    normals: Floats  # as the file states them, which is often as zero
    colors: Floats | None = None  # one for each facet
    material: LoadedMaterial = LoadedMaterial()
