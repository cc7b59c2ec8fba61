"""FORWARDER"""

from scenerender.scene.schemas.json_schema import json_schema as json_schema
