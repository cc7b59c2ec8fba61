"""FORWARDER"""

from scenerender.scene.loading import AnyPath as AnyPath
from scenerender.scene.loading import read_scene as read_scene
