"""Autodesk FBX, binary and ASCII, read with ufbx."""

from scenerender.assets.formats.fbx.reader import linked_names, read

__all__ = ["linked_names", "read"]
