"""FORWARDER"""

from scenerender.scene.groups import HeightMap as HeightMap
