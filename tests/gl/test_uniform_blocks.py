"""The names by which the lighting block is filled, against those that the GLSL declares."""

import re
from collections.abc import Mapping

import numpy as np
from helpers import draw, group

from scenerender.gl.shaders import uniform_blocks

PROJECTOR = {"type": "projector", "position": (0, 4, 0), "direction": (0, -1, 0), "texture": {"pattern": "checker"}}
SCENE = {
    "shading": {"model": "physical"},
    "environment": {"preset": "studio"},
    "shadows": {"technique": "map", "resolution": 64},
    "lights": [{"position": (3, 4, 2)}, PROJECTOR],
    "groups": [group("box"), group({"type": "plane", "length": 8}, {"translate": (0, -1, 0)})],
}


def names_in(value, name=""):
    if isinstance(value, Mapping):
        return {found for key, item in value.items() for found in names_in(item, f"{name}.{key}")}
    if isinstance(value, list):
        return {found for index, item in enumerate(value) for found in names_in(item, f"{name}[{index}]")}
    return {name.removeprefix(".")}


def without_indices(names):
    return {re.sub(r"\[\d+\]", "", name) for name in names}


def test_every_member_is_filled_and_every_name_is_a_member(monkeypatch):
    """Mesa lists all the members of a std140 block, in use or not."""
    given, declared, fill = set(), set(), uniform_blocks.UniformBlock.fill

    def checking(block, values):
        assert names_in(values) <= block._starts.keys()
        given.update(names_in(values))
        declared.update(block._starts)
        fill(block, values)

    monkeypatch.setattr(uniform_blocks.UniformBlock, "fill", checking)
    draw(SCENE)
    assert without_indices(given) == without_indices(declared)
    assert {name.split(".")[1] for name in without_indices(given)} >= {"environment", "projectors", "shadow_maps"}


def test_a_driver_may_leave_out_the_members_that_are_not_used(monkeypatch):
    scene = {"lights": [{"position": (3, 4, 2)}], "groups": [group("sphere")]}
    expected, members, left_out = draw(scene), uniform_blocks._members, []

    def in_use(program):
        for name, start in members(program):
            if name.endswith(("axis", "cos_inner", "cos_outer")):
                left_out.append(name)
            else:
                yield name, start

    monkeypatch.setattr(uniform_blocks, "_members", in_use)
    assert np.array_equal(draw(scene), expected)
    assert left_out
