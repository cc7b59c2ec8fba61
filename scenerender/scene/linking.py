"""FORWARDER"""

from scenerender.scene.checks.linking import link as link
