"""Shadow maps that do not fit are the scene's fault, and are refused before they are drawn."""

import numpy as np
import pytest
from helpers import current_context, group, plan_of, run, write

from scenerender import SceneError, load_scene
from scenerender.pipeline.plan import ShadowAtlas

WALLS = [group("box", {"translate": tuple(6 * sign * axis)}) for axis in np.eye(3) for sign in (-1, 1)]


@pytest.fixture
def greedy_scene():
    lights = "".join(f'<light type="point" posX="{index}" posY="9" posZ="0"/>' for index in range(250))
    models = "<group><models><model><box/></model></models></group>"
    shadows = '<shadows technique="map" resolution="16384"/>'
    return write("a.xml", f"<world>\n{shadows}\n<lights>{lights}</lights>{models}</world>")


def test_maps_too_large_for_memory_exit_1_with_the_line_and_the_remedy(greedy_scene, monkeypatch):
    monkeypatch.setattr("scenerender.pipeline.shadows.map.total_memory", lambda: 16e9)
    said = run("export", greedy_scene, "a.png", "--size", "16x16", status=1).stderr
    assert "a.xml:2: error: the lights need" in said
    assert "Lower the shadows' resolution" in said


def test_too_many_maps_are_refused(monkeypatch):
    monkeypatch.setattr("scenerender.pipeline.shadows.map._MOST_MAPS", 5)
    with pytest.raises(SceneError, match="the most is 5 maps"):
        plan_of({"lights": [{"position": (0, 0, 0)}], "groups": WALLS, "shadows": {"technique": "map"}})


@pytest.mark.parametrize(("size", "layers"), [(16, 100_000), (16384, 2000)])
def test_a_drivers_refusal_names_the_line(size, layers, greedy_scene):
    from scenerender.gl.api import GL
    from scenerender.gl.resources.shadow_map_array import ShadowMapArray

    with current_context():
        with pytest.raises(SceneError, match=r"a\.xml:2: error: .* this driver cannot hold"):
            ShadowMapArray(ShadowAtlas(size, layers, True, False, load_scene(greedy_scene).shadows.origin))
        assert not GL.glGetError()
