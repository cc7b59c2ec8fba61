"""FORWARDER"""

from scenerender.assets.meshes.generator_commands import GeneratorCommands as GeneratorCommands
