"""The viewer's cameras, reloading and picking, without a window."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import SCENES, write

from scenerender import load_scene
from scenerender.gl.api import GL
from scenerender.gl.context import open_context
from scenerender.gl.device import Device
from scenerender.gl.window import glfw
from scenerender.pipeline.planner import plan_picture
from scenerender.pipeline.settings import settings_for
from scenerender.scene.diagnostics import Report
from scenerender.viewer import cameras
from scenerender.viewer.app import App
from scenerender.viewer.reloading import Reloader
from scenerender.viewer.state import ViewerState
from scenerender.world.loader import open_world

PLAYER = """<world><camera type="thirdperson"><position x="0" y="3" z="-6"/>
<group><transform><translate z="1"/></transform><models><model><box/></model></models></group></camera></world>"""


def state_of(path):
    return ViewerState(Path(path), open_world(Path(path), Report()), lambda scene: settings_for(scene, (48, 32)), 1.5)


def hold(controller, axis, fps):
    for frame in range(2 * fps):
        controller.advance(1 / fps, np.eye(6)[axis] * (frame < fps))
    return controller.viewpoint.position


@pytest.mark.parametrize("mode", ["orbital", "free", "thirdperson"])
@pytest.mark.parametrize("axis", [cameras.AHEAD, cameras.YAW, cameras.ZOOM])
def test_motion_does_not_depend_on_the_frame_rate(mode, axis):
    start = state_of(SCENES / "starter.xml").controller.viewpoint
    slow, fast = (cameras.CameraController(mode, start, 3) for _ in range(2))
    assert np.allclose(hold(slow, axis, 10), hold(fast, axis, 144), atol=0.01)
    assert np.allclose(slow.viewpoint.forward, fast.viewpoint.forward, atol=0.01)
    assert slow.has_moved


def test_the_player_walks_with_the_camera_facing_the_view():
    state = state_of(write("scene.xml", PLAYER))
    state.controller.turn(np.pi / 2, 0)
    hold(state.controller, cameras.AHEAD, 30)
    assert state.pose().centres[0] == pytest.approx((state.controller.speed + 1, 0, 0), abs=0.01)


@pytest.mark.parametrize("syntax", ["xml", "toml"])
def test_a_copied_camera_can_be_pasted(syntax):
    controller = state_of(SCENES / "starter.xml").controller
    controller.drag(np.array([0.1, 0.5]), np.array([0.6, -0.2]))
    text = controller.as_text(syntax)
    pasted = load_scene(write(f"scene.{syntax}", f"<world>{text}</world>" if syntax == "xml" else text)).camera
    assert np.allclose(
        [pasted.position, pasted.up], [controller.viewpoint.position, controller.viewpoint.up], atol=1e-4
    )


def test_reloading_keeps_the_time_and_leaks_no_opengl_objects():
    state, context, counts = state_of(SCENES / "materials.toml"), open_context(), []
    reloader = Reloader(state, lambda report: open_world(state.path, report))
    kinds = ("Buffer", "Texture", "VertexArray", "Framebuffer", "Renderbuffer", "Sampler", "Program", "Shader")
    with context.current():
        device = Device()
        for _ in range(3):
            device.draw(plan_picture(state.pose(), state.settings)).read_color()
            counts.append([sum(bool(getattr(GL, f"glIs{kind}")(name)) for name in range(1, 500)) for kind in kinds])
            reloader.reload()
    context.destroy()
    assert counts[0] == counts[1] == counts[2]
    assert all(counts[0])
    assert (state.notice, state.clock.time) == ("reloaded", 1.5)


def test_on_a_hidpi_screen_the_mouse_is_scaled_to_pixels(monkeypatch):
    monkeypatch.setattr(glfw, "get_window_size", lambda _: (400, 300))
    monkeypatch.setattr(glfw, "get_framebuffer_size", lambda _: (800, 600))
    assert App._pixel(SimpleNamespace(window=None, _cursor=np.array([100.5, 299.75]))) == (201, 599)
