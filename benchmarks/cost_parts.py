"""The parts that compare one frame with another, and a large job with a small one."""

import json
import sys
from statistics import median

from timing import Command, in_turn, measure, show
from workspace import HERE, SCENES, Workspace, ours, script

_RELEASE, _CAMERAS, _CALLS = "712a70e", 150, 10_000
_PYRENDER = HERE.parent / ".venv/pyrender/bin/python"


def frames(space: Workspace) -> None:
    command = script("frame_times.py", space.scene("turntable").parent, space.effort.short_rounds)
    times = json.loads(measure(command).last_line)
    show("A physical turntable frame: time over a Phong one", times["physical"], times["phong"], "ms")
    show("A round of refinement: time over a one-sample frame", times["round"], times["one sample"], "ms")


def layers(space: Workspace) -> None:
    command = script("layers_loop.py", space.scene("turntable"), _CAMERAS)
    _race_release(space, f"`layers()` from {_CAMERAS} cameras", command)


def pyrender(space: Workspace) -> None:
    if not _PYRENDER.exists():
        print("pyrender has no environment yet, so its row is left out: make .venv/pyrender", file=sys.stderr)
        return
    scene = space.scene("tabletop")
    peer = Command([_PYRENDER, HERE / "pyrender_peer.py", scene.with_name("sphere.obj"), _CAMERAS])
    commands = script("layers_loop.py", scene, _CAMERAS), peer
    runs = [[float(measure(command).last_line) for command in commands] for _ in range(space.effort.rounds)]
    own, other = map(median, zip(*runs, strict=True))
    show("Colour and depth at 320x240: speed over pyrender's", own, other, "ms", speed=True)


def poses(space: Workspace) -> None:
    costs = json.loads(measure(script("posed_bodies.py", 10 * space.effort.short_rounds, _CALLS)).last_line)
    for shadows, times in costs["times"].items():
        show(f"1,000 bodies newly posed, shadows `{shadows}`: time over at rest", times["posed"], times["rest"], "ms")
    if sizes := costs["memory"]:
        show(f"Memory after {_CALLS:,} posed calls over that after a tenth", sizes["last"], sizes["early"], "MB")


def knight(space: Workspace) -> None:
    command = space.export(SCENES / "models/knight.obj", 1, "--size", "400x400", "--refine", "64")
    _race_release(space, "The knight at 64 rounds", command)


def validate(space: Workspace) -> None:
    _race_release(space, "`validate` of the swarm", ours("validate", space.scene("swarm")))


def _race_release(space: Workspace, work: str, command: Command) -> None:
    commands = {"ours": command, "release": command._replace(environment=space.release(_RELEASE))}
    in_turn(1, commands)
    now, then = (cost.seconds for cost in in_turn(space.effort.rounds, commands).values())
    show(f"{work}: speed over release {_RELEASE}", now, then, speed=True)


def scaling(space: Workspace) -> None:
    small, large = space.scene("swarm"), space.scene("swarm", 10)
    commands = script("stages.py", small), script("stages.py", large), script("bare_parse.py", large)
    runs = [[json.loads(measure(command).last_line) for command in commands] for _ in range(space.effort.rounds)]
    *stages, parses = zip(*runs, strict=True)
    few, many = ({stage: median(run[stage] for run in each) for stage in each[0]} for each in stages)
    work = f"Loading {10 * space.effort.bodies:,} bodies: time over lxml's bare parse"
    show(work, many["load"], median(parses))
    show("Python's share of a swarm frame", few["python"], few["frame"], "ms")
    show("A swarm frame after moving its light: time over any other", few["relit"], few["frame"], "ms")
    show("Ten times the bodies: load time", many["load"], few["load"])
    show("Ten times the bodies: frame time", many["frame"], few["frame"], "ms")


def memory(space: Workspace) -> None:
    small, large, count = space.scene("swarm"), space.scene("swarm", 10), space.effort.slow_frames
    base, crowded, long = (
        measure(space.export(*job)).megabytes for job in ((small, count), (large, count), (small, 10 * count))
    )
    show("Ten times the bodies: memory", crowded, base, "MB")
    show("Ten times the frames: memory", long, base, "MB")
