"""Render XML and TOML scenes with shadows and mirrors."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from scenerender.errors import ClusterError, OpenGLError, OutputError, SceneError, SceneWarning
    from scenerender.renderer import Pick, Renderer
    from scenerender.scene.loading import load_scene
    from scenerender.scene.model import Scene

__version__ = "0.1.0"
__all__ = [
    "ClusterError",
    "OpenGLError",
    "OutputError",
    "Pick",
    "Renderer",
    "Scene",
    "SceneError",
    "SceneWarning",
    "__version__",
    "load_scene",
]

_HOMES = {"Pick": "renderer", "Renderer": "renderer", "Scene": "scene.model", "load_scene": "scene.loading"}


def __getattr__(name: str) -> object:
    # Imported on first use, so that `scenerender --help` loads neither numpy nor OpenGL.
    if name in __all__:
        return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'errors')}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
