"""Levels of detail (LOD): simplifying a mesh, and measuring how much room there is to do so."""

from scenerender.geometry.lod.chain import FEWEST_TRIANGLES as FEWEST_TRIANGLES  # FORWARDER
from scenerender.geometry.lod.chain import REACH as REACH  # FORWARDER
from scenerender.geometry.lod.chain import LodChain as LodChain  # FORWARDER
from scenerender.geometry.lod.chain import levels_within as levels_within  # FORWARDER
from scenerender.geometry.lod.chain import lod_chain as lod_chain  # FORWARDER
