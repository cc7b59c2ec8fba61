"""FORWARDER"""

from scenerender.assets.formats.writers import ply_bytes as ply_bytes
