"""Poses and joints in; cameras, boxes, parts, masks, flow and radiance out."""

import pickle
from pathlib import Path

import numpy as np
import OpenEXR
import pytest
from gltf_writer import Gltf
from helpers import ROOT, draw, from_above, read_image, run, save_image, scene_of, write
from lxml import etree
from radiometry import decoded

from scenerender import Renderer, Scene, SceneError, SceneWarning, load_scene, save_scene
from scenerender.geometry.matrices import rotation, scaling, translation
from scenerender.render import tiles

SIZE = 96, 72
ARM = {"name": "arm", "file": str(ROOT / "examples/arm.urdf"), "up": "z"}
CAMERA = {"position": (2, 3, 6), "fov": 45}
MATRIX = translation((1, 0.5, -1)) @ rotation(np.array([0.6, 0.8, 0]), 0.7) @ scaling((0.5, 0.8, -0.6))
SMOOTH = np.uint8(127 + 120 * np.sin(np.mgrid[:64, :64].transpose(1, 2, 0) @ [(0.2, 0, 0.1), (0, 0.2, 0.1)]))


def box(name, *steps, **more):
    return {"name": name, "shape": {"type": "box", "length": 1}, "transform": steps, **more}


def table(*models, **more):
    floor = {"name": "floor", "shape": {"type": "plane", "length": 9}, "transform": [{"translate": (0, -1, 0)}]}
    lit = {"lights": [{"position": (3, 6, 2)}], "shadows": {"technique": "map"}}
    return {"camera": CAMERA, "models": [*models, floor]} | lit | more


def opened(scene, **options):
    return Renderer(scene_of(scene), SIZE, **options)


def projected(camera, points):
    local = (np.column_stack([points, np.ones(len(points))]) @ np.linalg.inv(camera["pose"]).T)[:, :3]
    return (local @ camera["intrinsics"].T)[:, :2] / local[:, 2:]


def test_a_pose_takes_the_place_of_a_transform_for_one_call():
    def grouped(own, inner):
        lamp = {"position": (0, 4, 0), "intensity": 0.5}
        held = {"name": "Held", "transform": own, "models": [box("cube", *inner)], "lights": [lamp]}
        return table(groups=[{"transform": [{"rotate": {"time": 8}}, {"translate": (0.5, 0, 0)}], "groups": [held]}])

    spin, step = [{"rotate": {"time": 3}}, {"scale": 2}], [{"matrix": MATRIX}]
    with opened(grouped(spin, spin)) as renderer:
        at_rest = renderer.render(1)
        for poses, twin in ({"held": MATRIX}, grouped(step, spin)), ({"cube": MATRIX.tolist()}, grouped(spin, step)):
            assert np.abs(renderer.render(1, poses=poses) - draw(twin, SIZE, 1, samples=4)).mean() < 0.02
        assert np.array_equal(renderer.render(1), at_rest)


@pytest.mark.parametrize(
    "camera", [None, {"pose": translation((1, 0, 7)), "axes": "opengl", "intrinsics": (90, 70, 40, 30)}]
)
def test_known_points_land_where_the_camera_and_poses_say(camera):
    with opened(table(box("cube"), box("unseen", {"translate": (0, 50, 0)}))) as renderer:
        layers = renderer.layers(camera=camera, poses={"cube": MATRIX})
        again = renderer.layers(camera=layers.camera, poses={"cube": MATRIX})
        picked = renderer.pick(*np.argwhere(layers.ids == 0).mean(0)[::-1], camera=camera, poses={"cube": MATRIX})
    assert layers.poses[0] == pytest.approx(MATRIX)
    corners = np.array(np.meshgrid(*[(-0.5, 0.5)] * 3)).reshape(3, -1).T @ MATRIX[:3, :3].T + MATRIX[:3, 3]
    pixels = projected(layers.camera, corners)
    assert layers.boxes[0] == pytest.approx([*pixels.min(0), *pixels.max(0)], abs=1.6)
    rows, columns = np.nonzero(layers.ids == 0)
    assert layers.boxes[:2].tolist() == [[columns.min(), rows.min(), columns.max() + 1, rows.max() + 1], [0] * 4]
    assert (again.ids != layers.ids).sum() <= 1
    assert picked.name == "cube"


def test_an_orthographic_camera_is_taken_back_too():
    with opened(table(box("cube"), camera=from_above(5))) as renderer:
        layers = renderer.layers()
        assert np.array_equal(renderer.layers(camera=layers.camera).ids, layers.ids)


