"""A run of the fuzzer: making numbered cases, and minimising and saving each distinct finding."""

import re
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from random import Random

from fuzz.mutations import NOT_GLTF, mutated, places, unpacked_gltf
from fuzz.seeds import Case, seeds
from fuzz.worker import Outcome, Worker, write_case

_MINIMISING_SECONDS = 10


def recipe(format_name: str, seed: int, number: int) -> tuple[Case, list[int]]:
    """A sound case and the steps that damage it. They follow from these arguments alone."""
    random = Random(f"{format_name} {seed} {number}")
    return random.choice(seeds()[format_name]), [random.getrandbits(64) for _ in range(random.choice([1, 1, 2, 3, 6]))]


def damaged(sound: Case, steps: list[int]) -> Case:
    return sound.with_data(mutated(sound.subject, sound.data, steps))


def _without_a_member(data: bytes, start: int) -> Iterator[bytes]:
    """A glTF file without each of its JSON members in turn, from the one at `start`."""
    document, buffer, pack = unpacked_gltf(data)
    for index in range(start, sum(1 for _ in places(document))):
        smaller, *_ = unpacked_gltf(data)
        holder, key = next(islice(places(smaller), index, None))
        del holder[key]
        yield pack(smaller, buffer)


def _fewest_members(data: bytes, fails: Callable[[bytes], bool]) -> bytes:
    kept = 0
    while True:
        for smaller in _without_a_member(data, kept):
            if fails(smaller):
                data = smaller
                break
            kept += 1
        else:
            return data


def _fewest(pieces: list, fails: Callable[[list], bool]) -> list:
    """Removes ever shorter runs of pieces while the fault remains, as in Zeller and Hildebrandt's delta debugging."""
    length = len(pieces)
    while length := length // 2:
        for start in reversed(range(0, len(pieces), length)):
            if fails(shorter := pieces[:start] + pieces[start + length :]):
                pieces = shorter
    return pieces


def minimised(sound: Case, steps: list[int], finding: str, worker: Worker) -> Case:
    """A case with the same finding, and as few mutations and as little else as a few seconds can leave."""
    deadline = time.monotonic() + _MINIMISING_SECONDS

    def fails(data: bytes) -> bool:
        return time.monotonic() < deadline and worker.run(sound.with_data(data)).finding == finding

    data = damaged(sound, _fewest(steps, lambda fewer: fails(damaged(sound, fewer).data))).data
    try:
        return sound.with_data(_fewest_members(data, fails))
    except NOT_GLTF:
        for piece in (rb"[^\n]*\n|[^\n]+", rb"\s*\S+|\s+"):
            data = b"".join(_fewest(re.findall(piece, data), lambda pieces: fails(b"".join(pieces))))
        return sound.with_data(data)


class Campaign:
    """Saves each format's distinct findings under `folder`, as a scene with its files and a report."""

    def __init__(self, worker: Worker, formats: Sequence[str], seed: int, folder: Path) -> None:
        self.worker, self.formats, self.seed, self.folder = worker, formats, seed, folder
        self.counts: dict[str, Counter[str]] = defaultdict(Counter)
        self.findings: dict[tuple[str, str], Path] = {}

    def run(self, numbers: Iterable[int]) -> None:
        """Tries the case of each number, in each format."""
        for number in numbers:
            for format_name in self.formats:
                sound, steps = recipe(format_name, self.seed, number)
                outcome = self.worker.run(damaged(sound, steps))
                result = "faulty" if outcome.finding else "loaded" if outcome.loaded else "refused"
                self.counts[format_name].update(["cases", result])
                if outcome.finding and (format_name, outcome.finding) not in self.findings:
                    self._save(format_name, number, minimised(sound, steps, outcome.finding, self.worker), outcome)

    def _save(self, format_name: str, number: int, case: Case, outcome: Outcome) -> None:
        folder = self.findings[format_name, outcome.finding] = self.folder / f"{format_name}-{self.seed}-{number}"
        scene = write_case(case, folder)
        report = f"{case.subject}: {outcome.finding}\n\n{outcome.detail}\n"
        (folder / "finding.txt").write_text(report, encoding="utf-8", errors="replace")
        self.counts[format_name]["findings"] += 1
        print(f"{scene}: {outcome.finding}", flush=True)

    def summary(self) -> str:
        columns = ("cases", "loaded", "refused", "faulty", "findings")
        rows = {"": columns} | {name: [f"{count[key]:,}" for key in columns] for name, count in self.counts.items()}
        return "\n".join(f"{name:9}" + "".join(f"{cell:>10}" for cell in row) for name, row in rows.items())
