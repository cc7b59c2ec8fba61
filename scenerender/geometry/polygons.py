"""FORWARDER"""

from scenerender.geometry.assembly import triangulate as triangulate
