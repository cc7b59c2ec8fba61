"""From a built-in shape's parameters to its mesh."""

from scenerender.assets.formats import patch
from scenerender.geometry import shapes
from scenerender.geometry.mesh import Mesh
from scenerender.scene.shapes import Shape, parameters


def build_shape(shape: Shape) -> Mesh:
    """Any shape but a patch, which is read from its file.

    A shape's geometry is the function named for it: `mobius_strip` for `mobiusStrip`. The teapot's is with the patch
    reader, which it needs.
    """
    name = "".join(f"_{letter.lower()}" if letter.isupper() else letter for letter in shape.type)
    geometry = getattr(shapes, name, None) or getattr(patch, name)
    mesh: Mesh = geometry(**{field: getattr(shape, field) for field in parameters(type(shape))})
    return mesh
