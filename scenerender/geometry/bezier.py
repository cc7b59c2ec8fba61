"""FORWARDER"""

from scenerender.geometry.tessellation.surfaces import bend as bend
from scenerender.geometry.tessellation.surfaces import tessellate as tessellate
