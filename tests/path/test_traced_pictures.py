"""The path tracer's pictures, against the rasteriser's where they should agree and against arithmetic where not."""

import warnings

import numpy as np
import pytest
from helpers import draw, from_above, group, save_image, scene_of, settings_of, world_of
from radiometry import aces, decoded, encoded, neutral

from scenerender import Renderer, SceneWarning
from scenerender.frame.frame import FrameRequest
from scenerender.frame.posing import pose
from scenerender.render.path.renderer import PathRenderer
from scenerender.render.path.tracer import SCALAR, VARIANT_VARIABLE
from scenerender.shading.tone_mapping import TONE_MAPS

SIZE = 48, 36
LINEAR = {"model": "physical", "tone_map": "none"}
SUN = {"type": "directional", "direction": (0.3, 1, 0.2)}
FLOOR = group({"type": "plane", "length": 8}, material={"color": (170, 170, 170)})
CAMERA = {"position": (0, 4, 6), "fov": 40}


@pytest.fixture(scope="module")
def tracers():
    """One process for each variant, which all the tests share."""
    made = {}
    yield made
    for renderer in made.values():
        renderer.close()


@pytest.fixture
def trace(tracers, monkeypatch):

    def traced(table, samples=16, variant=SCALAR, size=SIZE, time=0, **options):
        monkeypatch.setenv(VARIANT_VARIABLE, variant)
        world = world_of({"renderer": {"type": "path"}} | table)
        settings = settings_of(world.scene, size, refine=samples, **options)
        picture = tracers.setdefault(variant, PathRenderer()).picture(pose(world, settings, FrameRequest(time)))
        return picture[..., : 4 if options.get("transparent") else 3].astype(int)

    return traced


def scene(*groups, **more):
    return {"shading": LINEAR, "shadows": {"technique": "map"}, "camera": CAMERA, "groups": groups} | more


def direct(table):
    return table | {"renderer": {"type": "path", "bounces": 1}}


def error(traced, rasterised):
    return np.abs(traced - rasterised).mean()


def ball(*steps, radius=1, **material):
    return group({"type": "sphere", "radius": radius}, *steps, material=material)


@pytest.mark.parametrize("variant", [SCALAR, "llvm_ad_rgb"])
@pytest.mark.parametrize(
    "light",
    [
        {"position": (1, 3, 0.5)},
        {"position": (1, 3, 0.5), "attenuation": (0, 0, 0.15)},
        {"position": (1, 3, 0.5), "attenuation": (0.5, 0.2, 0.02), "radius": 0.8},
        {"type": "spotlight", "position": (1, 4, 0), "cutoff": 35, "softness": 15},
        {"type": "projector", "position": (0, 4, 1), "direction": (0, -1, -0.2), "fov": 50, "texture": "slide.png"},
        SUN | {"angle": 4, "color": (255, 200, 120)},
        SUN | {"angle": 40},
    ],
    ids=["steady", "square", "sized", "spot", "projector", "narrow sun", "wide sun"],
)
def test_direct_light_is_the_rasterisers(trace, light, variant):
    save_image("slide.png", np.kron([[[255, 0, 0], [0, 255, 0]], [[0, 0, 255], [255, 255, 0]]], np.ones((16, 24, 1))))
    table = scene(FLOOR, ball({"translate": (0, 1.2, 0)}, radius=0.6, color=(200, 60, 40)), lights=[light])
    assert error(trace(direct(table), 256, variant), draw(table, SIZE, refine=32)) < 2.5


def test_a_light_that_casts_no_shadow(trace):
    table = scene(FLOOR, ball({"translate": (0, 1.2, 0)}), lights=[SUN | {"cast_shadows": False}])
    assert error(trace(direct(table), variant="llvm_ad_rgb"), draw(table, SIZE, refine=16)) < 1.5
    with pytest.warns(SceneWarning, match="castShadows of false on a light"):
        trace(table)


def test_light_bounces(trace):
    """Inside a ball that glows by E and has an albedo of a, the radiance is E (1 + a + a^2 + ...)."""
    material = {"emissive": (120,) * 3, "diffuse": (188,) * 3, "ior": 1}
    room = group({"type": "sphere", "radius": 20}, material=material, double_sided=True, cast_shadows=True)
    for bounces in (1, 8):
        seen = decoded(trace(scene(room, renderer={"type": "path", "bounces": bounces}), 32)).mean()
        assert seen == pytest.approx(decoded(120) * sum(decoded(188) ** n for n in range(bounces + 1)), rel=0.04)


@pytest.mark.parametrize("metallic", [0, 1])
@pytest.mark.parametrize("roughness", [0.1, 0.6, 1])
def test_a_white_ball_keeps_the_energy_of_a_grey_sky(trace, metallic, roughness):
    white = ball(radius=2, color=(255,) * 3, metallic=metallic, roughness=roughness)
    picture = trace(scene(white, camera=from_above(4), environment={"color": (160,) * 3}), size=(32, 32))
    assert abs(picture.mean() - 160) < 4


