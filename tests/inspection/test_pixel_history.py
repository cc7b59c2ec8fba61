"""`explain --pixel`: the fragments at a pixel, the tests that stop them, and the account."""

import json

import numpy as np
import pytest
from helpers import SCENES, draw, frame_of, from_above, glowing, group, read_image, run, save_image, scene_of, world_of

from scenerender import save_scene
from scenerender.inspection.account import plan_without_shadows
from scenerender.pipeline.planner import plan_picture
from scenerender.render import tiles

SIZE = 80, 60  # 0.1 units to a pixel
FLOOR = group({"type": "plane", "length": 6}, name="floor")
BOX = group({"type": "box", "length": 1}, {"translate": (0, 2, 0)}, name="box")
SUN = {"type": "directional", "direction": (-1, 1, 0)}
ON_BOX, IN_SHADOW, IN_OPEN = (42, 31), (61, 32), (20, 12)


def scene(*groups, **more):
    return {"camera": from_above(6), "lights": [SUN], "groups": groups or (FLOOR, BOX)} | more


def explained(table, pixel, *flags):
    save_scene(scene_of(table), "a.toml")
    place = "{},{}".format(*pixel)
    return json.loads(run("explain", "a.toml", "--size", "80x60", "--pixel", place, "--json", *flags).stdout)


def results(report, words):
    (event,) = (each for each in report["history"] if words in each["name"])
    return [(each["model"], each["result"]) for each in event["fragments"]]


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("technique", ["planar", "volume", "map"])
def test_the_account_names_the_blocker_and_the_history_ends_as_the_picture_does(technique, samples):
    picture, open_floor = (draw(scene(), SIZE, shadows=name, samples=samples) for name in (technique, "none"))
    dark, lit = (
        explained(scene(), each, "--shadows", technique, "--samples", samples) for each in (IN_SHADOW, IN_OPEN)
    )
    for report, (x, y) in (dark, IN_SHADOW), (lit, IN_OPEN):
        last = report["history"][-1]
        assert last["color"] == picture[y, x].tolist()
        assert last["distance"] == pytest.approx(20, abs=0.01)
        assert all(report["passes"][each["pass"] - 1]["name"] == each["name"] for each in report["history"])
    assert dark["account"][:4] == [
        "It shows floor.",
        "Light 1 is blocked by box on its way to floor.",
        "Its shadow is drawn here.",
        "Without that shadow, the pixel would be {}, {}, {}.".format(*open_floor[32, 61]),
    ]
    assert lit["account"][1] == "Light 1 reaches floor."
    assert not [sentence for sentence in lit["account"] if "shadow" in sentence]


def test_faces_are_culled_and_hidden_in_the_order_of_drawing():
    report = explained(scene(), ON_BOX)
    assert sorted(results(report, "shade")) == [("box", "cull"), ("box", "passed"), ("floor", "depth")]
    distances = {(each["model"], each["face"]): each["distance"] for each in report["history"][-1]["fragments"]}
    assert distances == pytest.approx({("box", "front"): 17.5, ("box", "back"): 18.5, ("floor", "front"): 20}, abs=0.01)


def test_the_count_goes_up_and_down():
    """The ray passes through the box's volume, and meets the floor outside it."""
    report = explained(scene(), (47, 32), "--shadows", "volume", "--set", "shadows.method=zpass")
    (counting,) = (each for each in report["history"] if "shadow volumes" in each["name"])
    counts = [0, *(each["stencil"] for each in counting["fragments"])]
    steps = {
        each["face"]: (after - before) % 256
        for each, before, after in zip(counting["fragments"], counts, counts[1:], strict=False)
    }
    assert (steps, counting["stencil"]) == ({"front": 1, "back": 255}, 0)
    assert results(report, "add light") == [("floor", "passed")]
    assert results(explained(scene(), IN_SHADOW, "--shadows", "volume"), "add light") == [("floor", "stencil")]


