"""Physical shading in the viewer and in `explain`."""

from pathlib import Path

import pytest
from desktop import Viewer
from helpers import differing, draw, frame_of, group, read_image, wait_for, world_of, write

from scenerender import load_scene
from scenerender.inspection.description import as_text, describe
from scenerender.pipeline.planner import plan_picture

SCENE = """background = [0, 0, 60]
window = { width = 640, height = 480, samples = 1 }
camera = { position = [0, 6, 8] }
lights = [{ position = [-6, 8, 4] }]
groups = [{ models = [{ name = "ball", shape = { type = "sphere" }, material = { color = [200, 60, 40] } }] }]
"""


def scene_with(shading, name="other.toml"):
    return load_scene(write(name, f"shading = {{ {shading} }}\n{SCENE}"))


def test_the_window_follows_a_reload_to_physical_and_its_keys_and_steps(display):
    def wait_for_picture(shading):
        expected = draw(scene_with(shading), (640, 480))
        wait_for(lambda: differing(viewer.screen()[:480, :640], expected, 1) == 0)
        return expected

    with Viewer(display, write("scene.toml", SCENE)) as viewer:
        viewer.wait_for_color(5, 470, (0, 0, 60))
        viewer.press("Tab")
        wait_for_picture("")
        scene_with('model = "physical"', "scene.toml")
        wait_for_picture('model = "physical"')
        for key in "vv0":
            viewer.press(key)
        changed = 'model = "physical", exposure = 2, tone_map = "aces"'
        expected = wait_for_picture(changed)
        viewer.press("n")
        viewer.wait_for_color(320, 240, (0, 0, 60))
        viewer.press("n")
        wait_for_picture(changed)
        viewer.press("p")
        wait_for(Path("scene-001.png").exists)
        viewer.wait_for_title("saved scene-001.png")
        assert differing(read_image("scene-001.png"), expected, 1) == 0


@pytest.fixture
def glass():
    material = {"transmission": 1, "roughness": 0}
    groups = [group("sphere", {"translate": (x, 0, 0)}, material=material) for x in (0, 0.5)]
    shading = {"model": "physical", "exposure": 1.5, "tone_map": "aces"}
    frame = frame_of(world_of({"shading": shading, "groups": groups}))
    return frame, plan_picture(frame)


def test_explain_gives_the_tone_maps_numbers_and_the_dual_source_blend(glass):
    description = describe(*glass)
    assert description["shading"] == "physical"
    assert description["passes"][-1]["draws"].endswith("exposure 1.5 and tone map aces")
    assert "glBlendFunc(GL_ONE, GL_SRC1_COLOR), where" in as_text(description)


def test_explain_says_which_passes_may_be_skipped(glass):
    skipped = [bool(one["skipped"]) for one in describe(*glass)["passes"]]
    assert any(skipped)
    assert skipped == [one.only_if_peeled for one in glass[1].passes]
