"""FORWARDER"""

from scenerender.geometry.topology import is_closed as is_closed
from scenerender.geometry.topology import is_convex as is_convex
