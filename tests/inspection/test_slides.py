"""`--until`, `--show`, `--outside` and `--compare KEY=A,B`."""

import json

import numpy as np
import pytest
from helpers import SCENES, draw, frame_of, glowing, group, plan_of, read_image, run, save_image, scene_of, world_of

from scenerender import Renderer, SceneWarning, save_scene
from scenerender.pipeline.view import View

SIZE, RED, GREEN = (160, 120), (255, 0, 0), (0, 255, 0)
MIRROR = group({"type": "plane", "length": 3}, name="floor", reflector={})
BALL = group(
    {"type": "sphere", "radius": 0.5}, {"translate": (0, 1.2, 0)}, name="ball", material=glowing(RED), cast_shadows=True
)
SCENE = {"camera": {"position": (0, 3, 6), "fov": 40}, "lights": [{"position": (-2, 5, 1)}], "groups": [MIRROR, BALL]}


def exported(*flags, table=SCENE, status=0):
    save_scene(scene_of(table), "a.toml")
    done = run("export", "a.toml", "a.png", "--size", "160x120", "--samples", 1, *flags, status=status)
    return done.stderr if status else read_image("a.png")


@pytest.mark.parametrize("shading", ["phong", "physical"])
def test_until_stops_where_the_pixels_history_says(shading):
    table = SCENE | {"shadows": {"technique": "volume"}, "shading": {"model": shading}}
    whole = exported(table=table)
    report = json.loads(
        run("explain", "a.toml", "--size", "160x120", "--samples", 1, "--pixel", "80,78", "--json").stdout
    )
    stages = [draw(table, SIZE, until=each["pass"])[78, 80].tolist() for each in report["history"]]
    assert stages == [each["color"] for each in report["history"]]
    assert len(set(map(tuple, stages))) > 2
    assert np.array_equal(exported("--until", len(report["passes"]), table=table), whole)
    with pytest.warns(SceneWarning, match="there is no pass 99"):
        assert np.array_equal(draw(table, SIZE, until=99), whole)


def test_until_shows_a_map_and_the_stencil_as_they_stand():
    shadow_map = draw(SCENE, SIZE, shadows="map", until=1)[:, 20:140]
    assert (shadow_map == shadow_map[..., :1]).all() and shadow_map.max() > 128 and not shadow_map[0, 0].any()
    names = [each.name for each in plan_of(SCENE, size=SIZE).passes]
    marked, sealed = (
        draw(SCENE, SIZE, buffer="stencil", until=n) for n in (names.index("mark mirror floor") + 1, len(names))
    )
    assert marked.any() and not sealed.any()


@pytest.mark.parametrize("overlay", ["axes", "normals", "bounds", "lights", "maps", "volumes"])
def test_show(overlay):
    wide = SCENE | {"camera": {"position": (0, 3, 6), "look_at": (0, 2, 0), "fov": 70}, "shadows": {"technique": "map"}}
    assert (exported("--show", overlay, table=wide) != exported(table=wide)).any(2).sum() > 10


def test_a_map_that_is_shown_follows_its_caster_through_a_clip():
    moving = {"transform": [{"rotate": {"time": 4}}], "groups": [group("box", {"translate": (0, 1.5, 0)})]}
    table = SCENE | {"groups": [MIRROR, moving], "shadows": {"technique": "map"}}
    with Renderer(scene_of(table), SIZE, samples=1, until=1) as renderer:
        renderer.render(0)
        assert np.array_equal(renderer.render(0.02), draw(table, SIZE, 0.02, until=1))


