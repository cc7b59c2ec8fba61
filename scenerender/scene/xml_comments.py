"""FORWARDER"""

from scenerender.scene.io.comments.xml_comments import read_comments as read_comments
from scenerender.scene.io.comments.xml_comments import with_comments as with_comments
