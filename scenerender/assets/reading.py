"""FORWARDER"""

from scenerender.assets.formats.reading import ReadContext as ReadContext
