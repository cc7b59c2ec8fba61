"""STL, as text or binary."""

from scenerender.assets.formats.stl.reader import read

__all__ = ["read"]
