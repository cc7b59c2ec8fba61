"""PLY, as text or binary."""

from scenerender.assets.formats.ply.reader import read

__all__ = ["read"]
