"""PLY, as text or binary."""

from scenerender.assets.formats.ply.reader import linked_names, read

__all__ = ["linked_names", "read"]
