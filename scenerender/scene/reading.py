"""FORWARDER"""

from scenerender.scene.io.reading import read_table as read_table
