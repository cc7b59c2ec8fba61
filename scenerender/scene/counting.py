"""FORWARDER"""

from scenerender.scene.checks.linking import is_within as is_within
from scenerender.scene.checks.linking import moving_steps as moving_steps
