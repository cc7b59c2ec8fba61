"""What a picture costs: passes, draw calls, shadow maps and levels of detail."""

import numpy as np
import pytest
from helpers import differing, draw, frame_of, group, plan_of, rasterising, scene_of, world_of

from scenerender import SceneWarning
from scenerender.core import limits
from scenerender.geometry import shapes
from scenerender.geometry.lod import chain as lod
from scenerender.geometry.topology import adjacency

CAMERA = {"position": (6, 5, 8)}
FLOOR = group({"type": "plane", "length": 12})
BOX = group("box", {"translate": (0, 1.5, 0)})
SUN = {"type": "directional", "direction": (-1, 2, 0.5)}


def names(*groups, **options):
    return [one.name for one in plan_of({"camera": CAMERA, "lights": [{}], "groups": groups}, **options).passes]


def test_a_plain_scene_has_two_passes():
    assert names(FLOOR, BOX) == ["clear", "shade"]


@pytest.mark.parametrize("step", [{"translate": (0, 0, 90)}, {"rotate": {"angle": 180, "axis": (1, 0, 0)}}])
def test_a_mirror_off_screen_or_facing_away_costs_no_pass(step):
    assert len(names(BOX, group("plane", reflector={}))) > 2
    assert names(BOX, group("plane", step, reflector={})) == ["clear", "shade"]


def test_only_shaders_that_write_a_clip_distance_are_clipped():
    plan = plan_of({"lights": [{}], "groups": [BOX, group("plane", reflector={})]}, shadows="volume")
    assert {type(one.draw).__name__ for one in plan.passes if one.view.clips} == {"Models", "Screen", "Volumes"}
    assert {type(one.draw).__name__ for one in plan.passes if one.clips} == {"Models", "Volumes"}


def test_like_models_share_a_draw_call_and_unseen_ones_are_culled():
    boxes = [
        group("box", {"translate": (x, 0, z)}, material={"color": (x + 9, 9, 9)}) for x in (0, 1, 2) for z in (0, 99)
    ]
    plan = plan_of({"camera": CAMERA, "groups": boxes})
    assert (plan.draw_calls, plan.models_drawn, plan.triangles) == (1, 3, 36)


def test_mirror_views_are_capped_with_a_warning():
    walls = [{"rotate": {"angle": 45 * side}} for side in range(8)]
    upright = {"translate": (0, 0, -3)}, {"rotate": {"angle": 90, "axis": (1, 0, 0)}}
    mirrors = [group("plane", wall, *upright, reflector={"reflectivity": 0.9}) for wall in walls]
    table = {"camera": {"position": (0.3, 0.1, 2), "fov": 120}, "reflections": {"depth": 6}, "groups": mirrors}
    assert sum("mark mirror" in one.name for one in plan_of(table).passes) == limits.MIRROR_VIEWS
    with pytest.warns(SceneWarning, match="least visible"):
        draw(table)


@pytest.mark.parametrize(("spinner", "is_redrawn"), [("caster", True), ("light", True), ("bystander", False)])
def test_a_map_is_redrawn_only_when_its_light_or_casters_move(spinner, is_redrawn):
    parts = {
        "caster": BOX,
        "light": {"lights": [{"position": (1, 8, 0)}]},
        "bystander": group("box", cast_shadows=False),
    }
    parts[spinner] = {"transform": [{"rotate": {"time": 9}}], "groups": [parts[spinner]]}
    world = world_of({"camera": CAMERA, "groups": [FLOOR, *parts.values()]})
    counts = []
    with rasterising() as renderer:
        for time in (0, 1):
            renderer.picture(frame_of(world, time, size=(64, 64), shadows="map"))
            with renderer.device() as device:
                counts.append(device.maps_drawn)
    assert counts[0] > 0
    assert (counts[1] > counts[0]) == is_redrawn


@pytest.mark.parametrize(
    ("caster", "light", "faces"),
    [
        (BOX, SUN, "front"),
        (BOX, {"position": (0, 9, 0)}, "front"),
        (BOX, {"position": (0, 1.6, 0)}, "both"),
        (group("mobiusStrip", {"translate": (0, 2, 0)}), SUN, "both"),
        (group("box", {"translate": (0, 2, 0)}, wireframe=True), SUN, "both"),
    ],
)
def test_a_map_culls_only_back_faces_that_front_faces_hide(caster, light, faces):
    plan = plan_of({"camera": CAMERA, "lights": [light], "groups": [FLOOR, caster]}, shadows="map")
    assert {one.state.faces for one in plan.passes if one.name.startswith("shadow map")} == {faces}


