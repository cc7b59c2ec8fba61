"""Times scenerender and MuJoCo's renderer in turn, and prints medians and ratios. See docs/performance.md."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
OURS = [str(Path(sys.executable).with_name("scenerender"))]
FRAMES = 120


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def measure(*command: object) -> Cost:
    """The whole process. This one stays small, since a child's peak memory starts from its parent's."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    started = time.perf_counter()
    child = subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=environment)
    assert child.stdout
    output = child.stdout.read().decode()
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{command} failed:\n{output}")
    return Cost(time.perf_counter() - started, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 976.5), output)


def in_turn(rounds: int, *commands: list[object]) -> list[Cost]:
    """Alternating spreads a noisy machine's bad moments over all of them."""
    runs = [[measure(*command) for command in commands] for _ in range(rounds)]
    return [
        Cost(median(r.seconds for r in each), max(r.megabytes for r in each), "") for each in zip(*runs, strict=True)
    ]


def show(work: str, ours: float, other: float, unit: str, ratio: float, target: str) -> None:
    figures = " | ".join(f"{float(f'{value:.3g}'):g} {unit}" for value in (ours, other))
    print(f"| {work} | {figures} | {ratio:#.3g} | {target} |", flush=True)


class Benchmark:
    def __init__(self, folder: Path, rounds: int) -> None:
        self.folder, self.rounds = folder, rounds

    def scene(self, name: str, bodies: int = 4000) -> Path:
        folder = self.folder / str(bodies)
        if not folder.exists():
            measure(sys.executable, HERE / "scenes.py", folder, bodies)
        return folder / f"{name}.xml"

    def export(self, scene: Path, frames: int, *flags: str) -> list[object]:
        return [
            *OURS,
            "export",
            scene,
            self.folder / ("out.mp4" if frames > 1 else "out.png"),
            "--frames",
            frames,
            *flags,
        ]

    def race(self, name: str, frames: int, rounds: int) -> list[Cost]:
        if not find_spec("mujoco"):
            sys.exit("MuJoCo is not installed: pip install '.[bench]'")
        model = measure(sys.executable, HERE / "peer_model.py", self.scene(name), frames).output.split("\n")[-2]

        def both(count: int) -> list[list[object]]:
            ours = self.export(self.scene(name), count)
            return [ours, [sys.executable, HERE / "peer.py", model, count, ours[3]]]

        in_turn(1, *both(min(frames, 2)))  # fills the caches of bytecode and compiled shaders
        return in_turn(rounds, *both(frames))

    def turntable(self) -> None:
        ours, peer = self.race("turntable", FRAMES, self.rounds)
        show(
            "turntable to MP4: speed over MuJoCo's",
            ours.seconds,
            peer.seconds,
            "s",
            peer.seconds / ours.seconds,
            "1.3 or more",
        )

    def swarm(self) -> None:
        ours, peer = self.race("swarm", FRAMES, 1)  # MuJoCo takes minutes
        show(
            "swarm to MP4: speed over MuJoCo's",
            ours.seconds,
            peer.seconds,
            "s",
            peer.seconds / ours.seconds,
            "12 or more",
        )
        show(
            "swarm to MP4: memory over MuJoCo's",
            ours.megabytes,
            peer.megabytes,
            "MB",
            ours.megabytes / peer.megabytes,
            "under 500 MB",
        )

    def startup(self) -> None:
        ours, peer = self.race("turntable", 1, 5 * self.rounds)
        show(
            "First turntable PNG: time over MuJoCo's",
            ours.seconds,
            peer.seconds,
            "s",
            ours.seconds / peer.seconds,
            "1.5 or less",
        )
        commands = [
            [*OURS, "--help"],
            [*OURS, "validate", HERE.parent / "scenes/lab5.xml"],
            [sys.executable, "-c", "import typer"],
        ]
        helping, validating, typer = (cost.seconds for cost in in_turn(5 * self.rounds, *commands))
        show("`--help`: time over importing typer", helping, typer, "s", helping / typer, "3 or less")
        show("`validate` of lab5: time over importing typer", validating, typer, "s", validating / typer, "6 or less")

    def scaling(self) -> None:
        scenes = self.scene("swarm"), self.scene("swarm", 40_000)
        runs = [
            [json.loads(measure(sys.executable, HERE / "stages.py", s).output) for s in scenes]
            for _ in range(self.rounds)
        ]
        few, many = (
            {stage: median(run[stage] for run in each) for stage in each[0]} for each in zip(*runs, strict=True)
        )
        show(
            "Python's share of a swarm frame",
            few["python"],
            few["frame"],
            "ms",
            few["python"] / few["frame"],
            "under 0.1",
        )
        for stage, unit in (("load", "s"), ("frame", "ms")):
            show(
                f"Ten times the bodies: {stage} time",
                many[stage],
                few[stage],
                unit,
                many[stage] / few[stage],
                "11 or less",
            )
        small, large = (measure(*self.export(scene, 30)).megabytes for scene in scenes)
        show("Ten times the bodies: memory", large, small, "MB", large / small, "11 or less")
        short, long = (measure(*self.export(scenes[0], frames)).megabytes for frames in (FRAMES, 10 * FRAMES))
        show("Ten times the frames: memory", long, short, "MB", long / short, "1")

    def techniques(self) -> None:
        names = ("none", "planar", "volume", "map")
        scene = self.scene("turntable")
        costs = in_turn(self.rounds, *(self.export(scene, FRAMES, "--shadows", name) for name in names))
        bare = FRAMES / costs[0].seconds
        for name, cost in zip(names[1:], costs[1:], strict=True):
            rate = FRAMES / cost.seconds
            show(f"turntable with `{name}` shadows: speed over none", rate, bare, "fps", rate / bare, "")


def main() -> None:
    parts: dict[str, Callable[[Benchmark], None]] = {
        part.__name__: part
        for part in (Benchmark.turntable, Benchmark.swarm, Benchmark.startup, Benchmark.scaling, Benchmark.techniques)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    print(measure(*OURS, "doctor").output.partition("limits")[0])
    print("| Work | Ours | Against | Ratio | Target |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name in options.only:
            parts[name](Benchmark(Path(folder), options.rounds))


if __name__ == "__main__":
    main()
