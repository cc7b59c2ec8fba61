"""An image that moves a surface."""

from scenerender.scene.fields import Entity, FileName, Fraction, Number
from scenerender.scene.materials import Repeats


class HeightMap(Entity):
    """Moves each point of a surface along its normal, by an image's brightness there."""

    file: FileName
    """The image."""
    height: Number = 1
    """How much further white moves the surface than black does."""
    mid_level: Fraction = 0
    """The brightness that leaves the surface where it is, from 0 for black to 1 for white."""
    repeat: Repeats = (1, 1)
    """How many times it fits across the surface: one number, or one for s and one for t."""
    flip: bool = False
    """Turn it top to bottom."""
