"""Alpha masks as glTF specifies them, and cut-outs seen from far away."""

import numpy as np
import pytest
from gltf_writer import Gltf
from helpers import draw, from_above, glowing, group, save_image

from scenerender.core.color import to_linear

SQUARE = {"POSITION": [(-1, 0, 1), (1, 0, 1), (-1, 0, -1), (1, 0, -1)], "TEXCOORD_0": [(0, 0), (1, 0), (0, 1), (1, 1)]}
BLUE, ORANGE = [0, 0, 255], [230, 140, 40]


def masked(factor, texel=None, **material):
    """The colour of a square over blue. `texel` is the alpha of its orange texture, if it has one."""
    file = Gltf()
    core = {"baseColorFactor": [*to_linear(np.divide(ORANGE, 255)).tolist(), factor]}
    if texel is not None:
        texture = file.texture(np.full((2, 2, 4), (*ORANGE, texel)))
        core = {"baseColorFactor": [1, 1, 1, factor], "baseColorTexture": {"index": texture}}
    unlit = {"KHR_materials_unlit": {}}
    index = file.add("materials", pbrMetallicRoughness=core, alphaMode="MASK", extensions=unlit, **material)
    file.model(SQUARE, mode=5, material=index)
    table = {"camera": from_above(), "background": BLUE, "models": [{"file": str(file.save())}]}
    return draw(table, (8, 8))[4, 4].tolist()


@pytest.mark.parametrize(
    ("factor", "texel", "cutoff", "expected"),
    [
        (0.3, None, 0.5, BLUE),
        (0.5, None, 0.5, ORANGE),
        (0.4, 255, 0.5, BLUE),
        (0.6, 255, 0.5, ORANGE),
        (0.6, 180, 0.5, BLUE),
        (1, None, 1.1, BLUE),
        (0, None, 0, ORANGE),
        (1, 0, 0, ORANGE),
        (1, 3, 0.01, ORANGE),
        (1, 2, 0.01, BLUE),
    ],
)
def test_the_product_of_the_alphas_meets_the_cutoff_and_what_stays_has_its_own_colour(factor, texel, cutoff, expected):
    assert masked(factor, texel, alphaCutoff=cutoff) == pytest.approx(expected, abs=1)


def wires(period, width):
    return np.broadcast_to(np.arange(512) % period < width, (512, 512))


@pytest.mark.parametrize(
    ("solid", "repeat"),
    [
        pytest.param(wires(16, 3), 1, id="wires"),
        pytest.param(wires(128, 24), 40, id="a repeated fence"),
        pytest.param(np.random.default_rng(1).random((128, 128)).repeat(4, 0).repeat(4, 1) < 0.2, 1, id="leaves"),
        pytest.param(~wires(16, 5), 1, id="slits"),
    ],
)
@pytest.mark.parametrize("shading", ["phong", "physical"])
@pytest.mark.parametrize("side", [37, 90])
def test_a_distant_cut_out_keeps_its_coverage(solid, repeat, shading, side):
    texture = {"file": save_image("a.png", np.dstack([np.full((512, 512, 3), 200), 255 * solid])), "repeat": repeat}
    card = group({"type": "plane", "length": 2}, material=glowing(texture=texture))
    table = {"camera": from_above(), "shading": {"model": shading}, "groups": [card]}
    picture = draw(table, (side, side), transparent=True)
    covered = picture[..., 3] > 0
    scarcer = min(solid.mean(), 1 - solid.mean())
    assert abs(covered.mean() - solid.mean()) < 0.5 * scarcer
    assert picture[covered, :3].min() > 180  # mending the alpha leaves the colours as they were
    assert picture[covered, :3].max() < 215
