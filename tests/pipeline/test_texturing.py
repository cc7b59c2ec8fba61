"""Textures, maps, projectors and the sky, against values worked out from the format's rules."""

import numpy as np
import pytest
from helpers import TECHNIQUES, draw, from_above, glowing, group, save_image
from PIL import Image

from scenerender import SceneWarning

RED, GREEN, BLUE, WHITE = (255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 255)
QUARTERS = np.kron([[RED, GREEN], [BLUE, WHITE]], np.ones((16, 16, 1)))
MATT = {"diffuse": WHITE, "ambient": (0, 0, 0)}
# A plane's s grows with z and its t with x; this turns the image upright under a camera from above.
UPRIGHT = {"rotate": {"angle": 90}}
BLACK_MIRROR = {"material": glowing((0, 0, 0)), "reflector": {"reflectivity": 1}, "cast_shadows": False}


def sun(*direction, **more):
    return {"type": "directional", "direction": direction, **more}


def quarters(picture):
    return [tuple(picture[row, column]) for row in (16, 48) for column in (16, 48)]


@pytest.fixture(
    params=[(technique, mirror) for technique in TECHNIQUES for mirror in ("direct", "mirrored")], ids="-".join
)
def seen(request):
    """Draws from above: directly, or from the side through a mirror at 45 degrees."""
    technique, mirror = request.param

    def view(*groups, **table):
        if mirror == "direct":
            return draw({"camera": from_above(), "groups": groups, **table}, shadows=technique)
        camera = from_above() | {"position": (0, 9, 20), "look_at": (0, 9, 0), "up": (0, 1, 0)}
        tilt = {"rotate": {"angle": 135, "axis": (1, 0, 0)}}
        glass = group({"type": "plane", "length": 4}, {"translate": (0, 9, 0)}, tilt, **BLACK_MIRROR)
        return draw({"camera": camera, "groups": [*groups, glass], **table}, shadows=technique)[::-1]

    return view


@pytest.mark.parametrize(
    ("options", "expected"),
    [({}, [RED, GREEN, BLUE, WHITE]), ({"flip": True}, [BLUE, WHITE, RED, GREEN]), ({"repeat": 0.5}, [BLUE] * 4)],
)
def test_texture_placement(seen, options, expected):
    texture = {"file": save_image("a.png", QUARTERS), **options}
    assert quarters(seen(group("plane", UPRIGHT, material=glowing(texture=texture)))) == expected


def test_patterns(seen):
    checker, grid = ({"pattern": name, "repeat": 2, "paper": BLUE, "ink": RED} for name in ("checker", "grid"))
    picture = seen(group("plane", UPRIGHT, material=glowing(texture=checker)))
    assert (picture[8::16, 8::16, 0] == 255 * (np.indices((4, 4)).sum(0) % 2)).all()
    picture = seen(group("plane", UPRIGHT, material=glowing(texture=grid)))
    assert quarters(picture) == [BLUE] * 4
    assert picture[16, 32, 0] > 200


@pytest.mark.parametrize("scale", [(1, 1, 1), (-1, 1, 1)])
@pytest.mark.parametrize(("texel", "bent"), [((204, 128, 230), (0.6, 0.8, 0)), ((128, 204, 230), (0, 0.8, -0.6))])
def test_normal_map(seen, texel, bent, scale):
    material = MATT | {"normal_map": save_image("n.png", [[texel]])}
    picture = seen(group("plane", {"scale": scale}, UPRIGHT, material=material), lights=[sun(2, 6, -3)])
    assert picture[32, 32, 0] == pytest.approx(255 * np.multiply(bent, scale) @ (2, 6, -3) / 7, abs=2)


def test_specular_and_emissive_maps(seen):
    image, dark = save_image("a.png", QUARTERS), {"diffuse": (0, 0, 0), "ambient": (0, 0, 0)}
    shiny = group("plane", UPRIGHT, material=dark | {"specular_map": image, "shininess": 2})
    assert np.allclose(quarters(seen(shiny, lights=[sun(3, 4, 0)])), 0.64 * np.array([RED, GREEN, BLUE, WHITE]), atol=1)
    assert quarters(seen(group("plane", UPRIGHT, material=dark | {"emissive_map": image}))) == [RED, GREEN, BLUE, WHITE]


def test_a_projectors_slide_is_upright_and_ends_at_its_edge(seen):
    slide = {"type": "projector", "position": (0, 8, 0), "direction": (0, -1, 0), "up": (0, 0, -1)}
    slide |= {"fov": 2 * np.degrees(np.arctan(0.75 / 8)), "texture": save_image("a.png", QUARTERS)}
    picture = seen(group("plane", material=MATT), lights=[slide])
    assert np.allclose(quarters(picture), [RED, GREEN, BLUE, WHITE], atol=2)
    assert picture.any(2).sum() == 48 * 48


def test_a_projector_throws_nothing_backwards():
    slide = {"type": "projector", "position": (0, 3, 0), "direction": (0, 1, 0), "texture": {"pattern": "grid"}}
    assert not draw({"camera": from_above(), "lights": [slide], "groups": [group("plane", material=MATT)]}).any()


