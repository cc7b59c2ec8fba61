"""FORWARDER"""

from scenerender.assets.meshes.shapes import build_shape as build_shape
