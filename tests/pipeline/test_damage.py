"""A renderer draws again only what may have changed, and the picture is exactly that of a frame drawn alone."""

import numpy as np
import pytest
from helpers import ROOT

from scenerender import Renderer, Scene
from scenerender.render import raster

SIZE = 160, 120
FLOOR = {"shape": {"type": "plane", "length": 14}}
MIRROR = FLOOR | {"reflector": {"reflectivity": 0.4}}
LAMP = {"type": "point", "position": (-2, 7, 1)}
BALL = {"shape": {"type": "sphere", "radius": 0.4}}
POST = {"shape": {"type": "box", "length": 0.8}, "transform": [{"translate": (-1, 0.4, 1.5)}]}


def orbit(mover=BALL, still=(MIRROR,), light=LAMP, shadows=None, **more):
    steps = [{"rotate": {"time": 4, "axis": (0, 1, 0)}}, {"translate": (1, 1.2, 0)}]
    return Scene.model_validate(
        {
            "camera": {"position": (2, 6, 9)},
            "shadows": shadows or {"technique": "map"},
            "lights": [light],
            "groups": [{"models": list(still)}, {"transform": steps, "models": [mover]}],
            **more,
        }
    )


@pytest.fixture
def shares(monkeypatch):
    """The share of each picture after a renderer's first that was drawn."""
    found, damage = [], raster.damage

    def noting(earlier, later, shadows):
        part = damage(earlier, later, shadows)
        found.append(part[2] * part[3] / np.prod(later.plan.view.size))
        return part

    monkeypatch.setattr(raster, "damage", noting)
    return found


def assert_frames_are_as_if_alone(subject, **options):
    times = (0, 0.1, 0.9, 2.3)
    with Renderer(subject, size=SIZE, **options) as in_turn, Renderer(subject, size=SIZE, **options) as alone:
        for time in times:
            alone.update(subject)  # another World shares no picture with the last
            np.testing.assert_array_equal(in_turn.render(time), alone.render(time))


FADING = {"color": (200, 0, 0), "keys": [{"time": 0}, {"time": 3, "color": (0, 200, 0)}]}
PARTLY = {
    "no shadows": {"shadows": {"technique": "none"}},
    "planar": {"shadows": {"technique": "planar"}},
    "map": {},
    "a sun": {"light": {"type": "directional", "direction": (1, 2, 0.5)}},
    "a still caster": {"still": (MIRROR, POST)},
    "a keyed material": {"still": (FLOOR, POST | {"material": FADING})},
    "a see-through mover": {"mover": BALL | {"material": {"opacity": 0.5}}},
    "a wireframe": {"mover": BALL | {"wireframe": True}},
    "a catcher": {"still": (MIRROR | {"shadow_catcher": True},)},
    "physical shading": {"shading": {"model": "physical"}},
}


@pytest.mark.parametrize("case", PARTLY)
def test_only_the_part_round_what_moves_is_drawn(case, shares):
    assert_frames_are_as_if_alone(orbit(**PARTLY[case]))
    assert 0 < min(shares) < 0.5


def test_a_blurred_shadow_reaches_past_its_caster():
    box = {"shape": {"type": "box", "length": 0.6}}
    wall = POST | {"transform": [{"translate": (-6, 0.4, 0)}]}  # which makes the map's texels large
    shadows = {"technique": "map", "softness": 6, "resolution": 32}
    assert_frames_are_as_if_alone(orbit(box, (FLOOR, wall), {"type": "directional", "direction": (0, 1, 0)}, shadows))


def test_a_still_casters_shadow_changes_when_its_map_is_fitted_anew():
    post = {"shape": {"type": "sphere", "radius": 0.5}, "receive_shadows": False}
    post["transform"] = [{"translate": (-5, 1, 0)}]
    assert_frames_are_as_if_alone(orbit(still=(FLOOR, post), shadows={"technique": "map", "resolution": 64}))


def test_a_still_wireframe_has_no_seam_round_the_damage(shares):
    cage = {"shape": {"type": "sphere", "radius": 4}, "wireframe": True}
    assert_frames_are_as_if_alone(orbit(still=(cage,), shadows={"technique": "none"}))
    assert min(shares) < 0.5


def test_a_picture_whose_format_changes_is_drawn_whole():
    lamps = [LAMP | {"position": (x, 7, 1), "intensity": 0.23} for x in (-2, 0, 2)]
    spot = {"type": "spotlight", "position": (1, 7, 0), "direction": (0, -1, 0), "cutoff": 5}
    mat = {"shape": {"type": "plane", "length": 1}, "transform": [{"translate": (99, 0, 0)}]}  # out of view
    floor = FLOOR | {"receive_shadows": False, "cast_shadows": False}
    assert_frames_are_as_if_alone(orbit(still=(floor, mat), shadows={"technique": "planar"}, lights=[*lamps, spot]))


def test_a_crowd_of_different_meshes_is_not_examined(shares):
    crowd = [POST | {"shape": {"type": "box", "length": 0.1 + index / 1e4}} for index in range(250)]
    assert_frames_are_as_if_alone(orbit(still=crowd, shadows={"technique": "none"}))
    assert min(shares) == 1


WHOLLY = {
    "volumes": {"shadows": {"technique": "volume"}},
    "a low sun": {"light": {"type": "directional", "direction": (5, 1, 0)}},
    "a lamp below the mover": {"light": LAMP | {"position": (0, 1.2, 0)}},
    "a moving light": {"light": LAMP | {"keys": [{"time": 0}, {"time": 3, "intensity": 0.2}]}},
    "a curved receiver": {
        "still": ({"shape": {"type": "sphere", "radius": 9}, "transform": [{"translate": (0, -9, 0)}]},)
    },
}


@pytest.mark.parametrize("case", WHOLLY)
def test_what_reaches_far_is_drawn_far(case, shares):
    assert_frames_are_as_if_alone(orbit(**WHOLLY[case]))
    assert min(shares) > 0.5


@pytest.mark.parametrize("options", [{"transparent": True}, {"samples": 1}], ids=str)
def test_a_kept_picture_is_finished_only_once(options):
    assert_frames_are_as_if_alone(orbit(still=(POST,)), **options)


@pytest.mark.parametrize("name", ["lab5.xml", "gears.toml", "planar-shadows.xml", "shadow-maps.toml"])
def test_bundled_scenes(name):
    assert_frames_are_as_if_alone(ROOT / "scenes" / name)


def test_a_still_picture_is_not_drawn_again_and_belongs_to_its_caller(shares):
    with Renderer(orbit(), size=SIZE, transparent=True) as renderer:
        first = renderer.render()
        wanted, first[:] = first.copy(), 0
        np.testing.assert_array_equal(renderer.render(), wanted)
    assert shares == [0]