def test_a_hole_is_discarded_and_lets_the_light_through():
    holes = {"texture": {"file": save_image("holes.png", [[(0, 0, 0, 0)] * 8 + [(9, 9, 9, 255)] * 8] * 16)}}
    card = group({"type": "plane", "length": 2}, {"translate": (0, 2, 0)}, name="card", material=holes)
    assert results(explained(scene(FLOOR, card), (35, 24)), "shade") == [("card", "discard"), ("floor", "passed")]
    through, behind = (explained(scene(FLOOR, card), (57, y), "--shadows", "map")["account"][1] for y in (24, 35))
    assert (through, behind) == ("Light 1 reaches floor.", "Light 1 is blocked by card on its way to floor.")


def test_a_mirror_clips_what_is_behind_it_and_the_account_follows_the_reflection():
    mirror = group({"type": "plane", "length": 6}, name="mirror", reflector={"reflectivity": 0.4})
    sunk = group({"type": "box", "length": 1}, name="sunk", double_sided=True)
    assert ("sunk", "clip") in results(explained(scene(mirror, sunk), ON_BOX), "in mirror: shade")
    camera = {"position": (0, 4, 6), "look_at": (0, -2, 0), "fov": 20}
    account = explained(scene(mirror, BOX, camera=camera), (41, 31), "--shadows", "map")["account"]
    assert account[0] == "It shows mirror, a mirror, which takes 40% of its colour from box."


def test_the_near_plane_clips():
    assert ("box", "clip") in results(explained(scene(camera=from_above(6) | {"near": 18}), ON_BOX), "shade")


@pytest.mark.parametrize(
    ("table", "pixel", "flags", "said"),
    [
        (scene(), IN_SHADOW, (), "since the shadow technique is none"),
        (scene(lights=[SUN | {"cast_shadows": False}]), IN_SHADOW, ("--shadows", "map"), "since this light casts none"),
        (scene(lights=[{"position": (0, -3, 0)}]), IN_OPEN, (), "Light 1 is behind floor"),
        (
            scene(lights=[{"type": "spotlight", "position": (0, 5, 0), "direction": (0, -1, 0), "cutoff": 5}]),
            IN_OPEN,
            (),
            "outside its cone",
        ),
        (scene(), (1, 1), (), "It shows the background."),
        (
            scene(FLOOR, group("box", name="pane", material=glowing(opacity=0.5))),
            ON_BOX,
            (),
            "pane, and through it floor",
        ),
        (
            scene(FLOOR, BOX, group("sphere", {"translate": (2, -0.9, 0)}, name="hump")),
            (61, 31),
            ("--shadows", "planar"),
            "planar shadows fall only on flat models",
        ),
        (scene(), IN_SHADOW, ("--set", "box.cast_shadows=false"), "reaches floor through box, with no shadow cast"),
        (scene(), IN_SHADOW, ("--until", 2), "stops after pass 2"),
        (scene(), (50, 32), ("--show", "volumes"), "(show volumes of light 1) tints it"),
        (scene(), (20, 30), ("--axes",), "(axes) colours some of its other samples"),
        (scene(), IN_SHADOW, ("--refine", 4), "first of 4 rounds"),
    ],
)
def test_reasons(table, pixel, flags, said):
    assert said in " ".join(explained(table, pixel, *flags)["account"])


def test_the_account_says_when_the_technique_is_wrong():
    """With no bias, a floor shadows itself in stripes."""
    flags = "--shadows", "map", "--disable", "bias"
    acne = (draw(scene(), SIZE, shadows="map", disable=["bias"]) < draw(scene(), SIZE, shadows="map") - 20).any(2)
    y, x = np.argwhere(acne[:15])[0]
    account = explained(scene(), (x, y), "--samples", 1, *flags)["account"]
    assert account[1] == "Light 1 reaches floor."
    assert "the technique's error" in account[2]


def test_in_a_tile(monkeypatch):
    whole = explained(scene(), IN_SHADOW, "--shadows", "volume")
    monkeypatch.setattr(tiles, "MOST_SAMPLES_AT_ONCE", 1000)
    monkeypatch.setattr(tiles, "TILE", 32)
    tiled = explained(scene(), IN_SHADOW, "--shadows", "volume")
    assert tiled["account"] == whole["account"]
    assert results(tiled, "shadow volumes") == results(whole, "shadow volumes")


