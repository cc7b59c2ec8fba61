"""The architecture page's recipes, followed to the letter in a copy of the package."""

import os
import shutil
import sys

import numpy as np
import pytest
from helpers import ROOT, read_image, write
from processes import finished

CARD = """<world> <window width="16" height="16" samples="1"/> <shading model="physical" toneMap="none"/>
  <camera> <position x="0" y="1" z="0"/> <up x="0" y="0" z="-1"/> </camera> <environment R="0" G="0" B="0"/>
  <model> <plane length="9"/> <color> {} </color> </model>
</world>"""


@pytest.fixture
def copy(folder):
    for name in ("scenerender", "shaders"):
        shutil.copytree(ROOT / name, folder / name)
    return folder


def insert(path, after, text):
    source = path.read_text()
    assert source.count(after) == 1
    path.write_text(source.replace(after, after + text))


def command(*arguments):
    done = finished([sys.executable, "-m", "scenerender", *arguments], env=os.environ | {"PYTHONPATH": "."})
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_a_material_parameter_is_its_declaration_and_its_use_in_glsl(copy):
    declaration = '\n    halo: Annotated[Fraction, _value("halo"), Finish(), Parameter(PHYSICAL, Map(), "HALO")] = 0'
    insert(copy / "scenerender/scene/materials.py", '"""Multiplies the glow, in linear light."""', declaration)
    use = "\n#if HALO\n    radiance += material.halo * NUMBER_IN(halo_map, HALO_MAP);\n#endif"
    insert(copy / "shaders/physical.glsl", "emitted(surface.texture_color) * (1.0 - surface.coat_share);", use)
    write("a.xml", CARD.format('<key time="0"> <halo value="0"/> </key> <key time="1"> <halo value="0.5"/> </key>'))
    command("export", "a.xml", "a.png", "--time", "0.5")
    assert np.abs(read_image("a.png") - 137).max() <= 1  # a quarter, in sRGB


def test_a_buffer_is_one_row_and_its_shader(copy):
    row = '\n    "uvs": Buffer("Texture coordinates.", Reading(Aov("uvs"))),'
    insert(copy / "scenerender/frame/buffers.py", "BUFFERS = {", row)
    write("shaders/aovs/uvs.glsl", "vec4 uvs_aov(vec4 texel) { return vec4(uv, 0.0, 1.0); }\n")
    command("export", write("a.xml", CARD.format("")), "a.npy", "--buffer", "uvs")
    assert np.abs(np.load("a.npy").mean((0, 1)) - (127.5, 127.5, 0)).max() < 1
    assert "Texture coordinates." in command("export", "--help")


def test_a_technique_is_one_file_and_one_name(copy):
    insert(copy / "scenerender/core/choices.py", "Technique = Literal[", '"twice", ')
    source = (copy / "scenerender/pipeline/shadows/none.py").read_text()
    twice = source.replace("return queue.lit_at_once()", "return iter([*queue.lit_at_once()] * 2)")
    write("scenerender/pipeline/shadows/twice.py", twice)
    scene = write("a.xml", CARD.format('<emissive R="255" G="255" B="255"/>'))
    assert command("explain", scene, "--shadows", "twice").count(". shade\n") == 2
    command("export", scene, "a.png", "--shadows", "twice")
    assert read_image("a.png").min() >= 254
