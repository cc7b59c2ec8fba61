"""Wavefront OBJ, with its MTL material libraries."""

from scenerender.assets.formats.obj.reader import linked_names, read

__all__ = ["linked_names", "read"]
