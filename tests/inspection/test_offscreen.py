"""What is drawn off screen can be looked at: in the viewer, and on the pass page."""

from pathlib import Path

import numpy as np
from helpers import current_context, frame_of, glowing, group, new_device, settings_of, world_of
from lxml import html

from scenerender.gl.device import Device
from scenerender.inspection.page import page_of
from scenerender.pipeline.planner import plan_picture
from scenerender.viewer.display import Display
from scenerender.viewer.state import ViewerState

RED, GREEN, BLUE = (255, 0, 0), (0, 255, 0), (0, 0, 255)
GLASS = {"color": (255, 255, 255), "transmission": 1, "roughness": 0, "thickness": 1}
SCENE = {
    "shading": {"model": "physical"},
    "shadows": {"technique": "map", "resolution": 64},
    "lights": [{"type": "directional", "direction": (0, 1, 0), "intensity": 0.01}],
    "groups": [
        group("sphere", name="ball", reflector={}),
        group("sphere", {"translate": (3, 0, 3)}, material=GLASS),
        *(
            group("sphere", {"translate": place}, {"scale": 2}, material=glowing(color, ior=1))
            for place, color in (((9, 0, 0), RED), ((0, 9, 0), GREEN), ((0, 0, -9), BLUE))
        ),
    ],
}


def test_the_viewer_unfolds_a_cube_map_and_steps_through_its_faces(monkeypatch):
    monkeypatch.setattr(Device, "present", lambda *_: None)  # there is no window
    state = ViewerState(Path("scene.toml"), world_of(SCENE), lambda scene: settings_of(scene, (80, 60)), 0)
    with current_context():
        display = Display(state)
        display.refresh()
        state.showing = state.buffers[-1]
        display.refresh()
        assert state.showing == "cube map 1 of ball"
        cross = display.pixels()[..., :3]
        assert np.allclose([cross[30, 50], cross[10, 30], cross[30, 30]], [RED, GREEN, BLUE], atol=2)
        names = [each.name for each in display.plan.passes]
        state.showing, state.step = "color", names.index("cube map 1 of ball, +X: store")
        display.refresh()
        assert np.allclose(display.pixels()[30, 40, :3], RED, atol=2)


def test_the_page_shows_each_pass_in_the_buffer_that_it_changed():
    frame = frame_of(world_of(SCENE), size=(80, 60))
    with new_device() as device:
        page = html.fromstring(page_of(frame, plan_picture(frame), device))
    changed = {figure.get("data-buffer") for figure in page.xpath("//figure[@data-patch]")}
    assert changed >= {
        "tint map 0",
        "cube face (128x128)",
        "picture behind the glass (80x60)",
        "far side of the glass (80x60)",
    }
    assert {"Cube map 1 of ball", "Face +X", "Behind the glass"} <= set(page.xpath("//nav//summary/text()"))
