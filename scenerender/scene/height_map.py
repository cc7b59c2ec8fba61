"""An image that moves a surface."""

from scenerender.scene.fields import Entity, FileName, Number


class HeightMap(Entity):
    """Moves each point of a surface along its normal, by an image's brightness there."""

    file: FileName
    """The image."""
    height: Number = 1
    """How far white moves the surface. Black leaves it where it is."""
