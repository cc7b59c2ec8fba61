"""FORWARDER"""

from scenerender.scene.io.validation import validate as validate
