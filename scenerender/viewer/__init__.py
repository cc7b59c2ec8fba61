"""The window: cameras, keys, the panel, and reloading."""

import os
from typing import TYPE_CHECKING

from scenerender.core.errors import OpenGLError
from scenerender.gl.platform.context import ADVICE

if TYPE_CHECKING:
    from scenerender.viewer.reloading import Load
    from scenerender.viewer.state import ViewerState


def show(state: "ViewerState", load: "Load") -> None:
    """Returns when the window is closed."""
    try:
        import OpenGL

        # The process is the viewer's own. Checking each call would stop the panel at the first that a driver refuses.
        OpenGL.ERROR_CHECKING = bool(os.environ.get("SCENERENDER_GL_CHECKS"))
        from scenerender.gl.platform.window import create_window
        from scenerender.viewer.app import App
    except (ImportError, AttributeError, OSError) as error:
        raise OpenGLError(f"cannot open a window: OpenGL does not load ({error}).\n{ADVICE}") from None
    try:
        window = create_window(state.settings.size, state.path.name)
    except OpenGLError as error:
        raise OpenGLError(f"cannot open a window: {error}. export needs none; doctor says more") from None
    App(window, state, load).run()
