"""FORWARDER"""

from scenerender.geometry.spatial import overlaps as overlaps
from scenerender.geometry.spatial import runs as runs
