"""FORWARDER"""

from scenerender.assets.environment.sources import load_environment as load_environment
from scenerender.assets.images import read_pixels as read_pixels
