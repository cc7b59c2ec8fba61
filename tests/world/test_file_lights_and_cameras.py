"""A glTF file's own lights and cameras."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from gltf_writer import Gltf
from helpers import draw, faults, read_image, run, world_at, world_of, write

from scenerender.core import limits

SQUARE = np.float32([(-4, -4, 0), (4, -4, 0), (-4, 4, 0), (4, 4, 0)])
PHYSICAL = {"shading": {"model": "physical", "tone_map": "none"}}
PERSPECTIVE = {"name": "Front", "perspective": {"yfov": math.radians(30), "znear": 0.5, "zfar": 20}}
ORTHOGRAPHIC = {"name": "Plan", "orthographic": {"xmag": 3, "ymag": 3, "znear": 0, "zfar": 20}}


def wall(lights=(), cameras=()):
    """White and perfectly matte, facing +Z. Its lights and cameras are 2 in front of it."""
    file = Gltf(extensions={"KHR_lights_punctual": {"lights": list(lights)}}, cameras=list(cameras))
    matte = {"KHR_materials_specular": {"specularFactor": 0}}
    material = file.add("materials", pbrMetallicRoughness={"metallicFactor": 0}, extensions=matte)
    file.model({"POSITION": SQUARE}, mode=5, material=material)
    for index in range(len(lights)):
        file.add("nodes", translation=(0, 0, 2), extensions={"KHR_lights_punctual": {"light": index}})
    for index in range(len(cameras)):
        file.add("nodes", name=f"mount{index}", translation=(0, 0, 2), camera=index)
    file.save()
    return file


def scene(*steps, **model):
    return {"groups": [{"transform": steps, "models": [{"name": "wall", "file": "a.glb", **model}]}]}


def radiance(light, scale=1):
    """Along the wall's X axis, in steps of 0.1 from its middle."""
    wall([light])
    camera = {"projection": "orthographic", "height": 6.5 * scale, "position": (0, 0, 9 * scale)}
    row = draw(scene({"scale": scale}, lights=True) | PHYSICAL | {"camera": camera}, (65, 65))[32, 32:] / 255
    return np.where(row < 0.04045, row / 12.92, ((row + 0.055) / 1.055) ** 2.4)


def test_a_directional_light_is_in_lux_with_a_linear_colour():
    light = {"type": "directional", "intensity": math.pi / 2, "color": (1, 0.5, 0.1)}
    assert radiance(light)[0] == pytest.approx((0.5, 0.25, 0.05), abs=0.01)


@pytest.mark.parametrize("scale", [1, 0.01, 30])
def test_a_point_light_falls_off_in_the_files_units(scale):
    row = radiance({"type": "point", "intensity": 2 * math.pi}, scale)
    assert row[[0, 20], 0] == pytest.approx((2 / 4, 2 / 8 * math.sqrt(0.5)), abs=0.01)


def test_a_spot_fades_between_its_cones():
    cones = {"innerConeAngle": math.atan(1 / 2), "outerConeAngle": math.atan(2 / 2)}
    spot, point = (radiance({"type": kind, "intensity": 6, "spot": cones})[:, 0] for kind in ("spot", "point"))
    assert spot[:10] == pytest.approx(point[:10], abs=0.01)
    assert 0.1 < spot[15] / point[15] < 0.9
    assert spot[21:].max() < 0.001


@pytest.mark.parametrize(
    ("asked", "more", "count", "studio"),
    [
        (None, PHYSICAL, 1, True),
        (True, PHYSICAL, 1, False),
        (False, PHYSICAL, 0, True),
        (None, PHYSICAL | {"lights": [{}]}, 1, False),
        (True, PHYSICAL | {"lights": [{}]}, 2, False),
        (None, {}, 0, False),
        (True, {}, 1, False),
    ],
)
def test_when_a_files_lights_shine(asked, more, count, studio):
    wall([{"type": "point"}])
    world = world_of(scene(lights=asked) | more)
    assert (len(world.lights.attached), world.environment is not None) == (count, studio)


def xml(camera="", model=""):
    models = f'<group><models><model name="wall" file="a.glb" {model}/></models></group>'
    return write("a.xml", f'<world><shading model="physical"/>\n<camera {camera}/>\n{models}</world>')


