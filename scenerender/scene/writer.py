"""FORWARDER"""

from scenerender.scene.io.writer import Syntax as Syntax
from scenerender.scene.io.writer import scene_text as scene_text
from scenerender.scene.io.writer import syntax_of as syntax_of
