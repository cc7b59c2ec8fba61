"""The commands' output and exit statuses."""

import json
import os
import pty
import sys
from pathlib import Path

import numpy as np
import pytest
from clips import clock
from helpers import COMMAND, SCENES, in_world, read_image, run, write
from lxml import html
from processes import finished

from scenerender import __version__, load_scene

STARTER = SCENES / "starter.xml"


@pytest.fixture(params=["no library", "no driver"])
def without_opengl(request):
    if request.param == "no driver":
        return os.environ | {"__EGL_VENDOR_LIBRARY_FILENAMES": "none.json"}
    write("hidden/OpenGL.py", "raise ImportError")
    return os.environ | {"PYTHONPATH": "hidden"}


def test_version():
    assert run("--version").stdout == f"scenerender {__version__}\n"


def test_help_loads_nothing_heavy():
    told = run("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    loaded = {row.split("|")[-1].strip() for row in told.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "OpenGL", "av", "lxml"}


def test_info_counts_every_instance():
    write("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\nf 1 1 2\n")
    write("scene.xml", in_world('<model><box divisions="2"/></model>' + '<model file="a.obj"/>' * 2))
    facts = json.loads(run("info", "scene.xml", "--json").stdout)
    assert (facts["models"], facts["triangles"], facts["lights"]) == (3, 52, 0)


def test_export_says_which_scene_it_takes():
    assert "bundled lab5.xml" in run("export", "a.png", "--size", "32x20").stderr
    write("scene.toml", "background = [1, 2, 3]")
    assert "scene.toml" in run("export", "a.png").stderr
    assert (read_image("a.png") == (1, 2, 3)).all()


@pytest.mark.parametrize(
    "options",
    ["--size big", "--size 16385x1", "--shadows traced", "--disable all", "--fps 0", "--time nan", "--frames 2"],
)
def test_bad_usage(options):
    run("export", STARTER, "a.png", *options.split(), status=2)
    assert not Path("a.png").exists()


def test_without_opengl_only_drawing_fails(without_opengl):
    told = run("export", STARTER, "a.png", status=3, env=without_opengl).stderr
    assert told.count("error:") == 1
    assert all(words in told for words in ("EGL surfaceless", "apt-get install"))
    assert "apt-get install" in run("doctor", status=3, env=without_opengl).stdout
    for command in ("info", "validate", "explain"):
        assert run(command, STARTER, env=without_opengl).stdout


def test_without_a_display():
    assert "no display" in run("view", STARTER, status=3, own_process=True).stderr
    told = run("doctor", own_process=True).stdout
    assert all(words in told for words in ("EGL", "OpenGL", "cannot open"))


def test_a_terminal_gets_a_progress_bar():
    ours, theirs = pty.openpty()
    command = [*COMMAND, "export", clock(), "a.mp4", "--frames", "5"]
    assert finished(command, stderr=theirs, env=os.environ | {"TERM": "xterm"}).returncode == 0
    os.set_blocking(ours, False)
    assert b"5/5" in os.read(ours, 1 << 16)


def test_wireframe_and_axes():
    write("scene.xml", in_world("<model><box/></model>"))
    run("export", "wires.png", "--wireframe", "--samples", 1)
    run("export", "axes.png", "--axes", "--samples", 1)
    assert set(map(tuple, read_image("wires.png").reshape(-1, 3))) == {(0, 0, 0), (255, 255, 255)}
    assert set(map(tuple, read_image("axes.png").reshape(-1, 3))) > {(255, 0, 0), (0, 255, 0), (0, 0, 255)}


def test_explain_gives_opengls_own_terms():
    passes = json.loads(run("explain", STARTER, "--json", "--shadows", "volume").stdout)["passes"]
    marking, counting = (next(one for one in passes if words in one["name"]) for words in ("mark mirror", "volumes"))
    assert "glStencilOp(GL_KEEP, GL_KEEP, GL_INCR)" in marking["stencil"]
    assert "GL_INCR_WRAP" in counting["stencil"]
    assert "teapot" in counting["draws"]
    assert any(one["blend"] == "glBlendFunc(GL_ONE, GL_ONE)" for one in passes)
    text = run("explain", STARTER, "--shadows", "volume").stdout
    assert all(one["name"] in text and one["purpose"] in text for one in passes)


def test_the_page_is_self_contained_and_keeps_names_as_text():
    write("scene.xml", STARTER.read_text().replace('"floor"', '"&lt;script&gt;go()&lt;/script&gt;"'))
    passes = json.loads(run("explain", "scene.xml", "--html", "a.html", "--json", "--size", "80x60").stdout)["passes"]
    page = html.parse("a.html").getroot()
    assert not page.xpath("//link | //script[@src or contains(., 'go()<') or . = 'go()']")
    assert "<script>go()</script>" in page.text_content()
    assert all(source.startswith("data:image/") for source in page.xpath("//@src"))
    assert page.xpath("//section[contains(h2/small, 'ms')]/p/text()") == [one["purpose"] for one in passes]


def test_buffers():
    camera = '<camera><position x="0" y="9" z="0"/><up z="-1"/><projection type="orthographic" height="8"/></camera>'
    models = '<model><cylinder/></model><model><plane length="6"/><reflector/></model>'
    write("scene.xml", in_world(models).replace("<group>", f"{camera}<group>"))

    def top_floor_and_nothing(buffer):
        run("export", "a.png", "--buffer", buffer, "--size", "64x64")
        return [tuple(pixel) for pixel in read_image("a.png")[32, [32, 12, 2]]]

    black = (0, 0, 0)
    assert np.allclose(top_floor_and_nothing("normals"), [(127.5, 255, 127.5)] * 2 + [black], atol=0.5)
    assert top_floor_and_nothing("depth") == [(255,) * 3, (40,) * 3, black]
    assert len(set(top_floor_and_nothing("ids"))) == 3
    assert [pixel != black for pixel in top_floor_and_nothing("stencil")] == [False, True, False]


def test_the_solar_system():
    run("generate", "solarSystem", 2, 1, 1, 1, "sky")
    assert json.loads(run("info", "sky/solar-system.xml", "--json").stdout)["models"] > 4000
    groups = list(load_scene("sky/solar-system.xml").all_groups())
    assert {model.name for group in groups for model in group.models} > {"Sun", "Earth", "Moon", "Neptune", "Comet"}
    assert groups[0].transform[1].scale.factors == (18, 18, 18)


def test_a_closed_pipe_is_no_traceback():
    script = f'"{sys.executable}" -m scenerender schema xsd | head -c 1'
    assert finished(script, shell=True).stderr == ""
