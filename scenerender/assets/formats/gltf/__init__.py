"""glTF 2.0, as .gltf or .glb."""

from scenerender.assets.formats.gltf.reader import read

__all__ = ["read"]
