"""COLLADA 1.4 and 1.5: meshes, their nodes, and the materials of the common profile."""

from scenerender.assets.formats.collada.reader import linked_names, read

__all__ = ["linked_names", "read"]
