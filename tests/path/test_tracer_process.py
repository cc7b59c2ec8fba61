"""The path tracer behind the commands and the viewer, and the process that it runs in."""

import signal
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from desktop import Viewer
from helpers import COMMAND, frame_of, group, read_image, run, wait_for, world_of, write
from processes import finished, started

from scenerender import PathTracerError, Renderer, load_scene
from scenerender.core.isolation import CrashError, IsolatedModule
from scenerender.render.path import renderer as path_renderer
from scenerender.render.path import tracer
from scenerender.render.path.shapes import copies_in
from scenerender.render.tiles import Capacity

SCENE = """window = { width = 64, height = 48 }
background = [40, 60, 90]
camera = { position = [0, 3, 5] }
lights = [{ type = "directional" }]
shadows = { technique = "map" }
models = [
  { shape = { type = "plane", length = 6 }, material = { texture = { pattern = "checker" } } },
  { shape = { type = "box" }, material = { color = [200, 60, 40] }, transform = [{ rotate = { time = 4 } }] },
]
"""
PATH = "--renderer", "path"


@pytest.fixture(autouse=True)
def scene(folder, monkeypatch):
    monkeypatch.setenv(tracer.VARIANT_VARIABLE, tracer.SCALAR)
    write("scene.toml", SCENE)


@pytest.fixture
def loaded(monkeypatch):
    """The type of each plugin that is sent to Mitsuba."""
    types, call = [], IsolatedModule.call

    def noting(self, function, *arguments, **options):
        types.extend(message[1] for message in (arguments[0] if function == "load" else ()))
        return call(self, function, *arguments, **options)

    monkeypatch.setattr(IsolatedModule, "call", noting)
    return types


def test_a_picture_needs_no_opengl_and_is_the_same_again():
    program = "import sys, scenerender; scenerender.Renderer('scene.toml', renderer='path').export('a.png');"
    done = finished([sys.executable, "-c", program + "assert not {'OpenGL', 'mitsuba'} & set(sys.modules)"])
    assert done.returncode == 0, done.stderr
    run("export", "scene.toml", "b.png", *PATH, "--refine", 64)
    assert np.array_equal(read_image("a.png"), read_image("b.png"))


def test_a_phong_scene_is_taken_as_physical_alone_and_in_a_comparison():
    write("physical.toml", 'shading = { model = "physical" }\nrenderer = { type = "path" }\n' + SCENE)
    run("export", "physical.toml", "physical.png")
    run("export", "scene.toml", "map.png")
    run("export", "scene.toml", "both.png", "--compare", "map,path")
    both = read_image("both.png")
    assert np.array_equal(both[-48:, -64:], read_image("physical.png"))
    assert np.array_equal(both[-48:, :64], read_image("map.png"))


def test_workers_share_the_samples_of_a_comparison():
    for workers in (1, 2):
        run("export", "scene.toml", f"{workers}.png", "--compare", "map,path", "--workers", workers)
    assert 0 < np.abs(read_image("1.png") - read_image("2.png")).mean() < 1


def test_a_frame_is_the_same_in_a_clip_and_only_what_moves_is_loaded_again(loaded):
    with Renderer("scene.toml", renderer="path", refine=4) as renderer:
        renderer.render(0)
        assert "bitmap" in loaded
        loaded.clear()
        second = renderer.render(0.5)
        assert (loaded.count("mesh"), loaded.count("bitmap")) == (1, 0)
        loaded.clear()
        renderer.render(0.5, camera={"position": (1, 3, 5)})
        assert not {"mesh", "scene"} & set(loaded)
    run("export", "scene.toml", "alone.png", *PATH, "--refine", 4, "--time", 0.5)
    assert np.array_equal(second, read_image("alone.png"))


def test_many_copies_share_one_mesh():
    copies = group({"type": "sphere", "slices": 64, "stacks": 32}) | {
        "repeat": {"count": 200, "steps": [{"translate": (3, 0, 0)}]}
    }
    (found,) = copies_in(frame_of(world_of({"renderer": {"type": "path"}, "groups": [copies]})), 1)
    shapes = list(found.shapes())
    assert len(set(shapes)) == 200
    assert len({shape.properties["group"] for shape in shapes}) == 1


def test_tiles_show_no_seam(monkeypatch):
    def picture():
        with Renderer("scene.toml", (100, 70), renderer="path") as renderer:
            return renderer.render().astype(int)

    whole = picture()
    monkeypatch.setattr(path_renderer, "_CAPACITY", Capacity(64, 1, 8))
    assert 0 < np.abs(picture() - whole).mean() < 1


