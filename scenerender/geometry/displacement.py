"""FORWARDER"""

from scenerender.geometry.tessellation.displacement import HeightField as HeightField
from scenerender.geometry.tessellation.displacement import subdivide as subdivide
