"""A curved mirror shows the rest of the scene, as seen from its centre."""

import numpy as np
import pytest
from helpers import TECHNIQUES, draw, glowing, group, plan_of, scene_of, world_of
from radiometry import decoded, encoded

from scenerender import Renderer, SceneError, SceneWarning
from scenerender.core import limits
from scenerender.gl.resources.captures import Captures

SIDE = 96
AHEAD = {"projection": "orthographic", "height": 2.4, "position": (0, 0, 5)}
COLORS = {
    (1, 0, 0): (255, 0, 0),
    (-1, 0, 0): (0, 255, 255),
    (0, 1, 0): (0, 255, 0),
    (0, -1, 0): (255, 0, 255),
    (0, 0, 1): (0, 0, 255),
    (1, 1, 1): (255, 255, 0),
    (-1, -1, -1): (255, 128, 0),
}
LAMPS = [
    group(
        "sphere", {"translate": tuple(40 * np.divide(way, np.linalg.norm(way)))}, {"scale": 12}, material=glowing(color)
    )
    for way, color in COLORS.items()
]


def ball(*steps, reflectivity=1, color=(200, 200, 200), roughness=0):
    shape = {"type": "sphere", "slices": 64, "stacks": 32}
    reflector = {"reflectivity": reflectivity, "roughness": roughness}
    return group(shape, *steps, reflector=reflector, material=glowing(color)) | {"name": "ball"}


def reflected(picture, way):
    """The pixel of the ball that sends the eye's ray this way."""
    normal = np.add(np.divide(way, np.linalg.norm(way)), (0, 0, 1))
    x, y = normal[:2] / np.linalg.norm(normal) * SIDE / AHEAD["height"]
    return picture[int(SIDE / 2 - y), int(SIDE / 2 + x)]


def seen(*groups, **more):
    return draw({"camera": AHEAD, "groups": groups, "background": (10, 20, 30)} | more, (SIDE, SIDE))


PHYSICAL = {"shading": {"model": "physical", "tone_map": "none"}, "environment": {"color": (0, 0, 0), "visible": False}}


@pytest.mark.parametrize("shading", [{}, PHYSICAL], ids=["phong", "physical"])
def test_each_direction_shows_what_lies_that_way(shading):
    picture = seen(ball(), *LAMPS, **shading)
    for way, color in COLORS.items():
        assert reflected(picture, way) == pytest.approx(color, abs=2)
    assert reflected(picture, (1, -1, 1)) == pytest.approx((10, 20, 30), abs=2)


def test_it_mixes_as_a_flat_mirror_does():
    own, shown = np.array([200, 100, 40]), np.array(COLORS[0, 0, 1])
    mirror = ball(reflectivity=0.3, color=tuple(own.tolist()))
    assert reflected(seen(mirror, *LAMPS), (0, 0, 1)) == pytest.approx(0.7 * own + 0.3 * shown, abs=2)
    in_light = encoded(0.7 * decoded(own) + 0.3 * decoded(shown))
    assert reflected(seen(mirror, *LAMPS, **PHYSICAL), (0, 0, 1)) == pytest.approx(in_light, abs=2)
    assert reflected(seen(mirror, *LAMPS, reflections={"depth": 0}), (0, 0, 1)) == pytest.approx(own, abs=1)


def test_it_shows_the_environment_the_right_way_round():
    sky = {"shading": {"model": "physical"}, "environment": {"preset": "sunset", "rotation": 40}}
    picture = seen(ball(), **sky)
    for way in ((1, 0.5, 1), (-1, 0.5, 1), (0, -1, 1)):
        direct = draw(sky | {"camera": {"position": (0, 0, 0), "look_at": way, "fov": 5}}, (3, 3))[1, 1]
        assert reflected(picture, way) == pytest.approx(direct, abs=6)