def test_joints_for_one_call_are_the_scenes_joints():
    values, camera = {"shoulder": 0.7, "grip": 0.03}, {"position": (0.5, 1, 2), "look_at": (0, 0.5, 0)}
    with opened(table(ARM | {"joints": [{"name": "elbow", "value": 1}]}, camera=camera)) as renderer:
        layers = renderer.layers(joints={"arm": values})
        with pytest.warns(SceneWarning, match="past the limits"):
            renderer.render(joints={"arm": {"elbow": 3}})
    written = [{"name": name, "value": value} for name, value in (values | {"elbow": 1}).items()]
    assert np.abs(layers.color - draw(table(ARM | {"joints": written}, camera=camera), SIZE, samples=4)).mean() < 0.02
    assert layers.part_names == ("base", "turret", "upper_arm", "forearm", "left_finger", "right_finger", "floor")
    assert np.array_equal(np.where(layers.parts < 0, -1, layers.parts == 6), layers.ids)
    assert {0, 1, 2, 3} < set(np.unique(layers.parts))


@pytest.mark.parametrize(
    ("arguments", "error", "said"),
    [
        ({"poses": {"cub": np.eye(4)}}, ValueError, 'poses: no model or group is named "cub"; did you mean cube'),
        ({"poses": {"twin": np.eye(4)}}, ValueError, 'poses: 2 models are named "twin"'),
        ({"poses": {"cube": np.eye(4), "Cube": np.eye(4)}}, ValueError, "given twice"),
        ({"poses": {"arm": np.eye(4), "cube": np.eye(3)}}, ValueError, r"poses\['cube'\] must be a 4x4"),
        ({"poses": {"cube": np.eye(4) * np.nan}}, ValueError, "must be finite"),
        ({"poses": {"cube": MATRIX.T}}, ValueError, "transposed"),
        ({"poses": [np.eye(4)]}, TypeError, "poses must be a dictionary"),
        ({"joints": {"cube": {}}}, ValueError, "one robot"),
        ({"joints": {"arm": {"elbo": 1}}}, ValueError, "did you mean elbow"),
        ({"joints": {"arm": {"elbow": np.inf}}}, ValueError, "must be finite"),
        ({"joints": {"arm": {"elbow": "1"}}}, TypeError, "must be a number"),
    ],
)
def test_bad_input_is_named_and_leaves_the_renderer_usable(arguments, error, said):
    with opened(table(box("cube"), box("twin"), box("twin"), ARM)) as renderer:
        before = renderer.render()
        with pytest.raises(error, match=said):
            renderer.layers(**arguments)
        assert np.array_equal(renderer.render(), before)


def test_the_objects_of_an_obj_are_parts_though_they_share_a_material():
    quads = "".join(
        f"o {name}\nv {x} 0 1\nv {x + 1} 0 1\nv {x + 1} 0 -1\nv {x} 0 -1\nf -4 -3 -2 -1\n"
        for name, x in (("west", -1), ("east", 0))
    )
    copies = [{"file": str(write("a.obj", quads)), "transform": [{"translate": (x, 0, 0)}]} for x in (-1, 1)]
    with Renderer(Scene(camera=from_above(2), models=copies), (16, 8)) as renderer:
        layers = renderer.layers()
    layers = pickle.loads(pickle.dumps(layers))
    assert layers.part_names == ("west", "east") * 2
    assert (layers.parts == np.arange(4).repeat(4)).all()
    assert layers.poses[:, 0, 3].tolist() == [-1, 1]


def test_a_mask_is_whole_and_what_is_invisible_keeps_the_ids():
    wall = box("wall", {"translate": (1.1, 1, 2)})
    with opened(table(wall, box("cube"))) as renderer:
        seen, whole = renderer.layers().ids == 1, renderer.mask("cube")
        renderer.update(renderer.scene.edit("wall", visible=False))
        layers = renderer.layers()
        assert not renderer.mask("wall").any()
    assert np.array_equal(whole, layers.ids == 1) and 0 < seen.sum() < whole.sum()
    assert np.array_equal(layers.color, draw(table(box("cube")), SIZE, samples=4))


def test_an_invisible_group_is_in_no_shadow_or_mirror():
    mirror = {"shape": {"type": "plane", "length": 4}, "reflector": {}, "transform": [{"translate": (0, -0.9, 0)}]}
    hidden = {"visible": False, "groups": [{"models": [box("a", reflector={})], "lights": [{}]}]}
    assert np.array_equal(draw(table(mirror, groups=[hidden])), draw(table(mirror)))


