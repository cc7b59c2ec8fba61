"""Times scenerender and its peers in turn, and prints medians and ratios. See docs/performance.md."""

import argparse
import sys
import tempfile
import time
from dataclasses import fields, replace
from pathlib import Path

from clip_parts import lab5, swarm, techniques, turntable
from cost_parts import frames, knight, layers, memory, poses, pyrender, scaling, validate
from path_parts import path
from still_parts import meshes, shaders, startup
from timing import HEADING, RunError, measure
from workspace import Effort, Workspace, ours

_MAIN = meshes, turntable, lab5, swarm, startup, frames, layers, pyrender, knight, validate, scaling
PARTS = {part.__name__: part for part in (*_MAIN, poses, memory, techniques, shaders, path)}
QUICK = Effort(rounds=1, slow_frames=16)
QUICK_PARTS = [part.__name__ for part in _MAIN]


def parse_arguments() -> tuple[list[str], Effort, Path | None]:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, help="the parts to run, in this order")
    parser.add_argument("--quick", action="store_true", help="one round, of the main parts")
    parser.add_argument("--meshes", type=Path, metavar="DIR", help="time the mesh files here")
    parser.add_argument("--rounds", type=int, help="runs of each command")
    parser.add_argument("--frames", type=int, help="the length of a clip")
    parser.add_argument("--slow-frames", type=int, help="the length of MuJoCo's swarm, and of the memory part's clips")
    parser.add_argument("--bodies", type=int, help="the size of the swarm")
    parser.add_argument("--detail", type=float, help="the generated meshes' share of their full size")
    options = parser.parse_args()
    given = {field.name: value for field in fields(Effort) if (value := getattr(options, field.name)) is not None}
    effort = replace(QUICK if options.quick else Effort(), **given)
    if min(effort.rounds, effort.bodies) < 1 or min(effort.frames, effort.slow_frames) < 3 or effort.detail < 0.001:
        parser.error("the least is 1 round, 1 body, 3 frames and a detail of 0.001")
    if options.meshes and not options.meshes.is_dir():
        parser.error(f"{options.meshes} is not a folder")
    effort = replace(effort, slow_frames=min(effort.slow_frames, effort.frames))
    return options.only or (QUICK_PARTS if options.quick else list(PARTS)), effort, options.meshes


def main() -> None:
    names, effort, mesh_folder = parse_arguments()
    print(measure(ours("doctor")).output.partition("limits")[0], effort, "", HEADING, sep="\n", flush=True)
    failed = []
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            started = time.perf_counter()
            try:
                PARTS[name](Workspace(Path(folder), effort, mesh_folder))
            except (RunError, OSError, ValueError) as error:
                failed.append(name)
                print(f"{name} failed: {error}", file=sys.stderr)
            print(f"{name} took {time.perf_counter() - started:.0f} s", file=sys.stderr)
    if failed:
        sys.exit(f"These parts failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
