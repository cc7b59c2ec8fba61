"""Small meshes that share a draw call look as they do when each has its own."""

import numpy as np
import pytest
from helpers import draw, from_above, group, plan_of, scene_of

from scenerender import Renderer
from scenerender.gl.api import GL
from scenerender.gl.resources import mesh_pool, vertex_layout
from scenerender.pipeline import batches

SIZE = 64, 64


def ball(kind, place, *steps, **material):
    shape = {"type": "sphere", "radius": 0.5 + kind / 50, "slices": 5 + kind % 7, "stacks": 4}
    position = {"translate": (place % 4 - 1.5, place / 8, place // 4 - 1)}
    return group(shape, position, *steps, material={"diffuse": (20 * place, 200, 255 - 20 * place), **material})


def table(groups):
    return {"camera": from_above(5), "lights": [{"type": "directional", "direction": (1, 2, 0.5)}], "groups": groups}


def balls(kinds, **material):
    return table([ball(kind, place, **material) for place, kind in enumerate(kinds)])


@pytest.mark.parametrize(
    ("scene", "calls"),
    [
        (balls(range(12)), 1),
        (balls(range(3)), 3),
        (balls([0, 0, 1, 2, 3, 4]), 2),
        (table([ball(kind, kind, {"scale": (-1, 1, 1)}) for kind in range(5)]), 5),
    ],
)
def test_the_plan_counts_the_calls_that_are_made(monkeypatch, scene, calls):
    made = []
    for name in ("glMultiDrawElements", "glDrawElementsInstanced"):
        monkeypatch.setattr(GL, name, lambda *_: made.append(1))
    draw(scene, lod=False, shadows="none")
    assert len(made) == plan_of(scene, lod=False, shadows="none").draw_calls == calls


@pytest.mark.parametrize(
    ("scene", "options"),
    [
        (balls(range(12)), {"shadows": "map"}),
        (balls(range(12)), {"shadows": "volume"}),
        (balls(range(12)), {"buffer": "ids"}),
        (balls([*range(6), *range(6)], opacity=0.5), {}),
    ],
)
def test_sharing_a_call_changes_no_pixel(monkeypatch, scene, options):
    monkeypatch.setattr(mesh_pool, "_MESHES_AT_ONCE", 5)
    monkeypatch.setattr(vertex_layout, "_ROWS_AT_ONCE", 7)
    merged = draw(scene, **options)
    monkeypatch.undo()
    monkeypatch.setattr(batches, "_MOST_VERTICES_MERGED", 0)
    assert merged.std() > 1
    assert np.array_equal(merged, draw(scene, **options))


def test_a_call_keeps_the_order_and_draws_no_mesh_twice():
    (shade,) = (one for one in plan_of(balls(range(6)), lod=False, shadows="none").passes if one.batches)
    calls = batches.merged_calls(shade.batches * 2)
    assert [[id(one) for one in call] for call in calls] == [[id(one) for one in shade.batches]] * 2


def test_an_update_keeps_renumbers_adds_and_frees(monkeypatch):
    uploaded, append = [], mesh_pool.MeshPool._append
    monkeypatch.setattr(mesh_pool.MeshPool, "_append", lambda *given: uploaded.extend(given[1]) or append(*given))

    def updated(kinds):
        expected = draw(balls(kinds), lod=False)
        uploaded.clear()
        renderer.update(scene_of(balls(kinds)))
        assert np.array_equal(renderer.render(), expected)
        with renderer._Renderer__renderers.of(renderer._Renderer__settings).device():
            return len(uploaded), sum(bool(GL.glIsBuffer(name)) for name in range(1, 300))

    with Renderer(scene_of(balls([0])), SIZE, samples=1, lod=False) as renderer:
        _, alone = updated([0])
        _, pooled = updated(range(6))
        assert updated(range(5, -1, -1)) == (0, pooled)
        assert updated(range(8)) == (8, pooled)  # the pool grows
        assert updated(range(10)) == (2, pooled)
        assert updated([20]) == (0, alone)