@pytest.mark.parametrize(
    ("lights", "model", "severity", "words"),
    [
        ([{"range": 3}], "", "warning", "range is ignored"),
        ([], 'lights="true"', "warning", "no lights of its own"),
        ([{}] * (limits.LIGHTS + 1), 'lights="true"', "error", "too many lights"),
        ([{}] * (limits.LIGHTS + 1), "", "warning", "the rest are ignored"),
    ],
)
def test_what_is_said_of_lights(lights, model, severity, words):
    wall(lights)
    (fault,) = faults(xml(model=model))
    assert (fault.severity, fault.line) == (severity, 3)
    assert words in fault.message


@pytest.mark.parametrize(
    ("lights", "cameras"),
    [
        ([{"type": "area"}], []),
        ([{"intensity": -1}], []),
        ([{"color": [1]}], []),
        ([], [{}]),
        ([], [{"perspective": {"yfov": 4}}]),
        ([], [{"orthographic": {"ymag": 0}}]),
        ([], [{"perspective": {"yfov": 1, "znear": 2, "zfar": 1}}]),
    ],
)
def test_a_faulty_one_is_ignored_with_a_warning(lights, cameras):
    file = wall(lights, cameras)
    read = file.read()
    assert not read.lights
    assert not read.cameras
    assert file.warned_once("[0] on nodes[1] is ignored")


def viewpoint(*steps, time=0, **camera):
    wall(cameras=[PERSPECTIVE, ORTHOGRAPHIC])
    return world_of(scene(*steps) | {"camera": {"model": "wall", **camera}}).camera.viewpoint(time, 1)


def test_a_camera_follows_its_model():
    view = viewpoint({"translate": (0, 1, 0)}, {"rotate": {"axis": (0, 1, 0), "time": 4}}, {"scale": 3}, time=1)
    assert view.position == pytest.approx((6, 1, 0))
    assert view.target == pytest.approx((0, 1, 0))
    assert (view.fov, view.near, view.far, view.height, view.fits_near) == (pytest.approx(30), 1.5, 60, None, False)


@pytest.mark.parametrize("name", ["plan", "1", 1, "mount1"])
def test_a_camera_goes_by_name_or_number(name):
    assert viewpoint({"scale": 2}, name=name).height == pytest.approx(12)


def test_what_the_scene_writes_comes_first():
    view = viewpoint(fov=70, near=25)
    assert (view.fov, view.near, view.fits_far) == (70, 25, True)


@pytest.mark.parametrize(
    ("camera", "words"),
    [
        ('model="wall" name="Side"', 'its cameras are 0 "Front", 1 "Plan"'),
        ('model="wal"', "did you mean wall?"),
        ('name="Front"', "needs a model"),
    ],
)
def test_an_unknown_camera_is_a_located_error(camera, words):
    wall(cameras=[PERSPECTIVE, ORTHOGRAPHIC])
    (fault,) = faults(xml(camera))
    assert (fault.severity, fault.line) == ("error", 2)
    assert words in fault.message


def test_listed_camera_names_are_escaped_and_few():
    wall(cameras=[PERSPECTIVE | {"name": "\x1b[2J"}] * 23)
    (fault,) = faults(xml('model="wall" name="Side"'))
    assert fault.message.endswith(r'19 "\u001b[2J" and 3 more')


def test_info_lists_them_and_counts_only_declared_lights():
    wall([{"name": "Key"}], [PERSPECTIVE])
    facts = json.loads(run("info", xml(), "--json").stdout)
    assert facts["lights"] == 0
    assert facts["file_lights"] == [{"model": "wall", "name": "Key", "type": "point"}]
    assert facts["file_cameras"] == [{"model": "wall", "name": "Front", "type": "perspective"}]


def test_the_command_line_picks_a_camera():
    wall(cameras=[PERSPECTIVE, ORTHOGRAPHIC])
    run("export", xml('model="wall" name="Plan"'), "written.png", "--size", "32x32")
    run("export", xml(), "flag.png", "--size", "32x32", "--camera", "Plan")
    assert np.array_equal(read_image("written.png"), read_image("flag.png"))
    assert '0 "Front"' in run("explain", "a.glb", "--camera", "Side", status=1).stderr


