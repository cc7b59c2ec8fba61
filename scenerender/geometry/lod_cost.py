"""FORWARDER"""

from scenerender.geometry.lod.chain import NEGLIGIBLE as NEGLIGIBLE
from scenerender.geometry.lod.chain import worth_simplifying as worth_simplifying
