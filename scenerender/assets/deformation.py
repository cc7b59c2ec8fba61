"""FORWARDER"""

from scenerender.assets.animation import Rig as Rig
from scenerender.assets.animation import Skin as Skin
from scenerender.assets.animation import unit_tangents as unit_tangents
