"""The viewer on X11 and on Wayland, whatever the session's variables claim."""

import os
import sys

import numpy as np
import pytest
from desktop import Viewer, wayland_display
from helpers import COMMAND, read_image, wait_for, write
from processes import finished, read_line

RED, GREEN, SKY = (255, 0, 0), (0, 255, 0), (0, 0, 60)
SCENE = """background = [0, 0, 60]
window = { width = 400, height = 300, samples = 1 }
camera = { position = [0, 0, 6] }
lights = [{ position = [0, 0, -9] }]

[[groups]]
models = [{ shape = { type = "box" }, material = { emissive = [255, 0, 0], ambient = [0, 0, 0] } }]

[[groups]]
transform = [{ translate = [3, -2, 0] }]
models = [{ shape = { type = "box" }, material = { emissive = [0, 255, 0], ambient = [0, 0, 0] } }]
"""
OPEN_A_WINDOW = """import os
from scenerender.gl.platform.window import create_window, glfw
create_window((64, 64), "test", visible=False)
print("wayland" if glfw.get_platform() == glfw.PLATFORM_WAYLAND else "x11", os.environ.get("PYGLFW_LIBRARY_VARIANT"))
"""


@pytest.fixture(scope="module")
def wayland(display):
    with wayland_display(display, (500, 400), scale=2) as variables:
        yield variables


@pytest.fixture
def sessions(display, wayland, tmp_path):
    return {
        "x11": {"DISPLAY": display},
        "wayland": wayland,
        "stale-x11": {"DISPLAY": str(tmp_path / "gone:0")},  # a socket's path, which no other server can take
        "stale-wayland": {"WAYLAND_DISPLAY": str(write("left-behind", "").resolve())},
        "says-x11": {"XDG_SESSION_TYPE": "x11"},
        "says-wayland": {"XDG_SESSION_TYPE": "wayland"},
        "wants-x11": {"PYGLFW_LIBRARY_VARIANT": "x11"},
        "wants-wayland": {"PYGLFW_LIBRARY_VARIANT": "wayland"},
    }


def variables(sessions, words):
    return {name: value for word in words.split() for name, value in sessions[word].items()}


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("x11 says-wayland", "x11 None"),
        ("x11 stale-wayland says-wayland", "x11 None"),
        ("wayland", "wayland None"),
        ("wayland stale-x11 says-x11", "wayland None"),
        ("x11 wayland says-wayland", "wayland None"),
        ("x11 wayland", "x11 None"),
        ("x11 wayland says-wayland wants-x11", "x11 x11"),
        ("x11 wayland says-x11 wants-wayland", "wayland wayland"),
    ],
)
def test_a_window_opens_on_the_system_that_is_there(sessions, words, expected):
    result = finished([sys.executable, "-c", OPEN_A_WINDOW], env=os.environ | variables(sessions, words))
    assert result.stdout.strip() == expected, result.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("says-wayland", "neither DISPLAY nor WAYLAND_DISPLAY is set"),
        ("stale-wayland", "no display answers at WAYLAND_DISPLAY="),
        ("stale-x11 stale-wayland", "gone:0 or WAYLAND_DISPLAY="),
        ("x11 stale-wayland wants-wayland", "PYGLFW_LIBRARY_VARIANT asks for wayland"),
    ],
)
def test_with_no_display_the_viewer_says_why(sessions, words, message):
    result = finished([*COMMAND, "view", write("scene.toml", SCENE)], env=os.environ | variables(sessions, words))
    assert result.returncode == 3
    assert message in result.stderr


def test_the_viewer_draws_on_x11_in_a_session_that_claims_wayland(display, sessions):
    with Viewer(display, write("scene.toml", SCENE), session=variables(sessions, "x11 says-wayland")) as viewer:
        viewer.wait_for_color(5, 295, SKY)
        viewer.press("t")
        viewer.wait_for_title("shadows: planar")


def test_on_wayland_at_scale_2_every_pixel_is_drawn_and_a_click_picks(display, wayland):
    def seen(condition):
        """Each colour's pixels, from one screenshot: the screen may be blank in another, as the window is resized."""

        def look():
            screen = viewer.screen()
            sky, green, red = (np.argwhere((screen == color).all(-1)) for color in (SKY, GREEN, RED))
            return len(sky) and len(red) and condition(np.ptp(sky[:, 1]), len(green)) and [green]

        return wait_for(look)[0]

    with Viewer(display, write("scene.toml", SCENE), session=wayland, title=None) as viewer:
        y, x = seen(lambda width, green: green and 580 < width < 640).mean(0).astype(int)  # beside the panel
        viewer.do("mousemove", x - 2, y - 2)  # glfw 3.4 learns where the pointer is only when it moves in the window
        viewer.click(x, y)
        seen(lambda width, green: not green and 580 < width < 640)  # tinted by the highlight; the red model is not
        viewer.press("Tab")
        seen(lambda width, _: width > 900)
        viewer.press("p", "Insert")
        read_line(viewer.process.stdout)  # requests are served in order, so the screenshot is complete
        height, width = read_image("scene-001.png").shape[:2]
        # Twice the output's 500 by 400 units, less any frame round the window.
        assert 960 <= width <= 1000
        assert 720 <= height <= 800
