"""FORWARDER"""

from scenerender.scene.io.comments.toml_comments import SCHEMA_DIRECTIVE as SCHEMA_DIRECTIVE
from scenerender.scene.io.comments.toml_comments import read_comments as read_comments
from scenerender.scene.io.comments.toml_comments import with_comments as with_comments
