"""A Scene's methods work however the class was imported, though the models import nothing that implements them."""

import sys

import pytest
from processes import finished

from scenerender import Scene, SceneWarning


def test_edit_needs_no_import_but_the_models():
    program = """
import sys
from scenerender.scene.scene import Scene
print("scenerender.scene.editing" in sys.modules, Scene().edit(window={"width": 7}).window.width)
"""
    assert finished([sys.executable, "-c", program]).stdout.split() == ["False", "7"]


def test_the_warnings_of_an_edit_point_at_its_caller():
    with pytest.warns(SceneWarning, match="almost black") as heard:
        Scene().edit(background=(0.5, 0.5, 0.5))
    assert [warning.filename for warning in heard] == [__file__]
