"""Turning curved and displaced surfaces into triangles."""

from scenerender.geometry.tessellation.adaptive import MOST_TRIANGLES as MOST_TRIANGLES  # FORWARDER
from scenerender.geometry.tessellation.adaptive import AdaptiveMesh as AdaptiveMesh  # FORWARDER
from scenerender.geometry.tessellation.adaptive import Axis as Axis  # FORWARDER
from scenerender.geometry.tessellation.adaptive import Surface as Surface  # FORWARDER
from scenerender.geometry.tessellation.adaptive import mesh_of as mesh_of  # FORWARDER
