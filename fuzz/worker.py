"""Loading cases in a child process, under caps on memory and time, and judging what comes of each."""

import multiprocessing
import os
import resource
import signal
import sys
import tempfile
import traceback
import warnings
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fuzz.seeds import Case
from scenerender.core import limits

MEMORY_BYTES = 2 << 30
CASE_SECONDS = 5  # of processor time
# Lowered, so that whatever the package accepts fits the caps. To pass a cap is then to spend before checking a limit.
LIMITS = {"TRIANGLES": 100_000, "MODELS": 2000, "GROUPS": 2000, "INSTANCES": 5000, "HDR_TEXELS": 1 << 20}

Load = Callable[[Path], bool]


class Outcome(NamedTuple):
    loaded: bool = False
    finding: str = ""  # what went wrong and where, which tells one finding from another
    detail: str = ""


class UnsoundError(Exception):
    """A result that is neither a clean load nor a located error."""


class HangError(BaseException):
    """Not an Exception, which a reader might take for a library's complaint."""


def load(path: Path) -> bool:
    """Builds and poses a scene, and says whether it loaded. Raises UnsoundError if the result cannot be trusted."""
    # These read the limits as they are imported.
    from scenerender.core.options import PictureOptions
    from scenerender.frame.frame import FrameRequest
    from scenerender.frame.posing import pose
    from scenerender.frame.settings import settings_for
    from scenerender.render.loading import WorldLoader
    from scenerender.scene.diagnostics import Report

    world = WorldLoader().open(path, report := Report())
    for diagnostic in report.diagnostics:
        _require(diagnostic.line > 0 and Path(diagnostic.file).is_file(), "a message has no place", diagnostic)
        _require("memory" not in diagnostic.message, "memory ran out", diagnostic)
    if report.failed:
        return False
    _require(world is not None, "there is no world, and no error")
    for name, array in _arrays(world):
        _require((np.abs(array) <= np.finfo(np.float32).max).all(), f"{name} must be finite in 32 bits", array)
    for mesh in (chain.mesh for chain in world.resources.lods):
        _require(((mesh.elements >= 0) & (mesh.elements < len(mesh.positions))).all(), "an index is out of range")
    pose(world, settings_for(world.scene, PictureOptions()), FrameRequest(0.7))
    return True


def _require(holds: object, problem: str, detail: object = "") -> None:
    if not holds:
        raise UnsoundError(problem, str(detail))


def _arrays(world: Any) -> Iterator[tuple[str, np.ndarray]]:
    for chain in world.resources.lods:
        for name in ("positions", "normals", "uvs", "colors", "second_uvs", "tangents"):
            if (array := getattr(chain.mesh, name)) is not None:
                _require(len(array) == len(chain.mesh.positions), f"{name} must have a row for each vertex")
                yield name, array
    yield from (("materials", array) for array in _floats_in(world.materials, 3))
    if world.environment:
        yield "radiance", world.environment.panorama.radiance


def _floats_in(value: object, depth: int) -> Iterator[np.ndarray]:
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        yield value
    elif depth:
        members = enumerate(value) if isinstance(value, tuple | list) else getattr(value, "__dict__", {}).items()
        for name, inner in members:
            if name != "periods":  # which are infinite for keys that do not repeat
                yield from _floats_in(inner, depth - 1)


def write_case(case: Case, folder: Path) -> Path:
    """Gives the scene's path."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in case.on_disk.items():
        (folder / name).write_bytes(data)
    return folder / next(iter(case.files))


def _outcome(load: Load, scene: Path, seconds: float) -> Outcome:
    try:
        signal.setitimer(signal.ITIMER_PROF, seconds)
        try:
            return Outcome(load(scene))
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
    except UnsoundError as error:
        return Outcome(False, *error.args)
    except (Exception, HangError) as error:
        frames = traceback.extract_tb(error.__traceback__)
        frame = ([frame for frame in frames if "/scenerender/" in frame.filename] or frames)[-1]
        place = f" in {Path(frame.filename).stem}.{frame.name}" * (not isinstance(error, HangError))
        return Outcome(False, f"{type(error).__name__}{place}", traceback.format_exc())


def _hang(*_: object) -> None:
    raise HangError


def _serve(connection: Connection, load: Load, folder: Path, seconds: float) -> None:
    vars(limits).update(LIMITS)
    if sys.platform == "linux":  # macOS does not enforce this cap
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.signal(signal.SIGPROF, _hang)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends the run
    warnings.simplefilter("ignore")
    warnings.simplefilter("error", RuntimeWarning)
    (folder / ".git").mkdir(exist_ok=True)  # which ends the search for a missing file
    while True:
        try:
            case = connection.recv()
        except EOFError:
            return
        for stale in folder.glob("*.*"):
            if stale.is_file():
                stale.unlink()
        connection.send(_outcome(load, write_case(case, folder), seconds))


class Worker:
    """Runs cases in a child process, and starts another whenever one dies or has to be killed."""

    def __init__(self, load: Load = load, seconds: float = CASE_SECONDS) -> None:
        self._load, self._seconds = load, seconds
        self._folder = tempfile.TemporaryDirectory(prefix="fuzz-")
        self._start()

    def _start(self) -> None:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # each thread's buffers would count against the cap
        context = multiprocessing.get_context("spawn")
        self._connection, far_end = context.Pipe()
        arguments = far_end, self._load, Path(self._folder.name), self._seconds
        self._process = context.Process(target=_serve, args=arguments, daemon=True)
        self._process.start()
        far_end.close()

    def _stop(self) -> None:
        self._process.kill()
        self._process.join()
        self._connection.close()

    def run(self, case: Case) -> Outcome:
        try:
            self._connection.send(case)
            # The child's own timer cannot interrupt native code, or a wait.
            if self._connection.poll(60 + 10 * self._seconds):
                return self._connection.recv()
            finding = HangError.__name__
        except (EOFError, OSError):
            self._process.join()
            finding = f"a crash with status {self._process.exitcode}"
        self._stop()
        self._start()
        return Outcome(False, finding)

    def close(self) -> None:
        self._stop()
        self._folder.cleanup()
