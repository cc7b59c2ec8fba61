"""Levels of detail are built only where they repay it."""

import numpy as np
import pytest
from helpers import group, plan_of

from scenerender.geometry.lod.chain import worth_simplifying
from scenerender.world.instances import clearance

FINE_BALL = {"type": "sphere", "slices": 128, "stacks": 64}
FAR = {"position": (0, 0, 200), "look_at": (0, 0, 0)}


@pytest.mark.parametrize(
    ("triangles", "draws", "expected"),
    [
        pytest.param([500, 900], [1, 1], [True, True], id="a small scene"),
        pytest.param([1_300_000], [3], [False], id="a scan"),
        pytest.param([1_300_000], [30], [True], id="many scans"),
        pytest.param([600] * 2000, [1] * 2000, [False] * 2000, id="an assembly"),
        pytest.param([2000, 50_000], [200, 1], [True, False], id="a crowd round a statue"),
        pytest.param([500, 1_300_000], [1, 1], [False, False], id="a small mesh by a scan"),
        pytest.param([500, 12], [1, 0], [True, False], id="a mesh that has no levels"),
    ],
)
def test_which_meshes_are_simplified(triangles, draws, expected):
    assert worth_simplifying(np.array(triangles), np.array(draws), sum(draws)).tolist() == expected


def test_a_lone_fine_mesh_is_drawn_whole_and_its_clearance_is_not_measured(monkeypatch):
    monkeypatch.delattr(clearance, "overlaps")
    table = {"camera": FAR, "groups": [group(FINE_BALL)]}
    assert plan_of(table).triangles == plan_of(table, lod=False).triangles > 16_000


def test_a_crowd_of_it_is_simplified():
    table = {"camera": FAR, "groups": [group(FINE_BALL, {"translate": (3 * x, 0, 0)}) for x in range(-20, 20)]}
    assert plan_of(table).triangles < plan_of(table, lod=False).triangles / 10
