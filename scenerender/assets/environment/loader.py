"""FORWARDER"""

from scenerender.assets.environment.sources import load_environment as load_environment
