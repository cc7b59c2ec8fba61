"""Running whole processes in turn, and printing what they cost as rows of a table."""

import os
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from statistics import median
from typing import NamedTuple

HEADING = "| Work | Ours | Against | Ratio |\n|---|---|---|---|"


class RunError(Exception):
    """A part of the benchmark cannot go on."""


class Command(NamedTuple):
    words: Sequence[object]
    environment: Mapping[str, str] = {}


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    output: str = ""

    @property
    def last_line(self) -> str:
        return self.output.splitlines()[-1]


def measure(command: Command) -> Cost:
    """The whole process. This one stays small, since a child's peak memory starts from its parent's."""
    environment = {**os.environ, **command.environment}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    words = list(map(str, command.words))
    started = time.perf_counter()
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=environment) as child:
        assert child.stdout
        output = child.stdout.read().decode(errors="replace")
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise RunError(f"{' '.join(words)} ended with status {child.returncode}:\n{output}")
    return Cost(time.perf_counter() - started, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 976.5), output)


def in_turn(rounds: int, commands: Mapping[str, Command]) -> dict[str, Cost]:
    """Median times and peak memory. Alternating spreads a noisy machine's bad moments over all the commands."""
    runs = [{name: measure(command) for name, command in commands.items()} for _ in range(rounds)]
    return {
        name: Cost(median(run[name].seconds for run in runs), max(run[name].megabytes for run in runs))
        for name in commands
    }


def show(work: str, ours: float, other: float, unit: str = "s", speed: bool = False) -> None:
    """The ratio is ours over the other, or for a `speed` the other's time over ours."""
    figures = " | ".join(f"{float(f'{value:.3g}'):g} {unit}" for value in (ours, other))
    print(f"| {work} | {figures} | {other / ours if speed else ours / other:#.3g} |", flush=True)
