"""Short ways to make scenes, pictures and command lines, and the tests' one way in to worlds, frames and plans."""

import sys
import time
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path

import numpy as np
from contexts import recycled_contexts
from PIL import Image
from processes import finished, finished_here

from scenerender import Renderer, Scene
from scenerender.core.options import PictureOptions, StageOptions
from scenerender.frame.frame import FrameRequest
from scenerender.frame.posing import pose
from scenerender.frame.settings import settings_for
from scenerender.gl.platform.context import open_context
from scenerender.pipeline.planner import plan_picture
from scenerender.render.loading import WorldLoader
from scenerender.render.raster import RasterRenderer
from scenerender.scene.diagnostics import Report, reporting

ROOT = Path(__file__).resolve().parents[2]
SCENES = ROOT / "scenes"
COMMAND = [sys.executable, "-m", "scenerender"]
TECHNIQUES = ["planar", "volume", "map"]
TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"


def run(*arguments, status=0, own_process=False, **options):
    """Runs the command line in this process, unless it needs its own or is given any of Popen's options."""
    words = list(map(str, arguments))
    if own_process or options:
        done = finished([*COMMAND, *words], **options)
    else:
        with nullcontext() if status else recycled_contexts():
            done = finished_here("scenerender", words)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def wait_for(condition, seconds=90):
    """Gives the condition's first true value. The limit is only there to end a test that would hang."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.03)
    return value


def write(name, content):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def save_image(name, pixels):
    Image.fromarray(np.asarray(pixels, np.uint8)).save(name)
    return name


def read_image(name, mode="RGB"):
    return np.asarray(Image.open(name).convert(mode), int)


def in_world(models):
    return f"<world><group><models>{models}</models></group></world>"


def faults(path, assets=()):
    report = Report()
    WorldLoader(folders=assets).open(Path(path), report)
    return report.diagnostics


def group(shape, *steps, material=None, **model):
    shape = {"type": shape} if isinstance(shape, str) else shape
    return {"transform": steps, "models": [{"shape": shape, "material": material, **model}]}


def glowing(color=(255, 255, 255), **more):
    return {"emissive": color, "diffuse": (0, 0, 0), "ambient": (0, 0, 0), **more}


def from_above(height=2):
    """X runs right and Z down, and `height` units fill the picture."""
    return {"projection": "orthographic", "height": height, "position": (0, 20, 0), "up": (0, 0, -1)}


def scene_of(table):
    return table if isinstance(table, Scene) else Scene.model_validate(table)


def world_of(table):
    with reporting() as report:
        return WorldLoader().open(scene_of(table), report)


def world_at(path, size=None, report=None, **stage):
    return WorldLoader(PictureOptions(size), StageOptions(**stage)).open(Path(path), report or Report())


def settings_of(scene, size=None, **options):
    return settings_for(scene, PictureOptions(size, **options))


def frame_of(world, time=0, orbit=0, **options):
    """`orbit` is in turns of the camera."""
    return pose(world, settings_of(world.scene, **options), FrameRequest(time, orbit))


def plan_of(table, time=0, **options):
    return plan_picture(frame_of(world_of(table), time, **options))


@contextmanager
def rasterising():
    """For what a Renderer does not take or tell."""
    with recycled_contexts(), closing(RasterRenderer()) as renderer:
        yield renderer


@contextmanager
def new_device():
    """A Device, with its context current."""
    with closing(RasterRenderer()) as renderer, renderer.device() as device:
        yield device


@contextmanager
def current_context():
    """A new OpenGL context."""
    context = open_context()
    try:
        with context.current():
            yield
    finally:
        context.destroy()


def draw(table, size=(64, 64), time=0, buffer="color", **options):
    with recycled_contexts(), Renderer(scene_of(table), size, **{"samples": 1} | options) as renderer:
        return renderer.render(time, buffer=buffer).astype(int)


def differing(a, b, tolerance=8):
    """The share of pixels."""
    return (np.abs(a - b).max(-1) > tolerance).mean()