def test_a_spot_fades_as_the_square_of_a_ramp_in_the_cosine():
    inner, outer = 0.2, 0.9
    spot = radiance({"type": "spot", "intensity": 9, "spot": {"innerConeAngle": inner, "outerConeAngle": outer}})
    bare = radiance({"type": "point", "intensity": 9})
    cosines = 2 / np.hypot(2, 0.1 * np.arange(len(spot)))
    ramp = ((cosines - math.cos(outer)) / (math.cos(inner) - math.cos(outer))).clip(0, 1)
    assert np.abs(spot - (bare.T * ramp**2).T).max() < 0.01


@pytest.mark.parametrize("light", [{"type": "directional", "intensity": 2e4}, {"type": "point", "intensity": 5e4}])
def test_lights_in_real_units_are_dimmed_unless_an_exposure_is_written(light):
    def opened(shading):
        path = write("a.xml", f'<world><shading model="physical" {shading}/><model file="a.glb"/></world>')
        return world_at(path).lights.attached[0].declared.intensity, [(f.severity, f.message) for f in faults(path)]

    wall([light])
    real = light["intensity"] / math.pi
    intensity, ((severity, message),) = opened("")
    assert intensity < real / 100 and severity == "note" and "write an exposure" in message
    intensity, ((severity, message),) = opened('exposure="1"')
    assert intensity == real and severity == "note"
    assert opened(f'exposure="{message.partition("about ")[2].split()[0]}"') == (real, [])


@pytest.mark.parametrize("shading", ["physical", "phong"])
def test_the_note_on_dimming_points_at_the_brightest_file(shading):
    wall([{"type": "directional", "intensity": 2e4}])
    Path("a.glb").rename("sun.glb")
    wall([{"type": "directional", "intensity": 3}])
    models = '\n<model file="a.glb" lights="true"/>\n<model file="sun.glb" lights="true"/>'
    (note,) = faults(write("a.xml", f'<world><shading model="{shading}"/>{models}</world>'))
    assert (note.line, "exposure" in note.message) == (3, shading == "physical")


def test_a_small_lamp_that_lights_a_large_room_is_not_dimmed():
    wall([{"type": "point", "intensity": 3000}])
    room = {"groups": [{"models": [{"file": "a.glb"}, {"shape": {"type": "plane", "length": 60}}]}]}
    assert world_of(room | PHYSICAL).lights.attached[0].declared.intensity == 3000 / math.pi


@pytest.mark.parametrize(
    ("camera", "half_window"),
    [
        ({"perspective": {"yfov": 2 * math.atan(0.25), "aspectRatio": 2, "znear": 1}}, (0.5, 0.25)),
        ({"orthographic": {"xmag": 4, "ymag": 2, "znear": 0, "zfar": 9}}, (4, 2)),
    ],
)
def test_a_picture_of_any_shape_shows_all_of_a_cameras_view(camera, half_window):
    def seen(aspect, **own):
        rig = world_of(scene() | {"camera": {"model": "wall", **own}}).camera
        return rig.viewpoint(0, aspect).half_window(aspect)

    wall(cameras=[camera])
    width, height = half_window
    assert seen(1) == pytest.approx((width, width))
    assert seen(2) == pytest.approx((width, height))
    assert seen(3) == pytest.approx((3 * height, height))
    assert seen(1, projection="perspective", fov=90) == pytest.approx((1, 1))


def test_a_faulty_aspect_ratio_is_passed_over():
    wall(cameras=[{"perspective": {"yfov": 1, "aspectRatio": "wide", "znear": 1}}])
    assert world_of(scene() | {"camera": {"model": "wall"}}).camera.viewpoint(0, 0.5).fov == math.degrees(1)


def test_an_aperture_on_a_files_orthographic_camera_is_warned_of():
    wall(cameras=[ORTHOGRAPHIC])
    camera = '<camera model="wall"><projection aperture="0.2"/></camera>'
    (fault,) = faults(write("a.xml", f'<world>{camera}<model name="wall" file="a.glb"/></world>'))
    assert (fault.severity, fault.message) == (
        "warning",
        "the file's camera is orthographic, so the aperture is ignored",
    )
