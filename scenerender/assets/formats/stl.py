from scenerender.assets.formats.gltf_ply_stl import read

__all__ = ["read"]
