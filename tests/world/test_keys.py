"""Keys. A keyed scene at one time must look like the still scene that has those numbers."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import TECHNIQUES, differing, draw, faults, frame_of, glowing, group, settings_of, world_of, write

from scenerender import load_scene
from scenerender.export.clip import clip_of
from scenerender.scene.io.writer import scene_text
from scenerender.viewer.state import ViewerState


def between(first, last, seconds=2, **own):
    return {**own, "keys": [{"time": 0, **first}, {"time": seconds, **last}]}


def moving(translate):
    return world_of({"groups": [group("box", {"translate": translate})]})


@pytest.mark.parametrize(
    ("ease", "share"), [("linear", 0.25), ("in", 0.0625), ("out", 0.4375), ("smooth", 0.15625), ("step", 0)]
)
def test_an_ease_governs_the_way_to_the_next_key(ease, share):
    world = moving(between({"ease": ease}, {"y": 8}, offset=(1, 0, 3)))
    assert world.geometry.box(0.5).mean(0) == pytest.approx((1, 8 * share, 3))
    assert world.geometry.box(2).mean(0) == pytest.approx((1, 8, 3))


@pytest.mark.parametrize(("after", "xs"), [("hold", [2, 6, 6, 6]), ("loop", [2, 6, 3, 3]), ("reverse", [2, 6, 5, 3])])
def test_the_first_key_holds_before_it_and_after_says_what_follows_the_last(after, xs):
    world = moving({"after": after, "keys": [{"time": 1, "x": 2}, {"time": 3, "x": 6}]})
    assert [world.geometry.box(time).mean(0)[0] for time in (-4.5, 3, 3.5, 5.5)] == pytest.approx(xs)


def test_steps_with_different_keys_do_not_mix():
    moves = [between({}, {"x": 4}), {"keys": [{"time": 9, "x": 7}]}, between({"x": 1}, {"x": 2}, 4)]
    world = world_of({"groups": [group("box", {"translate": move}) for move in moves]})
    assert frame_of(world, 1).geometry.centres[:, 0] == pytest.approx([2, 7, 1.25])


def stage(*steps, material=None, outer=None, **scene):
    ball = group({"type": "sphere", "radius": 1.5}, {"translate": (0, 2, 0)}, *steps, material=material)
    floor = group({"type": "plane", "length": 12})
    return {"lights": [{"position": (4, 9, 6)}], "groups": [floor, ball | {"material": outer}]} | scene


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_a_turn_may_pass_360_and_a_scale_may_mirror(technique):
    keyed = {"rotate": between({}, {"angle": 800}, axis=(0, 0, 1))}, {"scale": between({}, {"x": -5})}
    still = {"rotate": {"angle": 400, "axis": (0, 0, 1)}}, {"scale": (-2, 1, 1)}
    more = {"camera": {}, "shadows": {"technique": technique}}
    assert differing(draw(stage(*keyed, **more), time=1), draw(stage(*still, **more))) < 0.002


RED = {"color": (200, 40, 0)}
NAMED = {"red": RED, "fading": between({"opacity": 0}, {}, **RED)}
SHINY = {"specular": (255, 255, 255)}


@pytest.mark.parametrize("shading", ["phong", "physical"])
@pytest.mark.parametrize(
    ("keyed", "time", "still"),
    [
        ("fading", 0, RED | {"opacity": 0}),
        ("fading", 1, RED | {"opacity": 0.5}),
        ("fading", 2, RED),
        ({"base": "fading", "opacity": 1}, 0, RED),
        ({"base": "fading", "color": (0, 0, 200)}, 1, {"color": (0, 0, 200), "opacity": 0.5}),
        (between({}, {"diffuse_b": 200}, base="red"), 1, RED | {"diffuse": (200, 40, 100)}),
        (between({}, {"g": 240}, **RED), 1, {"color": (200, 140, 0)}),
        (between({}, {"opacity": 0}), 1, {"opacity": 0.5}),
        (between({}, {"shininess": 20}, **SHINY), 0, SHINY),
        (between({}, {"shininess": 20}, **SHINY), 1, SHINY | {"shininess": 10}),
        (between({}, {"emissive_r": 200}, **RED), 0, RED),
        (between({}, {"emissive_r": 200}, **RED), 1, RED | {"emissive": (100, 0, 0)}),
    ],
)
def test_a_keyed_material_looks_like_the_still_one(keyed, time, still, shading):
    more = {"materials": NAMED, "outer": {"color": (0, 200, 0)}, "camera": {}, "shading": {"model": shading}}
    assert differing(draw(stage(material=keyed, **more), time=time), draw(stage(material=still, **more))) < 0.002


def test_a_keyed_finish_looks_like_the_still_one():
    keyed = between({}, {"metallic": 1, "roughness": 0, "clearcoat": 1, "sheen": (0, 0, 250), "transmission": 0.5})
    still = {"metallic": 0.5, "roughness": 0.5, "clearcoat": 0.5, "sheen": (0, 0, 125), "transmission": 0.25}
    more = {"outer": RED, "camera": {}, "shading": {"model": "physical"}}
    assert differing(draw(stage(material=keyed, **more), time=1), draw(stage(material=still, **more))) < 0.002


def test_a_scene_with_no_keys_shares_its_tables_between_frames():
    world = world_of(stage())
    assert frame_of(world, 1).materials is world.materials


def test_a_light_moved_by_hand_keeps_its_other_keys():
    world = world_of(stage(lights=[between({}, {"pos_x": 4, "intensity": 3}, type="spotlight")]))
    assert frame_of(world, 1).lights[0].position == pytest.approx((2, 9, 0, 1))
    (light,) = frame_of(replace(world, lights=world.lights.with_handle(0, (1, 2, 3))), 1).lights
    assert (*light.position, light.declared.intensity) == pytest.approx((1, 2, 3, 1, 2))


def test_the_viewer_follows_the_cameras_keys_until_it_is_moved():
    camera = between({}, {"height": 8, "position_x": 0}, projection="orthographic", height=4)
    state = ViewerState(Path("scene.xml"), world_of(stage(camera=camera)), settings_of, 1)
    assert state.is_animating
    assert state.time_range == (1, 2)
    view = state.pose().camera.viewpoint
    assert (view.height, *view.position) == pytest.approx((6, 3, 5, 8))
    state.controller.zoom(0.5)
    state.clock = replace(state.clock, time=2)
    assert state.pose().camera.viewpoint.height == pytest.approx(3)


@pytest.mark.parametrize(
    ("after", "spin", "start", "count"),
    [
        ("hold", 0, 0, 21),
        ("hold", 0, 1.5, 6),
        ("hold", 0, 5, 1),
        ("loop", 0, 0, 20),
        ("reverse", 3, 0, 120),
        ("hold", 1, 0, 21),
    ],
)
def test_a_clip_takes_one_loop_or_runs_to_the_last_key(after, spin, start, count):
    steps = [{"rotate": {"time": spin}}] if spin else []
    world = world_of(stage(*steps, material=between({}, {"opacity": 0}, after=after)))
    assert clip_of(world, None, None, 10, start, False).count == count


@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
@pytest.mark.parametrize("size", [(160, 80), (80, 160)])
def test_a_framed_model_fills_the_picture_through_its_motion(projection, size):
    box = group("box", {"translate": between({"x": 50}, {"x": 52})}, material=glowing(), name="box")
    floor = group({"type": "plane", "length": 900}, {"translate": (0, -3, 0)}, material=glowing((0, 0, 0)))
    scene = {"camera": {"frame": "box", "projection": projection}, "groups": [box, floor]}
    seen = np.any([draw(scene, size, time).min(2) > 200 for time in (0, 2)], 0)
    assert not (seen[[0, -1]].any() or seen[:, [0, -1]].any())
    assert max(np.ptp(at) / side for at, side in zip(np.nonzero(seen), seen.shape, strict=True)) > 0.7


def step(text):
    return f"<group><transform>{text}</transform></group>"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (step('<scale><key time="2"/>\n<key time="1"/></scale>'), "1 comes after 2"),
        (step('<scale><key time="2"/>\n<key time="2"/></scale>'), "two keys have the time 2"),
        (step('<scale>\n<key x="2"/></scale>'), "time is missing"),
        (step('<rotate time="2">\n<key time="1"/></rotate>'), "not both"),
        (step('<translate time="2">' + "<point/>" * 4 + '\n<key time="1"/></translate>'), "not both"),
        ('<camera><projection far="5"/>\n<key time="1"><projection near="6"/></key></camera>', "less than far"),
        ('<camera><key time="1">\n<projection fov="200"/></key></camera>', "fov must be less than 180"),
        ('<lights><light>\n<key time="1" cutoff="3"/></light></lights>', "a point light has no cutoff"),
        ('<lights><light>\n<key time="1" posX="far"/></light></lights>', "posX must be a number"),
    ],
)
def test_a_faulty_key_is_an_error_at_its_line(text, message):
    (fault,) = faults(write("scene.xml", f"<world>{text}</world>"))
    assert (fault.severity, fault.line) == ("error", 2)
    assert message in fault.message


def test_toml_gives_vectors_whole_or_in_part_and_converts():
    keys = '[{ time = 0, color = "#ff0000" }, { time = 1, diffuse_g = 9, ease = "in" }]'
    toml = load_scene(write("a.toml", f"[materials.m]\nkeys = {keys}"))
    keys = '<key time="0" R="255" G="0" B="0"/><key time="1" ease="in"><diffuse G="9"/></key>'
    xml = load_scene(write("a.xml", f'<world><materials><material name="m">{keys}</material></materials></world>'))
    assert toml.materials == xml.materials
    for syntax in ("xml", "toml"):
        assert load_scene(write(f"b.{syntax}", scene_text(toml, syntax))).materials == toml.materials