def assert_warps(renderer, first, second):
    """Where a pixel's surface is still seen, the second picture has its colour where the flow leads."""
    flow, before, after = renderer.flow(first, second), renderer.layers(**first), renderer.layers(**second)
    colors = [renderer.render(buffer="albedo", **each).astype(int) for each in (first, second)]
    rows, columns = np.indices(flow.shape[:2])
    there = (
        (rows + flow[..., 1]).round().clip(0, SIZE[1] - 1).astype(int),
        (columns + flow[..., 0]).round().clip(0, SIZE[0] - 1).astype(int),
    )
    kept = (before.ids == 0) & (after.ids[there] == 0)
    assert flow.dtype == np.float32 and not flow[before.ids < 0].any()
    assert kept.sum() > 0.8 * (before.ids == 0).sum() > 100
    warped, unwarped = (np.abs(later - colors[0])[kept].mean() for later in (colors[1][there], colors[1]))
    assert warped < 0.2 * unwarped


def test_flow_warps_a_rigid_body_under_a_moving_camera():
    ball = {"name": "ball", "shape": {"type": "sphere", "radius": 2}, "material": {"texture": {"image": SMOOTH}}}
    second = {
        "poses": {"ball": translation((0.4, 0.2, 0)) @ rotation((0, 1, 0), 0.3)},
        "camera": {"position": (2.5, 3, 5)},
    }
    with opened({"camera": CAMERA, "models": [ball]}) as renderer:
        assert_warps(renderer, {}, second)
        assert np.abs(renderer.flow({}, {})).max() < 0.01
        with pytest.raises(ValueError, match="flow's second has no key 'pose'; did you mean poses"):
            renderer.flow({}, {"pose": 1})


def test_flow_follows_a_morph():
    file, grid = Gltf(), np.mgrid[:5, :5].reshape(2, -1).T / 4
    cells = np.array([row * 5 + column for row in range(4) for column in range(4)])[:, None]
    positions = np.column_stack([grid * 4 - 2, np.zeros(25)])
    bulge = np.column_stack([np.sin(np.pi * grid[:, ::-1]) * 0.8, np.zeros(25)])
    attributes = {"POSITION": file.accessor(np.float32(positions)), "TEXCOORD_0": file.accessor(np.float32(grid))}
    indices = file.accessor(np.uint16(cells + np.array([0, 5, 6, 0, 6, 1])).ravel())
    file.model(attributes, indices=indices, targets=[{"POSITION": file.accessor(np.float32(bulge))}])
    keys = {"input": file.accessor(np.float32([0, 2])), "output": file.accessor(np.float32([0, 2]))}
    file.add("animations", samplers=[keys], channels=[{"sampler": 0, "target": {"node": 0, "path": "weights"}}])
    file.save("a.glb")
    with opened(
        {"camera": {"position": (1, 1, 6)}, "models": [{"file": "a.glb", "material": {"texture": {"image": SMOOTH}}}]}
    ) as renderer:
        assert_warps(renderer, {"time": 0.1}, {"time": 1})


def exr(name):
    return {name: channel.pixels for name, channel in OpenEXR.File(name, separate_channels=True).channels().items()}


@pytest.mark.parametrize("is_tiled", [False, True])
def test_the_command_line_has_the_new_buffers(is_tiled, monkeypatch):
    save_scene(scene_of(table(box("cube", {"rotate": {"time": 4}}), ARM, window={"width": 96, "height": 72})), "a.toml")
    with Renderer("a.toml") as renderer:
        layers, flow = renderer.layers(0.1), renderer.flow({"time": 0.1}, {"time": 0.2})
    if is_tiled:
        monkeypatch.setattr(tiles, "MOST_SAMPLES_AT_ONCE", 1000)
        monkeypatch.setattr(tiles, "TILE", 48)
    for buffer, ending in ("flow", "npy"), ("flow", "png"), ("parts", "exr"), ("depth", "exr"):
        run(
            "export",
            "a.toml",
            f"{buffer}%d.{ending}",
            "--buffer",
            buffer,
            "--frames",
            2,
            "--fps",
            10,
            "--workers",
            2 - is_tiled,
        )
    assert np.abs(flow).max() > 0.5
    assert (np.abs(np.load("flow1.npy") - flow) > 0.01).mean() < 0.002
    assert (exr("parts1.exr")["Y"] != layers.parts).mean() < 0.002
    assert np.isclose(exr("depth1.exr")["Z"], layers.depth, rtol=1e-3).mean() > 0.998
    assert np.array_equal(read_image("flow1.png")[0, 0], (255, 255, 255)) and read_image("flow1.png").min() < 200


