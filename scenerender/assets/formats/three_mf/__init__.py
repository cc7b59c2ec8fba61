"""3MF: the core specification, with its materials and production extensions."""

from scenerender.assets.formats.three_mf.reader import read

__all__ = ["read"]
