"""Render XML and TOML scenes with shadows and mirrors."""

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

from scenerender.core.version import __version__
from scenerender.scene import hooks as _hooks

if TYPE_CHECKING:
    from scenerender.api.layers import Layers
    from scenerender.api.renderer import Pick, Renderer
    from scenerender.api.scenes import load_scene, save_scene
    from scenerender.core.errors import (
        ClusterError,
        OpenGLError,
        OutputError,
        PathTracerError,
        SceneError,
        SceneWarning,
    )
    from scenerender.scene.mesh import Mesh
    from scenerender.scene.scene import Scene

__all__ = [
    "ClusterError",
    "Layers",
    "Mesh",
    "OpenGLError",
    "OutputError",
    "PathTracerError",
    "Pick",
    "Renderer",
    "Scene",
    "SceneError",
    "SceneWarning",
    "__version__",
    "load_scene",
    "save_scene",
]

_HOMES = {
    "Layers": "api.layers",
    "Mesh": "scene.mesh",
    "Pick": "api.renderer",
    "Renderer": "api.renderer",
    "Scene": "scene.scene",
    "load_scene": "api.scenes",
    "save_scene": "api.scenes",
}


def __getattr__(name: str) -> object:
    # Imported on first use, so that `scenerender --help` loads neither numpy nor OpenGL.
    if name in __all__:
        return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'core.errors')}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def _edit(scene: "Scene", name: str | None, changes: Mapping[str, Any]) -> "Scene":
    from scenerender.scene.editing import edited

    return edited(scene, name, changes)


def _draw_png(scene: "Scene") -> bytes | None:
    from scenerender.api.scenes import png_of

    return png_of(scene)


_hooks.edit, _hooks.draw_png = _edit, _draw_png
