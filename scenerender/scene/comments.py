"""FORWARDER"""

from scenerender.scene.io.comments.layout import Comment as Comment
from scenerender.scene.io.comments.layout import paragraphs as paragraphs
