"""The viewer's cameras, reloading and picking, without a window."""

from pathlib import Path

import numpy as np
import pytest
from helpers import SCENES, current_context, settings_of, world_at, write

from scenerender import load_scene
from scenerender.gl.api import GL
from scenerender.gl.device import Device
from scenerender.pipeline.planner import plan_picture
from scenerender.viewer import cameras
from scenerender.viewer.reloading import Reloader
from scenerender.viewer.state import ViewerState

PLAYER = """<world><camera type="thirdperson"><position x="0" y="3" z="-6"/>
<group><transform><translate z="1"/></transform><models><model><box/></model></models></group></camera></world>"""


def state_of(path):
    return ViewerState(Path(path), world_at(path), lambda scene: settings_of(scene, (48, 32)), 1.5)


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
    assert state.pose().geometry.centres[0] == pytest.approx((state.controller.speed + 1, 0, 0), abs=0.01)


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
    state, counts = state_of(SCENES / "materials.toml"), []
    reloader = Reloader(state, lambda report: world_at(state.path, report=report))
    kinds = ("Buffer", "Texture", "VertexArray", "Framebuffer", "Renderbuffer", "Sampler", "Program", "Shader")
    with current_context():
        device = Device()
        for _ in range(3):
            device.draw(plan_picture(state.pose())).read_color()
            counts.append([sum(bool(getattr(GL, f"glIs{kind}")(name)) for name in range(1, 500)) for kind in kinds])
            reloader.reload()
    assert counts[0] == counts[1] == counts[2]
    assert all(counts[0])
    assert (state.notice, state.clock.time) == ("reloaded", 1.5)


def test_a_camera_that_was_not_moved_follows_the_file_through_reloads_with_none():
    def position_after(camera, length):
        write(
            "scene.xml",
            f'<world>{camera}<group><models><model><box length="{length}"/></model></models></group></world>',
        )
        state.take(world_at("scene.xml"))
        return state.pose().camera.viewpoint.position

    state, camera = state_of(write("scene.xml", "<world/>")), '<camera><position x="1" y="2" z="9"/></camera>'
    assert position_after("", 1) * 3 == pytest.approx(position_after("", 3))
    assert position_after(camera, 1) == pytest.approx((1, 2, 9))
    state.controller.zoom(2)
    assert position_after("", 5) == pytest.approx((2, 4, 18))


@pytest.mark.parametrize("camera", ["{ fov = 50 }", '{ projection = "orthographic", height = 4 }'])
def test_a_picture_narrowed_by_the_panel_sees_as_far_to_each_side(camera):
    state = state_of(write("scene.toml", f"camera = {camera}"))
    whole, text = state.pose().camera.viewpoint.half_window(1.5), state.controller.as_text("toml")
    state.change(size=(32, 32))
    state.widening = 1.5
    assert state.pose().camera.viewpoint.half_window(1) == pytest.approx(whole * (1, 1.5))
    assert state.controller.as_text("toml") == text


def test_stepping_goes_round_through_the_finished_picture():
    state, seen = state_of(write("scene.xml", PLAYER)), []
    state.pass_count = 2
    for way in (1, 1, 1, -1):
        state.step_by(way)
        seen.append(state.step)
    assert seen == [0, 1, None, 1]
