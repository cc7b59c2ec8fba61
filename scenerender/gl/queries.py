"""Asking the driver what a draw did."""

from collections.abc import Callable

import numpy as np

from scenerender.gl.api import GL, answer
from scenerender.gl.objects import ResourceOwner


def any_samples_pass(draw: Callable[[], None]) -> bool:
    """Waits for the answer."""
    owner = ResourceOwner()
    query = owner.new("Queries")
    try:
        GL.glBeginQuery(GL.GL_ANY_SAMPLES_PASSED, query)
        draw()
        GL.glEndQuery(GL.GL_ANY_SAMPLES_PASSED)
        return bool(answer(GL.glGetQueryObjectuiv, query, GL.GL_QUERY_RESULT, kind=np.uint32))
    finally:
        owner.release()
