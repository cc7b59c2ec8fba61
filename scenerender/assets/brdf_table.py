"""FORWARDER"""

from scenerender.assets.environment.brdf_table import SIDE as SIDE
from scenerender.assets.environment.brdf_table import brdf_table as brdf_table
