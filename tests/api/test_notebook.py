"""A Scene shows itself in a real Jupyter kernel."""

import base64
import io

import numpy as np
import pytest
from helpers import SCENES
from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpecManager
from PIL import Image

from scenerender import Renderer, Scene, SceneWarning, load_scene


def test_a_scene_shows_its_picture_in_a_kernel(monkeypatch, folder):
    monkeypatch.setenv("IPYTHONDIR", str(folder))
    # With no kernels to look up, the one that starts is this Python's.
    manager = KernelManager(transport="ipc", ip="kernel", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    manager.start_kernel()
    client, messages = manager.client(), []
    try:
        client.start_channels()
        client.wait_for_ready(90)
        code = f"import scenerender\nscenerender.load_scene({str(SCENES / 'starter.xml')!r})"
        client.execute_interactive(code, output_hook=messages.append, timeout=90)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    (result,) = (message["content"]["data"] for message in messages if message["msg_type"] == "execute_result")
    with Renderer(load_scene(SCENES / "starter.xml")) as renderer:
        assert np.array_equal(Image.open(io.BytesIO(base64.b64decode(result["image/png"]))), renderer.render())


def test_a_scene_that_cannot_be_drawn_says_why():
    with pytest.warns(SceneWarning, match="cannot find"):
        assert Scene.model_validate({"models": [{"file": "none.obj"}]})._repr_png_() is None
