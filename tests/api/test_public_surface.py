"""What has been released is still there. released.json lists it; add to that file at each release."""

import inspect
import json
from pathlib import Path

import pytest
from surface import PARTS

import scenerender
from scenerender import Renderer, Scene
from scenerender.core.options import OPTIONS, STAGE_OPTIONS

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())


def test_the_exported_names():
    errors = ["ClusterError", "OpenGLError", "OutputError", "PathTracerError", "SceneError", "SceneWarning"]
    others = ["Layers", "Mesh", "Pick", "Renderer", "Scene", "__version__", "load_scene", "save_scene"]
    assert sorted(scenerender.__all__) == sorted(errors + others)
    assert all(getattr(scenerender, name) for name in scenerender.__all__)


@pytest.mark.parametrize("part", RELEASED)
def test_nothing_released_is_gone(part):
    assert set(RELEASED[part]) - set(PARTS[part]()) == set()


def test_a_renderer_takes_the_picture_options_and_no_others():
    assert list(inspect.signature(Renderer).parameters) == ["scene", *OPTIONS, *STAGE_OPTIONS, "turntable"]
    assert Renderer(scene=Scene(), size=(3, 2)).size == (3, 2)
    with pytest.raises(TypeError, match="sampels"):
        Renderer(Scene(), sampels=1)
    with pytest.raises(TypeError):
        Renderer(Scene(), (3, 2), 1)
