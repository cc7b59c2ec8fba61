"""FORWARDER"""

from scenerender.geometry.lod.simplify import Collapser as Collapser
from scenerender.geometry.lod.simplify import cluster as cluster
