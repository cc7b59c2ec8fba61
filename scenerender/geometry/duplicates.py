"""FORWARDER"""

from scenerender.geometry.mesh import first_equal as first_equal
from scenerender.geometry.mesh import numbered as numbered