@pytest.mark.parametrize(
    "flags",
    [(), ("--refine", 4), ("--refine", 4, "--workers", 2), ("--renderer", "path", "--refine", 4), ("--transparent",)],
)
def test_an_exr_holds_radiance_before_exposure(flags, monkeypatch):
    monkeypatch.setenv("SCENERENDER_MITSUBA_VARIANT", "scalar_rgb")
    glow = {"emissive": (255, 128, 0), "emissive_strength": 5, "diffuse": (0, 0, 0)}
    scene = Scene(
        shading={"model": "physical", "exposure": 0.1},
        background=(10, 20, 30),
        camera=CAMERA,
        lights=[{"intensity": 0}],
        models=[box("a", {"scale": 3}, material=glow)],
    )
    save_scene(scene.edit(renderer={"denoise": False}), "a.xml")
    run("export", "a.xml", "a.exr", "--size", "32x24", *flags)
    channels = exr("a.exr")
    middle, corner = ([channels[name][place] for name in "RGB"] for place in ((12, 16), (0, 0)))
    assert middle == pytest.approx(5 * decoded(glow["emissive"]), rel=0.02, abs=0.02)
    assert corner == pytest.approx(decoded((10, 20, 30)) * ("A" not in channels), abs=1e-4)
    assert ("A" in channels) == ("--transparent" in flags)


def test_a_phong_exr_is_the_picture_in_linear_light():
    with opened(table(box("cube")), samples=1) as renderer:
        renderer.export("a.exr")
        assert exr("a.exr")["G"] == pytest.approx(decoded(renderer.render()[..., 1]), abs=0.005)


def test_export_takes_a_camera_and_poses_for_all_frames_or_for_each():
    poses, camera = [{"cube": translation((x, 0, 0))} for x in (-1, 0, 1)], {"position": (0, 2, 5)}
    with opened(table(box("cube"))) as renderer:
        renderer.export("%d.png", camera=camera, poses=poses, workers=2)
        for number, frame in enumerate(renderer.frames(camera=camera, poses=poses)):
            assert np.array_equal(frame, renderer.render(camera=camera, poses=poses[number]))
            assert np.array_equal(frame, read_image(f"{number}.png"))
        with pytest.raises(ValueError, match="poses must be a list of one for each of the 5 frames, not of 3"):
            renderer.export("%d.png", 5, poses=poses)


@pytest.mark.parametrize("ending", ["xml", "toml"])
def test_matrix_and_quaternion_steps(ending):
    def pose_of(*steps, time=0):
        save_scene(Scene(models=[box("a", *steps)]), f"a.{ending}")
        if ending == "xml":
            etree.XMLSchema(etree.parse(ROOT / "schemas/scenerender.xsd")).assertValid(etree.parse("a.xml"))
        with Renderer(f"a.{ending}", (4, 4)) as renderer:
            return renderer.layers(time).poses[0]

    assert pose_of({"matrix": MATRIX}) == pytest.approx(MATRIX)
    quarter = rotation((0, 0, 1), np.pi / 2)
    assert pose_of({"rotate": {"quaternion": (0, 0, 2, 2)}}) == pytest.approx(quarter)
    keys = [{"time": 0, "quaternion": (0, 0, 0, 1)}, {"time": 2, "quaternion": (0, 0, 1, 0)}]
    assert pose_of({"rotate": {"keys": keys}}, time=1) == pytest.approx(quarter)


@pytest.mark.parametrize(
    ("step", "said"),
    [
        ('<matrix values="1 0 0 1"/>', "16 numbers"),
        ('<matrix values="1 0 0 0 0 1 0 0 0 0 1 0 5 0 0 1"/>', "transposed"),
        ('<rotate quaternion="0 0 0 0"/>', "quaternion is zero"),
        ('<rotate quaternion="0 0 0 1" angle="3"/>', "not both"),
    ],
)
def test_a_faulty_step(step, said):
    with pytest.raises(SceneError, match=f"a.xml:2: error: .*{said}"):
        load_scene(write("a.xml", f"<world><model><box/><transform>\n{step}</transform></model></world>"))


