"""FORWARDER"""

from scenerender.geometry.lod.probing import Probe as Probe
