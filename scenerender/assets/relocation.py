"""FORWARDER"""

from scenerender.assets.search import renamer as renamer