@pytest.mark.parametrize("technique", ["none", "planar", "volume", "map"])
def test_from_outside_the_copy_stands_behind_the_mirror_and_the_camera_is_marked(technique):
    behind = group("box", {"translate": (0, 4.5, 4.5)}, {"scale": 0.3}, material=glowing(GREEN), cast_shadows=False)
    table = SCENE | {"groups": [MIRROR, BALL, behind]}
    picture = draw(table, (320, 240), shadows=technique, outside="90,0")
    view = View.of_camera(frame_of(world_of(table), size=(320, 240), outside="90,0").camera, (320, 240))

    def around(point):
        x, y, _, w = view.matrix @ (*point, 1)
        column, row = int((x / w + 1) * 160), int((1 - y / w) * 120)
        return picture[row - 2 : row + 3, column - 2 : column + 3].reshape(-1, 3).tolist()

    assert view.eye[0] > 5 and abs(view.pose[2, 1]) < 1e-9
    for ball in (0, 1.3, 0), (0, -1.3, -0.2):  # a volume may tint it
        assert [red for red, green, _ in around(ball) if red == 255 and green < 128]
    assert [51, 204, 255] in around((0, 3, 6))
    assert [255, 102, 229] in around((0, -3, 6)) or [255, 102, 230] in around((0, -3, 6))
    # What the camera leaves out is only a ghost.
    assert list(GREEN) not in picture.reshape(-1, 3).tolist() and 0 < np.median(around((0, 4.5, 4.5))) < 60


def panels(picture, count):
    gap = (picture.shape[1] - count * SIZE[0]) // (count - 1)
    return [picture[-SIZE[1] :, n * (SIZE[0] + gap) :][:, : SIZE[0]] for n in range(count)]


@pytest.mark.parametrize(
    ("compared", "alone"),
    [
        ("camera.fov=30,60", [("--set", f"camera.fov={fov}") for fov in (30, 60)]),
        ("lights.0.color=[9,9,9],red", [("--set", f"lights.0.color={color}") for color in ("[9,9,9]", "red")]),
        ("until=1,2,4", [("--until", number) for number in (1, 2, 4)]),
        ("ball.visible=true,false", [(), ("--set", "ball.visible=false")]),
    ],
)
def test_each_panel_is_the_picture_that_its_value_gives(compared, alone):
    together = exported("--compare", compared)
    for panel, flags in zip(panels(together, len(alone)), alone, strict=True):
        assert np.array_equal(panel, exported(*flags))
    with Renderer("a.toml", SIZE, samples=1) as renderer:
        renderer.export("b.png", compare=compared)
    assert np.array_equal(read_image("b.png"), together)


def test_a_bare_meshs_options_are_compared_in_a_folder_too():
    run("export", SCENES / "chess/pawn.obj", "out/", "--size", "160x120", "--compare", "color=red,blue")
    left, right = (panel[60, 80] for panel in panels(read_image("out/pawn.png"), 2))
    assert left.argmax() == 0 and right.argmax() == 2


def test_a_file_that_only_one_panel_names_is_spared():
    before = save_image("a.png", [[RED]]) and read_image("a.png")
    save_image("b.png", [[GREEN]])
    assert "is an input" in exported("--compare", "ball.material.texture=b.png,a.png", status=1)
    assert np.array_equal(read_image("a.png"), before)


@pytest.mark.parametrize(
    ("flags", "status", "said"),
    [
        (("--until", 0), 2, "from 1"),
        (("--show", "volume"), 2, "is not one of"),
        (("--outside", "30"), 2, "outside must be"),
        (("--compare", "camera.fov=30"), 2, "two or more values"),
        (("--compare", "wireframe=no,yes"), 2, "must be true or false"),
        (("--compare", "until=1,x"), 2, "until cannot be 'x'"),
        (("--compare", "size=9x9,8x8"), 2, "alike in size"),
        (("--compare", "shadows.technique=map,volume", "--shadows", "map"), 2, "leave out --shadows"),
        (("--compare", "shadows.methd=zpass,zfail"), 1, "did you mean method"),
    ],
)
def test_faults(flags, status, said):
    assert said in " ".join(exported(*flags, status=status).split())


def test_comparing_what_the_technique_does_not_read_is_warned_of():
    done = run("export", SCENES / "starter.xml", "a.png", "--size", "16x16", "--compare", "shadows.method=zpass,zfail")
    assert "shadows.method changes nothing unless the shadows are volume" in done.stderr
