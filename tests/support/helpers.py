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
from scenerender.core.options import StageOptions
from scenerender.gl.context import open_context
from scenerender.pipeline.planner import plan_picture
from scenerender.pipeline.settings import settings_for
from scenerender.render.offscreen import Moment, OffscreenRenderer, pose
from scenerender.scene.diagnostics import Report, reporting
from scenerender.world.builder import build_world
from scenerender.world.loader import open_world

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
    open_world(Path(path), report, assets)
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
        return build_world(scene_of(table), report)


def world_at(path, aspect=None, **stage):
    return open_world(Path(path), Report(), aspect=aspect, stage=StageOptions(**stage))


def settings_of(scene, size=None, **options):
    return settings_for(scene, size, **options)


def frame_of(world, time=0):
    return pose(world, settings_of(world.scene), Moment(time))


def plan_of(table, time=0, **options):
    world = world_of(table)
    settings = settings_of(world.scene, **options)
    return plan_picture(pose(world, settings, Moment(time)), settings)


@contextmanager
def offscreen_of(world, size, **options):
    """For what a Renderer does not take or tell."""
    with recycled_contexts(), closing(OffscreenRenderer(world, settings_of(world.scene, size, **options))) as offscreen:
        yield offscreen


def picture_of(offscreen, time=0, orbit=0, **options):
    """RGBA. `orbit` is in turns of the camera."""
    return offscreen.picture(Moment(time, orbit), **options).astype(int)


@contextmanager
def device_for(plan):
    """A Device that can draw the plan, with its context current."""
    with closing(OffscreenRenderer(plan.frame.world, plan.settings)) as offscreen, offscreen.device() as device:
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
