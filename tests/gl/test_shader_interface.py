"""The shaders' sources and uniforms, against what OpenGL 3.3 promises."""

import re

import numpy as np
import pytest
from helpers import group, new_device, plan_of

from scenerender.gl.shaders.materials import material_source
from scenerender.gl.shaders.preprocessor import shader_source
from scenerender.scene.materials import PARAMETERS
from scenerender.shading.models import PHONG, SHADING_MODELS
from scenerender.world.instances.material_table import material_layout


@pytest.fixture
def busiest_program():
    """Eight point lights, each with casters all round it."""
    walls = [group("box", {"translate": tuple(6 * sign * axis)}) for axis in np.eye(3) for sign in (-1, 1)]
    lights = [{"position": (index / 8, 0, 0), "intensity": 0.1} for index in range(8)]
    plan = plan_of({"lights": lights, "groups": walls, "shadows": {"technique": "map", "resolution": 64}}, size=(8, 8))
    assert len(plan.shadow_maps) >= 48
    with new_device() as device:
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


def test_a_light_keeps_its_shader_as_its_count_of_maps_changes():
    walls = [group("box", {"translate": tuple(6 * sign * axis)}) for axis in np.eye(3) for sign in (-1, 1)]
    counts, programs = set(), set()
    with new_device() as device:
        for kept in (2, 4, 6):
            scene = {"lights": [{"position": (0, 0, 0)}], "groups": walls[:kept], "shadows": {"technique": "map"}}
            device.draw(plan := plan_of(scene, size=(8, 8)))
            counts.add(len(plan.shadow_maps))
            programs |= {program for program in device.programs_used() if "lit.frag" in program.files}
    assert (len(counts), len(programs)) == (3, 1)


@pytest.mark.parametrize("lights", [0, 3])
def test_the_light_loop_is_written_out_once_for_each_light(lights):
    source = shader_source(
        "lit.frag", {"LIGHTS": lights, "SHADING_MODEL": '#include "phong.glsl"', "MATERIAL": material_source(PHONG)}
    )
    assert re.findall(r"const int i = (\d);", source) == [str(index) for index in range(lights)]
    assert source.isascii()
    assert "#pragma" not in source


@pytest.mark.parametrize("shading", SHADING_MODELS.values())
def test_the_material_struct_takes_every_column_of_the_table_from_its_place(shading):
    layout = material_layout(shading)
    taken = re.findall(r"material\.(\w+) = texelFetch\(materials, row \+ (\d+)\)\.(\w+);", material_source(shading))
    places = {name: 16 * int(texel) + 4 * "xyzw".index(part[0].replace("r", "x")) for name, texel, part in taken}
    assert places == {name: offset for name, (_, offset) in layout.fields.items()}
    assert set(places) > {name for name, each in PARAMETERS.items() if each.in_shader and each.is_read_by(shading)}
    assert layout.itemsize % 16 == 0
    assert all(offset % 16 == 0 for kind, offset in layout.fields.values() if kind.shape)
    floats = [offset + byte for kind, offset in layout.fields.values() for byte in range(0, kind.itemsize, 4)]
    assert len(set(floats)) == len(floats)
