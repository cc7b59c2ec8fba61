"""FORWARDER"""

from scenerender.assets.mesh_file import Piece as Piece
from scenerender.assets.mesh_file import parted_by_backing as parted_by_backing
from scenerender.assets.mesh_file import whole_parts as whole_parts