def test_roughness_blurs_it():
    sharp, rough = (np.abs(np.diff(seen(ball(roughness=r), *LAMPS)[SIDE // 2, 20:-20], axis=0)).max() for r in (0, 0.5))
    assert rough < sharp / 3


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_it_shows_shadows(technique):
    floor = group({"type": "plane", "length": 90}, {"translate": (0, -10, 0)})
    roof = group({"type": "box", "length": 8}, {"translate": (10, 20, 10)})
    sun = {"type": "directional", "direction": (0, 1, 0)}
    picture = seen(ball(), floor, roof, lights=[sun], shadows={"technique": technique})
    assert reflected(picture, (1, -1, 1)) == pytest.approx((50,) * 3, abs=2)
    assert reflected(picture, (-1, -1, 1)) == pytest.approx((250,) * 3, abs=2)


@pytest.mark.parametrize(("depth", "expected"), [(1, (90, 90, 0)), (2, (10, 20, 30))])
def test_mirrors_show_each_other_down_to_the_depth(depth, expected):
    other = ball({"translate": (30, 0, 0)}, {"scale": 15}, color=(90, 90, 0))
    picture = seen(ball(), other, reflections={"depth": depth})
    assert reflected(picture, (1, 0.3, 0)) == pytest.approx(expected, abs=2)


def test_it_shows_in_a_flat_mirror():
    wall = group(
        {"type": "plane", "length": 5},
        {"translate": (0, 0, 8)},
        {"rotate": {"angle": -90, "axis": (1, 0, 0)}},
        reflector={"reflectivity": 1},
    )
    picture = seen(ball(), wall, LAMPS[2], camera=AHEAD | {"look_at": (0, 0, 9)})
    assert reflected(picture, (0, 1, 0)) == pytest.approx(COLORS[0, 1, 0], abs=2)


def test_the_cube_is_drawn_again_only_when_something_in_it_moves(monkeypatch):
    stored, store = [], Captures.store
    monkeypatch.setattr(Captures, "store", lambda *arguments: stored.append(store(*arguments)))
    mover = group("box", {"rotate": {"time": 4, "axis": (0, 1, 0)}}, {"translate": (4, 0, 0)})
    floor = group({"type": "plane", "length": 40}, {"translate": (0, -1, 0)})
    sun = {"type": "directional", "direction": (1, 2, 0)}
    scene = scene_of({"camera": {"position": (0, 1, 5)}, "groups": [ball(), mover, floor], "lights": [sun]})
    aside = {"position": (2, 1, 3)}
    with (
        Renderer(scene, (SIDE, SIDE), shadows="map") as renderer,
        Renderer(scene, (SIDE, SIDE), shadows="map") as alone,
    ):
        renderer.render()
        kept = renderer.render(camera=aside)
        assert len(stored) == 6
        moved = renderer.render(1)
        assert len(stored) == 12
        assert np.array_equal(moved, alone.render(1))
        assert np.array_equal(kept, alone.render(camera=aside))


def test_its_faces_are_passes_unless_it_is_out_of_sight():
    def faces(x):
        plan = plan_of({"camera": AHEAD, "groups": [ball({"translate": (x, 0, 0)})]})
        return [each.name.split(", ")[1] for each in plan.passes if each.name.endswith(": store")]

    assert faces(0) == [f"{face}: store" for face in ("+X", "-X", "+Y", "-Y", "-Z", "+Z")]
    assert faces(50) == []


def test_mirrors_past_the_limit_are_warned_of_and_show_their_own_colour():
    others = [ball({"translate": (50 + 3 * index, 0, 0)}) for index in range(limits.CURVED_MIRRORS)]
    with pytest.warns(SceneWarning, match="only the first 8 curved mirrors"):
        assert tuple(seen(*others, ball())[SIDE // 2, SIDE // 2]) == (200, 200, 200)


def test_a_shadow_catcher_that_reflects_must_be_flat():
    with pytest.raises(SceneError, match="must be flat"):
        world_of({"groups": [group("sphere", shadow_catcher=True, reflector={})]})
