"""Wavefront OBJ, with its MTL material libraries."""

from scenerender.assets.formats.obj.reader import read

__all__ = ["read"]