def test_cascades_cover_a_deep_scene_and_keep_to_a_grid_as_the_camera_moves():
    posts = [group("box", {"translate": (0, 1, -z)}) for z in range(0, 900, 9)]

    def tiles(x):
        camera = {"position": (x, 3, 8), "look_at": (x, 0, -20)}
        plan = plan_of({"camera": camera, "lights": [SUN], "groups": [*posts, FLOOR]}, shadows="map")
        return [tile.view for tile in plan.shadow_maps]

    before, after = tiles(3), tiles(3.137)
    assert len(before) >= 3
    shifts = np.array([(a.matrix - b.matrix)[:2] * a.size[0] / 2 for a, b in zip(before, after, strict=True)])
    assert shifts.any()
    assert np.allclose(shifts, shifts.round(), atol=1e-6)


def test_softness_widens_a_shadows_edge():
    def edge_pixels(softness):
        shadows = {"technique": "map", "softness": softness, "resolution": 64}
        caster = group("box", {"translate": (0, 1.5, 0)}, material={"color": (0, 0, 0)})
        red = draw({"camera": CAMERA, "lights": [SUN], "shadows": shadows, "groups": [FLOOR, caster]}, (300, 200))[
            ..., 0
        ]
        return ((red > 55) & (red < red.max() - 5)).sum()

    assert edge_pixels(0) == 0
    assert 0 < 2 * edge_pixels(1) < edge_pixels(4)


@pytest.mark.parametrize("shape", ["teapot", "kleinBottle", "mobiusStrip", "gear"])
def test_techniques_agree_on_open_and_self_crossing_meshes(shape):
    caster = group(shape, {"translate": (0, 1.5, 0)}, {"scale": (-1.5, 1.5, 1.5)}, receive_shadows=False)
    table = scene_of({"camera": CAMERA | {"fov": 35}, "lights": [{"position": (-3, 7, 1)}], "groups": [FLOOR, caster]})
    none, planar, volume, mapped = (
        draw(table, (240, 180), shadows=name) for name in ("none", "planar", "volume", "map")
    )
    assert differing(none, planar) > 0.02
    assert differing(planar, volume, 90) < 0.003
    assert differing(planar, mapped, 90) < 0.003


@pytest.mark.parametrize("slices", [48, 256])
def test_each_level_of_detail_is_closed_near_and_keeps_its_seam(slices):
    chain = lod.LodChain(shapes.sphere(1, slices, slices // 2), keep_uvs=True)
    for level in (3, 4, 5):
        mesh = chain[level]
        assert np.abs(np.linalg.norm(mesh.positions[mesh.triangles].mean(1), axis=1) - 1).max() < 3 * 2.0 ** (
            level - 10
        )
        assert np.ptp(mesh.uvs[mesh.triangles][..., 0], axis=1).max() < 0.6
    assert len(chain[5].triangles) < len(chain.mesh.triangles) / 3
    assert slices > 48 or adjacency(chain[5]).is_solid


def test_a_swarm_is_as_bright_with_levels_of_detail_as_without():
    places = np.random.default_rng(0).uniform(-150, 150, (400, 3))
    table = {"groups": [group("sphere", {"translate": tuple(place)}, {"scale": 2}) for place in places]}
    table["lights"] = [{"position": (0, 0, 0)}]
    size = {"size": (400, 300), "samples": 4}
    assert plan_of(table, **size).triangles < plan_of(table, **size, lod=False).triangles / 20
    assert draw(table, **size).sum() == pytest.approx(draw(table, **size, lod=False).sum(), rel=0.05)


def test_detail_changes_without_popping(monkeypatch):
    monkeypatch.setattr(lod, "NEGLIGIBLE", np.inf)
    teapot = scene_of({"camera": CAMERA, "groups": [group("teapot", material={"texture": {"pattern": "checker"}})]})
    for side in (100, 200, 400):
        coarse, fine = (draw(teapot, (side, side), samples=None, lod=lod) for lod in (True, False))
        assert (np.abs(coarse - fine).max(2) > 64).sum() < 0.04 * fine.any(2).sum()
