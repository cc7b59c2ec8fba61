"""glTF 2.0, as .gltf or .glb."""

from scenerender.assets.formats.gltf.container import linked_names
from scenerender.assets.formats.gltf.reader import read

__all__ = ["linked_names", "read"]
