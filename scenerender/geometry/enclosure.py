"""FORWARDER"""

from scenerender.geometry.topology import hides_back_faces as hides_back_faces
