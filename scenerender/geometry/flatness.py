"""FORWARDER"""

from scenerender.geometry.sheets import is_thick as is_thick
from scenerender.geometry.sheets import plane_of as plane_of