@pytest.mark.parametrize(
    "camera",
    [CAMERA, from_above(6), CAMERA | {"aperture": 0.4, "focus": 3}, CAMERA | {"near": 6.5, "far": 8}],
    ids=["perspective", "orthographic", "lens", "clipped"],
)
def test_cameras_and_textures(trace, camera):
    save_image("four.png", np.kron([[[255, 0, 0], [0, 255, 0]], [[0, 0, 255], [255, 255, 0]]], np.ones((16, 16, 1))))
    floor = group({"type": "plane", "length": 5}, material={"color": (255,) * 3, "texture": "four.png"})
    table = scene(floor, camera=camera, lights=[SUN], background=(30, 60, 90))
    assert error(trace(table, 256), draw(table, SIZE, refine=64)) < 2.5


def test_a_pinhole_with_its_centre_aside_and_oblong_pixels(monkeypatch):
    monkeypatch.setenv(VARIANT_VARIABLE, SCALAR)
    placed = np.eye(4)
    placed[2, 3] = -6
    camera = {"pose": placed, "intrinsics": (60, 40, 30, 12)}
    table = scene_of(scene(ball(color=(200, 60, 40)), environment={"color": (200,) * 3, "visible": False}))
    with Renderer(table, SIZE, renderer="path", refine=16) as renderer:
        layers = renderer.layers(camera=camera)
    assert (layers.ids == 0).sum() > 150
    covered, pixels = decoded(layers.color[..., 0]), np.indices(layers.ids.shape).reshape(2, -1)
    traced, exact = (np.average(pixels, 1, weights.ravel()) for weights in (covered, layers.ids == 0))
    assert traced == pytest.approx(exact, abs=0.2)
    assert np.cov(pixels, aweights=covered.ravel()) == pytest.approx(np.cov(pixels[:, layers.ids.ravel() == 0]), abs=1)


def test_the_shutter_blurs_what_moves(trace):
    moving = ball({"rotate": {"time": 2}}, {"translate": (1.2, 0, 0)}, radius=0.5, color=(255,) * 3)
    table = scene(moving, camera=from_above(4) | {"shutter": 0.8}, lights=[SUN])
    blurred = trace(table, 32, time=0.5)
    assert error(blurred, draw(table, SIZE, 0.5, refine=32)) < 2 < error(blurred, draw(table, SIZE, 0.5))


@pytest.mark.parametrize(
    "more", [{"environment": {"preset": "sunset", "rotation": 70}}, {"skybox": {"file": "sky.png"}}]
)
def test_the_sky_is_where_the_rasteriser_has_it(trace, more):
    save_image("sky.png", np.random.default_rng(0).integers(0, 256, (4, 8, 3)).repeat(32, 0).repeat(32, 1))
    table = scene(ball(color=(230, 230, 230), metallic=1, roughness=0.1), **more)
    assert error(trace(table), draw(table, SIZE, refine=16)) < 2.5


@pytest.mark.parametrize("environment", [None, {"color": (255, 40, 40), "visible": False}])
def test_the_background_is_as_written_and_shows_in_mirrors_and_holes(trace, environment):
    save_image("hole.png", [[(0, 0, 0, 0)] * 2] * 2)
    mirror = group({"type": "plane", "length": 2}, {"translate": (-1.5, 0, 0)}, reflector={"reflectivity": 1})
    hole = group({"type": "plane", "length": 2}, {"translate": (1.5, 0, 0)}, material={"texture": "hole.png"})
    table = scene(mirror, hole, background=(30, 60, 200), lights=[SUN], environment=environment)
    picture = trace(table | {"shading": {"model": "physical", "exposure": 3}})
    assert np.abs(picture - (30, 60, 200)).max() <= 3
    assert (picture[0] == (30, 60, 200)).all()


@pytest.mark.parametrize("material", [{"opacity": 0.4}, {"transmission": 1, "roughness": 0, "color": (255, 120, 120)}])
def test_the_sun_shines_through_a_pane(trace, material):
    pane = group({"type": "plane", "length": 30}, {"translate": (0, 10, 0)}, material=material, double_sided=True)
    open_air, under = (decoded(trace(direct(scene(FLOOR, *more, lights=[SUN])))[18, 24]) for more in ([], [pane]))
    share = (0.6,) * 3 if "opacity" in material else 0.92 * decoded(material["color"])
    assert under / open_air == pytest.approx(share, abs=0.04)


@pytest.mark.parametrize("options", [{}, {"transparent": True}])
def test_a_shadow_catcher_and_its_reflection(trace, options):
    catcher = group({"type": "plane", "length": 20}, shadow_catcher=True, reflector={"reflectivity": 0.3})
    table = scene(catcher, ball({"translate": (0, 1, 0)}, color=(200, 60, 40)), background=(200, 210, 230))
    table |= {"lights": [SUN | {"direction": (1, 1, 0)}], "environment": {"color": (150,) * 3, "visible": False}}
    traced, rasterised = trace(table, 32, **options), draw(table, SIZE, refine=32, **options)
    if options:
        traced, rasterised = (
            np.dstack([each[..., :3] * each[..., 3:] / 255, each[..., 3]]) for each in (traced, rasterised)
        )
    assert error(traced, rasterised) < 3


