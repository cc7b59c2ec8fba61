"""The shaders' sources and uniforms, against what OpenGL 3.3 promises."""

import re

import numpy as np
import pytest
from helpers import ROOT, device_for, group, plan_of

from scenerender.gl.preprocessor import shader_source
from scenerender.world.material_table import MATERIAL


@pytest.fixture
def busiest_program():
    """Eight point lights, each with casters all round it."""
    walls = [group("box", {"translate": tuple(6 * sign * axis)}) for axis in np.eye(3) for sign in (-1, 1)]
    lights = [{"position": (index / 8, 0, 0), "intensity": 0.1} for index in range(8)]
    plan = plan_of({"lights": lights, "groups": walls, "shadows": {"technique": "map", "resolution": 64}}, size=(8, 8))
    assert sum(map(len, plan.shadow_maps.values())) >= 48
    with device_for(plan) as device:
        from scenerender.gl.api import GL, integer

        device.draw(plan)
        yield integer(GL.GL_CURRENT_PROGRAM)


def test_eight_lights_with_maps_fit_the_promised_uniforms(busiest_program):
    from scenerender.gl.api import GL, answer

    count = answer(GL.glGetProgramiv, busiest_program, GL.GL_ACTIVE_UNIFORMS)
    blocks, sizes, indices = np.zeros(count, np.int32), np.zeros(count, np.int32), np.arange(count, dtype=np.uint32)
    GL.glGetActiveUniformsiv(busiest_program, count, indices, GL.GL_UNIFORM_BLOCK_INDEX, blocks)
    GL.glGetActiveUniformsiv(busiest_program, count, indices, GL.GL_UNIFORM_SIZE, sizes)
    assert 16 * sizes[blocks < 0].sum() <= 1024  # even if each loose uniform were a mat4
    assert 48 * 80 < answer(GL.glGetActiveUniformBlockiv, busiest_program, 0, GL.GL_UNIFORM_BLOCK_DATA_SIZE) <= 16384


@pytest.mark.parametrize("lights", [0, 3])
def test_the_light_loop_is_written_out_once_for_each_light(lights):
    source = shader_source("lit.frag", {"LIGHTS": lights})
    assert re.findall(r"const int i = (\d);", source) == [str(index) for index in range(lights)]
    assert source.isascii()
    assert "#pragma" not in source


def test_the_material_struct_takes_every_field_of_the_table():
    taken = re.findall(r"material\.(\w+) = \w+\(MATERIAL_(\w+)\)", (ROOT / "shaders/material.glsl").read_text())
    assert all(member.upper() == constant for member, constant in taken)
    assert {member for member, _ in taken} == set(MATERIAL.names)
    assert MATERIAL.itemsize % 16 == 0
    assert all(offset % 16 == 0 for kind, offset in MATERIAL.fields.values() if kind.shape)
