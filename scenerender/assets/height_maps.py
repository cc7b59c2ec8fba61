"""FORWARDER"""

from scenerender.assets.meshes.height_maps import read_brightness as read_brightness
