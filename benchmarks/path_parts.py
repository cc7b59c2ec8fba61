"""The part of the benchmark that times the path tracer."""

import re
import sys
from pathlib import Path

from timing import Command, in_turn, measure, show
from workspace import SCENES, Workspace, has_peer, ours, script

SAMPLES = 64
REFERENCE_SAMPLES = 256
_MEAN_ERROR = (
    "import sys, numpy, PIL.Image; a, b = (numpy.asarray(PIL.Image.open(name), int) for name in sys.argv[1:]);"
    "print(abs(a - b)[..., :3].mean())"
)


def path(workspace: Workspace) -> None:
    if has_peer("mitsuba"):
        _room(workspace)
        _knight(workspace)


def _room(workspace: Workspace) -> None:
    """The sun is made wide enough to be part of the environment, since Mitsuba's command has no lamp of ours."""
    from scenerender.render.path.tracer import newest_llvm

    folder, text = workspace.folder, (SCENES / "sunlit-room.toml").read_text()
    text = text.replace("angle = 1,", "angle = 5,").replace("models/", f"{SCENES.as_posix()}/models/")
    (denoised := folder / "denoised.toml").write_text(text)
    (plain := folder / "plain.toml").write_text(text.replace('type = "path"', 'type = "path", denoise = false'))
    measure(script("mitsuba_scene.py", plain, folder / "mitsuba.xml", SAMPLES))
    variant = re.findall(r"Mitsuba's (\w+)", measure(ours("doctor")).output)[0]
    own = [Path(sys.executable).with_name("mitsuba"), "-m", variant, "-o", folder / "out.exr", folder / "mitsuba.xml"]
    commands = {
        "Mitsuba": Command(own, newest_llvm()),
        "plain": workspace.export(plain, 1, "--refine", str(SAMPLES)),
        "denoised": workspace.export(denoised, 1, "--refine", str(SAMPLES)),
    }
    in_turn(1, {name: commands[name] for name in ("Mitsuba", "denoised")})  # which compiles their kernels
    costs = in_turn(workspace.effort.rounds, commands)
    for name in ("plain", "denoised"):
        show(f"Sunlit room, {name}: time over Mitsuba's own command", costs[name].seconds, costs["Mitsuba"].seconds)


def _knight(workspace: Workspace) -> None:
    def knight(name: str, *flags: object) -> Command:
        return ours(
            "export", SCENES / "models/knight.obj", workspace.folder / f"{name}.png", "--size", "400x400", *flags
        )

    measure(knight("reference", "--renderer", "path", "--refine", REFERENCE_SAMPLES))
    commands = {
        "path": knight("path", "--renderer", "path", "--refine", 16),
        "raster": knight("raster", "--refine", 64),
    }
    costs = in_turn(workspace.effort.rounds, commands)
    pictures = [[workspace.folder / f"{name}.png", workspace.folder / "reference.png"] for name in commands]
    errors = [float(measure(Command([sys.executable, "-c", _MEAN_ERROR, *pair])).last_line) for pair in pictures]
    work = "The knight, 16 traced samples: {} over 64 rasterised rounds'"
    show(work.format("time"), costs["path"].seconds, costs["raster"].seconds)
    show(work.format("mean error"), *errors, unit="levels")
