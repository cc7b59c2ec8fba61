"""URDF, the robot description of ROS: a tree of links and joints, whose visuals are shapes or other mesh files."""

from scenerender.assets.formats.urdf.reader import read
from scenerender.assets.formats.urdf.visuals import linked_names

__all__ = ["linked_names", "read"]
