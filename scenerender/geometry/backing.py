"""FORWARDER"""

from scenerender.geometry.sheets import backed_triangles as backed_triangles
