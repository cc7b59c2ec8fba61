"""FORWARDER"""

from scenerender.geometry.tessellation.surfaces import vectors as vectors