def overhead(**model):
    """A square beside the picture, whose shadow fills it."""
    floor = group({"type": "plane", "length": 3}, material=MATT)
    return {"lights": [sun(3, 4, 0)]}, floor, group("plane", {"translate": (3, 4, 0)}, UPRIGHT, **model)


def test_cut_outs_have_holes_in_all_but_volume_shadows(seen, request):
    image = save_image("a.png", np.dstack([QUARTERS, 255 - QUARTERS[..., 0]]))
    table, *groups = overhead(material={"texture": image})
    lit = 0 if request.node.callspec.id.startswith("volume") else 204
    assert [color[0] for color in quarters(seen(*groups, **table))] == [lit, 0, 0, lit]
    cut = group("plane", UPRIGHT, material=glowing(texture=image))
    assert quarters(seen(cut, background=(9, 9, 9))) == [(9, 9, 9), GREEN, BLUE, (9, 9, 9)]


@pytest.mark.parametrize("technique", ["planar", "map"])
def test_a_wireframes_shadow_is_a_wireframe(technique):
    table, *groups = overhead(wireframe=True)
    table |= {"camera": from_above(), "groups": groups, "shadows": {"technique": technique, "resolution": 64}}
    shaded = draw(table)[4:-4, 4:-4, 0] < 150
    assert shaded.any(1).all()
    assert shaded.mean() < 0.06


def test_see_through_models_are_sorted_back_to_front(seen):
    panes = [
        group("plane", {"translate": (0, y, 0)}, material=glowing(c, opacity=0.5)) for y, c in ((2, RED), (1, BLUE))
    ]
    for order in (panes, panes[::-1]):
        assert seen(*order, background=GREEN)[32, 32] == pytest.approx((127.5, 63.75, 63.75), abs=1.5)


def test_anisotropy_keeps_a_slanting_texture_sharp():
    stripes = save_image("a.png", np.kron([[0, 255] * 8], np.ones((256, 16))))

    def contrast(anisotropy):
        material = glowing(texture={"file": stripes, "anisotropy": anisotropy})
        squeezed = group("plane", {"scale": (1, 1, 1 / 8)}, UPRIGHT, material=material)
        return np.ptp(draw({"camera": from_above(), "groups": [squeezed]})[32, :, 0])

    assert contrast(1) < 10
    assert contrast(16) > 200


@pytest.mark.parametrize("mode", ["1", "L", "LA", "P", "I;16", "CMYK", "RGBA", "F"])
def test_image_modes_look_like_their_rgb_twins(mode):
    grey = np.kron([[0, 255, 0], [255, 255, 0]] if mode == "1" else [[0, 51, 102], [153, 204, 255]], np.ones((3, 7)))
    twin = Image.fromarray(grey.astype(np.uint8))
    (Image.fromarray((grey * 257).astype(np.uint16)) if mode == "I;16" else twin.convert(mode)).save("a.tiff")
    twin.convert("RGB").save("a.png")
    one, other = (draw({"groups": [group("box", material=glowing(texture=name))]}) for name in ("a.tiff", "a.png"))
    assert one.std() > 20
    assert (one == other).all()


def test_an_image_above_the_drivers_limit_is_scaled_down():
    image = save_image("a.png", np.kron([[RED, BLUE]], np.ones((1, 20_000, 1))))
    with pytest.warns(SceneWarning, match="40000x1; it is scaled down"):
        picture = draw({"camera": from_above(), "groups": [group("plane", UPRIGHT, material=glowing(texture=image))]})
    assert quarters(picture) == [RED, BLUE] * 2


def test_a_panorama(seen):
    longitude, latitude = np.meshgrid(np.arange(256), np.linspace(255, 0, 128))
    skybox = {"file": save_image("sky.png", np.dstack([longitude, latitude, 0 * latitude]))}
    for direction, color in (((0, 0, -1), (128, 128)), ((1, 1, 0), (192, 191)), ((-1, -1, 0), (64, 64))):
        picture = draw({"skybox": skybox, "camera": {"position": (0, 0, 0), "look_at": direction}}, (65, 65))
        assert picture[32, 32, :2] == pytest.approx(color, abs=2)
    assert seen(group("plane", {"translate": (9, 0, 0)}), skybox=skybox)[32, 32, 1] < 4


@pytest.mark.parametrize(
    ("face", "direction", "up"),
    [
        *((face, way, (0, 1, 0)) for face, way in (("right", (1, 0, 0)), ("left", (-1, 0, 0)))),
        *((face, way, (0, 1, 0)) for face, way in (("front", (0, 0, -1)), ("back", (0, 0, 1)))),
        ("top", (0, 1, 0), (0, 0, 1)),
        ("bottom", (0, -1, 0), (0, 0, -1)),
    ],
)
def test_each_face_of_a_skybox_reads_upright(face, direction, up):
    skybox = dict.fromkeys(["right", "left", "top", "bottom", "front", "back"], save_image("black.png", [[(0, 0, 0)]]))
    camera = {"position": (0, 0, 0), "look_at": direction, "up": up, "fov": 90}
    picture = draw({"skybox": skybox | {face: save_image("a.png", QUARTERS)}, "camera": camera})
    assert quarters(picture) == [RED, GREEN, BLUE, WHITE]
