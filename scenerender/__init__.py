"""Render XML and TOML scenes with shadows and mirrors."""

from importlib import import_module
from typing import TYPE_CHECKING

from scenerender.core.version import __version__

if TYPE_CHECKING:
    from scenerender.api.renderer import Pick, Renderer
    from scenerender.core.errors import ClusterError, OpenGLError, OutputError, SceneError, SceneWarning
    from scenerender.scene.loader import load_scene
    from scenerender.scene.scene import Scene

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

_HOMES = {"Pick": "api.renderer", "Renderer": "api.renderer", "Scene": "scene.scene", "load_scene": "scene.loader"}


def __getattr__(name: str) -> object:
    # Imported on first use, so that `scenerender --help` loads neither numpy nor OpenGL.
    if name in __all__:
        return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'core.errors')}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