def test_a_picture_with_a_sky_is_denoised_once(monkeypatch):
    kinds, denoise = [], tracer.Tracer.denoise

    def noting(self, *images, is_radiance):
        kinds.append(is_radiance)
        return denoise(self, *images, is_radiance=is_radiance)

    monkeypatch.setattr(tracer.Tracer, "denoise", noting)
    write("sky.toml", 'environment = { preset = "sunset", background = true }\n' + SCENE)
    run("export", "sky.toml", "a.png", *PATH, "--refine", 4)
    assert kinds == [True]


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_the_largest_tile_is_denoised_within_a_gigabyte_and_a_half():
    image = np.full((path_renderer._CAPACITY.largest_side,) * 2 + (3,), 0.5, np.float32)
    with closing(tracer.Tracer()) as denoising:
        assert np.abs(denoising.denoise(image, image, image, is_radiance=True) - 0.5).mean() < 0.01
        status = Path(f"/proc/{denoising._host._process.pid}/status").read_text()
    assert int(status.partition("VmHWM:")[2].split()[0]) < 1_500_000  # kB; with no limit it takes 2.7 GB


def test_a_variant_that_crashes_gives_way_to_the_scalar_one(monkeypatch):
    expected, call, variants = Renderer("scene.toml", renderer="path", refine=4).render(), IsolatedModule.call, []

    def crashing(self, function, *arguments, **options):
        variants.extend(arguments if function == "use" else ())
        if function == "render" and variants[-1] != tracer.SCALAR:
            self._process.kill()
        return call(self, function, *arguments, **options)

    monkeypatch.setenv(tracer.VARIANT_VARIABLE, "llvm_ad_rgb")
    monkeypatch.setattr(IsolatedModule, "call", crashing)
    assert np.array_equal(Renderer("scene.toml", renderer="path", refine=4).render(), expected)
    assert variants == ["llvm_ad_rgb", tracer.SCALAR]


def test_a_crash_in_an_isolated_module_is_an_error():
    module = IsolatedModule("os")
    with pytest.raises(FileNotFoundError):
        module.call("stat", "nothing")
    assert module.call("write", 1, b"chatter") == 7
    with pytest.raises(CrashError, match="exit status 9: chatter"):
        module.call("_exit", 9)
    assert not module.is_open


def test_doctor_names_the_variant_and_the_way_to_a_faster_one(monkeypatch):
    assert "scalar_rgb\n             For the faster llvm_ad_rgb, install LLVM" in run("doctor", own_process=True).stdout
    monkeypatch.setenv(tracer.VARIANT_VARIABLE, "llvm_ad_rgb")
    assert path_renderer.working_variant() == "llvm_ad_rgb"


def test_without_the_extra_the_message_gives_the_command(monkeypatch):
    monkeypatch.setattr(tracer, "find_spec", lambda _: None)
    assert "pip install 'scenerender[path]'" in run("export", "scene.toml", "a.png", *PATH, status=1).stderr
    with pytest.raises(PathTracerError):
        Renderer(load_scene("scene.toml"), renderer="path").open()


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_ctrl_c_stops_it_and_its_process():
    command = [*COMMAND, "export", "scene.toml", "a.png", *PATH, "--refine", "4096", "--size", "1920x1080"]
    with started(command, stderr=subprocess.PIPE) as export:
        (child,) = wait_for(lambda: finished(["pgrep", "-P", str(export.pid)]).stdout.split())
        wait_for(lambda: "embree" in Path(f"/proc/{child}/maps").read_text())
        export.send_signal(signal.SIGINT)
        assert export.wait(60) == 128 + signal.SIGINT
    assert not Path(f"/proc/{child}").exists()
    assert not Path("a.png").exists()


def test_one_key_shows_the_traced_picture_in_the_viewer(display):
    with Viewer(display, "scene.toml", "--size", "320x240", "--refine", "8") as viewer:
        viewer.hide_panel()
        viewer.press("F3")
        viewer.wait_for_title("path traced: 8 of 8 samples")
        viewer.press("p")
        wait_for(Path("scene-001.png").exists)
        viewer.press("F3")
        viewer.wait_for_title("8 of 8 rounds")
    shown = read_image("scene-001.png")
    # The clock has run for a while, so only the floor and the background are known.
    with Renderer("scene.toml", shown.shape[1::-1], renderer="path", refine=8) as renderer:
        assert np.median(np.abs(shown - renderer.render())[-60:]) <= 2
    with Renderer("scene.toml", shown.shape[1::-1]) as renderer:
        assert np.median(np.abs(shown - renderer.render())[-60:]) > 5
