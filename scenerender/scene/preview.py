"""How a Scene shows itself in a notebook. Drawing belongs to the layers above, so the package's root supplies it."""

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from scenerender.scene.scene import Scene

draw_png: Callable[["Scene"], bytes | None]
