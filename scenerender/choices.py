"""Keywords that the scene format, the Python API and the command line share. Free to import."""

from typing import Literal

Technique = Literal["none", "planar", "volume", "map"]
