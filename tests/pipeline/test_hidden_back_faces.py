"""A large double-sided solid is drawn without its back faces wherever none can show."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import draw, group, plan_of

from scenerender.geometry import shapes
from scenerender.geometry.assembly import assemble
from scenerender.geometry.mesh import join
from scenerender.geometry.topology import hides_back_faces
from scenerender.pipeline import detail, render_queue

SPHERE = shapes.sphere(1, 24, 12)
BALL = assemble(SPHERE.positions.round(9), SPHERE.triangles)
ASIDE = replace(BALL, positions=BALL.positions / 4 + 3)


def inverted(mesh):
    return replace(mesh, triangles=mesh.triangles[:, ::-1])


@pytest.mark.parametrize(
    ("mesh", "expected"),
    [
        pytest.param(BALL, True, id="a ball"),
        pytest.param(join([BALL, ASIDE]), True, id="two balls"),
        pytest.param(inverted(BALL), False, id="inside out"),
        pytest.param(join([BALL, inverted(ASIDE)]), False, id="a small piece inside out"),
        pytest.param(BALL.keeping(np.delete(BALL.triangles, 100, 0)), False, id="a hole"),
        pytest.param(BALL.keeping(np.vstack([BALL.triangles[:99, ::-1], BALL.triangles[99:]])), False, id="mixed"),
    ],
)
def test_only_closed_outward_pieces_hide_their_back_faces(mesh, expected):
    assert hides_back_faces(mesh) == expected


def scene(distance=4, floor=-1.5, **material):
    ball = group({"type": "sphere", "radius": 1, "slices": 128, "stacks": 64}, double_sided=True, material=material)
    mirror = group({"type": "plane", "length": 9}, {"translate": (0, floor, 0)}, reflector={"reflectivity": 0.5})
    return {"camera": {"position": (0, distance / 3, distance), "look_at": (0, 0, 0)}, "groups": [ball, mirror]}


def double_sided(table):
    passes = plan_of(table, samples=4, shadows="none").passes
    return {one.two_sided for step in passes for one in step.batches if len(one.mesh.triangles) > 2}


def test_back_faces_are_kept_wherever_they_might_show():
    assert double_sided(scene()) == {False}
    assert double_sided(scene(floor=0)) == {False, True}
    assert double_sided(scene(opacity=0.5)) == {True}
    assert True in double_sided(scene(distance=0.5))


def test_the_picture_is_the_same(monkeypatch):
    culled = draw(scene(), samples=4).astype(int)
    monkeypatch.setattr(detail, "_FEWEST_TO_CULL", np.inf)
    assert (np.abs(culled - draw(scene(), samples=4)).max(2) > 2).mean() < 0.001


def test_a_depth_pre_pass_spares_physical_shading_and_changes_no_pixel(monkeypatch):
    teapot = group({"type": "teapot"}, double_sided=True)
    table = {"groups": [teapot], "shading": {"model": "physical"}}
    assert "depth pre-pass" not in [each.name for each in plan_of({"groups": [teapot]}).passes]
    assert "depth pre-pass" in [each.name for each in plan_of(table).passes]
    spared = draw(table)
    monkeypatch.setattr(render_queue, "_MOST_TRIANGLES_TWICE", 0)
    assert np.array_equal(spared, draw(table))
