"""Wavefront OBJ, with its MTL material libraries."""

from scenerender.assets.formats.obj.reader import parse_obj as parse_obj  # FORWARDER
from scenerender.assets.formats.obj.reader import read
from scenerender.assets.formats.writers import write_obj as write_obj  # FORWARDER

__all__ = ["read"]