@pytest.mark.parametrize("name", ["lab5.xml", "facing-mirrors.xml", "still-life.xml", "models/knight.obj"])
def test_looking_changes_no_pixel_of_a_bundled_scene(name):
    path, flags = next(SCENES.glob(name.replace(".xml", ".*ml"))), ("--size", "96x64", "--refine", 1)
    run("export", path, "a.png", *flags)
    for x, y in (48, 32), (30, 44):
        report = json.loads(run("explain", path, "--pixel", f"{x},{y}", "--json", *flags).stdout)
        assert report["history"][-1]["color"] == read_image("a.png")[y, x].tolist()


def test_the_text_ends_with_the_account():
    explained(scene(), IN_OPEN)
    text = run("explain", "a.toml", "--size", "80x60", "--samples", 1, "--pixel", "61,32", "--shadows", "volume").stdout
    history, account = text.split("\n\n")
    assert "the volume of box, back face, 21.16 away: failed the depth test; stencil 0 to 1" in history
    assert "floor, front face, 20 away: failed the stencil test" in history
    assert account.startswith("Pixel 61, 32 ends as ") and "blocked by box" in account


@pytest.mark.parametrize(
    ("pixel", "said"), [("80,0", "outside the picture"), ("-1,0", "outside"), ("3", "a column and a row")]
)
def test_a_faulty_pixel(pixel, said):
    assert said in run("explain", SCENES / "starter.xml", "--size", "80x60", f"--pixel={pixel}", status=2).stderr


def test_a_catchers_shadow_on_a_backdrop():
    catcher = group({"type": "plane", "length": 6}, name="floor", shadow_catcher=True)
    table = scene(
        catcher, BOX, backdrop={"file": save_image("b.png", [[(200, 120, 40)]])}, shadows={"technique": "map"}
    )
    report = explained(table, IN_SHADOW)
    assert report["color"] == draw(table, SIZE, samples=4)[32, 61].tolist() != [200, 120, 40]
    assert report["account"][2:4] == [
        "Its shadow is drawn here.",
        "Without that shadow, the pixel would be 200, 120, 40.",
    ]


def test_a_shadow_in_a_curved_mirror_is_no_error():
    ball = group(
        {"type": "sphere", "radius": 1}, {"translate": (-2, 1.2, 0)}, name="ball", reflector={"reflectivity": 0.9}
    )
    table = scene(
        FLOOR,
        ball,
        lights=[{"type": "directional", "direction": (0, 1, 0.1)}],
        camera={"position": (-2, 1.2, 5), "look_at": (-2, 1.2, 0)},
    )
    darkening = draw(table, SIZE, shadows="none") - draw(table, SIZE, shadows="map")
    y = 30 + darkening[30:39, 40].sum(1).argmax()
    account = explained(table, (40, y), "--shadows", "map", "--samples", 1)["account"]
    assert account[0] == "It shows ball, a curved mirror."
    assert "Its shadow shows in what ball reflects or bends." in account


def test_taking_a_shadow_out_changes_no_meshs_detail():
    balls = [
        group({"type": "sphere", "slices": 64, "stacks": 64}, {"translate": (x, 9, 0)}, {"scale": 0.2}) for x in (0, 1)
    ]
    frame = frame_of(
        world_of(
            scene(
                FLOOR,
                *balls,
                camera={"position": (0, 3, 30)},
                lights=[{"position": (0, 9.5, 0)}],
                shadows={"technique": "volume"},
            )
        ),
        size=SIZE,
    )
    plans = plan_picture(frame), plan_without_shadows(frame, frame.lights[0])
    with_shadows, without = ({batch.mesh for each in plan.passes for batch in each.batches} for plan in plans)
    assert with_shadows == without and len(plans[0].passes) > len(plans[1].passes)