@pytest.mark.parametrize("options", [{}, {"refine": 4}, {"renderer": "path", "refine": 4}])
@pytest.mark.parametrize("shading", ["phong", "physical"])
def test_a_backdrop_is_cropped_and_unchanged(shading, options, monkeypatch):
    monkeypatch.setenv("SCENERENDER_MITSUBA_VARIANT", "scalar_rgb")
    photo = np.random.default_rng(0).integers(0, 256, (72, 120, 3), np.uint8)
    scene = Scene(camera=CAMERA, shading={"model": shading}, backdrop={"image": photo}, models=[box("a")])
    with opened(scene, **options) as renderer:
        layers = renderer.layers()
    differs = (layers.color != photo[:, 12:-12]).any(2)
    left, top, right, bottom = layers.boxes[0]
    assert differs[layers.ids == 0].all()
    assert differs.sum() == differs[top - 1 : bottom + 1, left - 1 : right + 1].sum()


def test_arrays_are_textures_and_survive_dumps_and_saving():
    def dressed(**texture):
        return Scene(camera=CAMERA, backdrop=texture, models=[box("a", {"scale": 3}, material={"texture": texture})])

    scene, expected = dressed(image=SMOOTH), draw(dressed(file=save_image("a.png", SMOOTH)))
    save_scene(scene, "a.xml")
    edited = dressed(file="a.png").edit(backdrop={"image": SMOOTH}).edit("a", material={"texture": {"image": SMOOTH}})
    for same in (
        scene,
        edited,
        load_scene("a.xml"),
        Scene.model_validate_json(scene.model_dump_json()),
        pickle.loads(pickle.dumps(scene)),
    ):
        assert np.array_equal(draw(same), expected)
    for array in SMOOTH / 255, SMOOTH[..., :2], SMOOTH[0, 0]:
        with pytest.raises(ValueError, match="image must be"):
            dressed(image=array)


def test_keyed_quaternions_turn_steadily_by_the_shorter_arc():
    def about_z(degrees, length):
        return (0, 0, length * np.sin(np.radians(degrees / 2)), length * np.cos(np.radians(degrees / 2)))

    keys = [{"time": 0, "quaternion": about_z(10, 1)}, {"time": 4, "quaternion": about_z(130, -10)}]
    with Renderer(Scene(models=[box("a", {"rotate": {"keys": keys}})]), (4, 4)) as renderer:
        for time in range(5):
            assert renderer.layers(time).poses[0] == pytest.approx(rotation((0, 0, 1), np.radians(10 + 30 * time)))


def test_posing_uses_the_files_as_they_were_loaded():
    path = write("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n")
    with opened(
        table({"name": "a", "file": "a.obj", "material": {"texture": {"file": save_image("a.png", SMOOTH)}}})
    ) as renderer:
        before = renderer.render()
        for name in path, "a.png":
            Path(name).unlink()
        with pytest.raises(SceneError):
            renderer.update(renderer.scene)
        assert np.array_equal(renderer.render(poses={"a": np.eye(4)}), before)


def test_posed_frames_follow_an_update_and_name_the_faulty_frame():
    with opened(table(box("a"), box("b"))) as renderer:
        frames = renderer.frames(2, poses={"b": MATRIX})
        next(frames)
        renderer.update(scene_of(table(box("b"))))
        assert np.array_equal(next(frames), renderer.render(poses={"b": MATRIX}))
        with pytest.raises(ValueError, match=r"in frame 1, poses\['b'\] must be a 4x4"):
            renderer.frames(poses=[{"b": MATRIX}, {"b": np.eye(3)}])


def test_what_is_invisible_neither_steers_the_camera_nor_displaces_the_studio():
    plain = {"shading": {"model": "physical"}, "models": [box("a")]}
    hidden = {"visible": False, "models": [box("b", {"translate": (30, 0, 0)})], "lights": [{}]}
    assert np.array_equal(draw(plain | {"groups": [hidden]}), draw(plain))


def test_a_skinned_mesh_is_a_part_under_its_nodes_name():
    file = Gltf()
    corners = {
        "POSITION": file.accessor(np.eye(3, dtype=np.float32)),
        "JOINTS_0": file.accessor(np.zeros((3, 4), np.uint8)),
    }
    file.model(corners | {"WEIGHTS_0": file.accessor(np.float32([[1, 0, 0, 0]] * 3))})
    file.json["nodes"][0] |= {"name": "shirt", "skin": file.add("skins", joints=[0])}
    file.save("a.glb")
    with Renderer(Scene(models=[{"file": "a.glb"}]), (8, 8)) as renderer:
        assert renderer.layers().part_names == ("shirt",)