def test_a_lamp_shines_out_of_its_bulb(trace):
    bulb = ball({"translate": (0, 1.5, 0)}, radius=0.4, emissive=(0, 0, 90), diffuse=(0, 0, 0))
    table = scene(FLOOR, bulb, lights=[{"position": (0, 1.5, 0)}])
    assert error(trace(direct(table), 64), draw(table, SIZE, refine=16)) < 2.5


def test_the_camera_sees_out_of_a_solid_and_through_the_back_of_a_wall(trace):
    wall = group(
        {"type": "plane", "length": 9}, {"translate": (0, 0, 3)}, {"rotate": {"angle": -90, "axis": (1, 0, 0)}}
    )
    table = scene(FLOOR, wall, ball(radius=30), lights=[{"position": (0, 5, 5)}], background=(30, 60, 90))
    assert error(trace(table, 256), draw(table, SIZE, refine=16)) < 2.5


@pytest.mark.parametrize(
    "model",
    [
        ball(transmission=1, thickness=1, roughness=0, color=(255,) * 3),
        group({"type": "sphere"}, reflector={"reflectivity": 1}),
    ],
    ids=["glass", "mirror"],
)
def test_what_reflects_is_not_lost_in_a_transparent_picture(trace, model):
    assert trace(scene(model), transparent=True)[..., 3].max() > 60


def test_a_see_through_solid_is_as_opaque_as_it_says(trace):
    alpha = trace(scene(ball(opacity=0.5), lights=[SUN]), transparent=True)[15:21, 21:27, 3]
    assert abs(alpha.mean() - 128) < 10 > alpha.std() - 5


def test_a_cut_out_does_not_glow_in_its_holes(trace):
    save_image("frame.png", np.pad(np.zeros((12, 12, 4)), ((2, 2), (2, 2), (0, 0)), constant_values=255))
    frame = group({"type": "plane", "length": 4}, material={"emissive": (255, 0, 0), "texture": "frame.png"})
    picture = trace(scene(frame, camera=from_above(4), background=(0, 0, 255)))
    assert np.abs(picture[18, 24] - (0, 0, 255)).max() < 4 and picture[1, 24, 0] > 240


def test_a_faint_glow_does_not_put_the_studio_out(trace):
    spark = ball({"translate": (0, 1, 0)}, radius=0.05, emissive=(60, 0, 0))
    assert error(trace(scene(FLOOR, spark)), trace(scene(FLOOR))) < 1


@pytest.mark.parametrize(
    "lighting",
    [
        {"lights": [{"position": (3, 3, 0)}]},
        {
            "models": [
                {
                    "shape": {"type": "box", "length": 2},
                    "transform": [{"translate": (5, 5, 0)}],
                    "material": {"emissive": (255,) * 3, "emissive_strength": 30},
                }
            ]
        },
    ],
    ids=["baked lamp", "glowing model"],
)
def test_a_catcher_shows_the_shadow_of(trace, lighting):
    catcher = group({"type": "plane", "length": 20}, shadow_catcher=True)
    table = scene(catcher, ball({"translate": (0, 1, 0)}), camera=from_above(6), background=(200,) * 3, **lighting)
    picture = trace(table | {"environment": {"color": (40,) * 3, "visible": False}}, 64)
    assert picture[18, 15].max() < 130 and picture[2, 40].min() > 190


@pytest.mark.parametrize("size", [1e-4, 1e4])
def test_any_scale(trace, size):
    def scaled(factor):
        models = {"transform": [{"scale": factor}], "groups": [FLOOR, ball({"translate": (0, 1, 0)})]}
        camera = {"position": tuple(np.multiply((0, 4, 6), factor)), "fov": 40}
        return trace(scene(models, camera=camera, lights=[{"position": tuple(np.multiply((2, 5, 1), factor))}]), 32)

    assert error(scaled(size), scaled(1)) < 1.5


def test_all_that_is_left_out_is_named_in_one_warning(trace):
    film = ball(iridescence=1)
    table = scene(film, group("box", cast_shadows=False), group("plane", receive_shadows=False), lights=[SUN])
    with pytest.warns(SceneWarning) as heard:
        trace(table, 4, axes=True)
    (message,) = (str(each.message) for each in heard)
    assert all(word in message for word in ("iridescence", "castShadows", "receiveShadows", "overlays"))
    with warnings.catch_warnings(action="error"):
        trace(scene(FLOOR, ball(), lights=[SUN]), 1)


def test_an_empty_scene_is_its_background(trace):
    assert (trace({"background": (10, 20, 30)}, 1) == (10, 20, 30)).all()


@pytest.mark.parametrize(("name", "reference"), [("neutral", neutral), ("aces", aces)])
def test_tone_maps(name, reference):
    colors = np.random.default_rng(0).random((50, 3)) ** 4 * 8
    expected = [encoded(reference(color)) for color in colors]
    assert encoded(TONE_MAPS[name](colors).clip(0, 1)) == pytest.approx(np.array(expected), abs=0.01)
