"""FORWARDER"""

from scenerender.geometry.spatial import clusters_of as clusters_of
