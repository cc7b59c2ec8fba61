"""`scenerender export` of many inputs to a folder."""

import os
import signal
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from time import perf_counter

import typer

from scenerender.cli.export_request import Request
from scenerender.cli.messages import BAD_INPUT, progress, tell
from scenerender.core.atomic_write import Inputs
from scenerender.core.errors import ClusterError, OpenGLError, OutputError, PathTracerError, SceneError, UsageError
from scenerender.export import exporter
from scenerender.export.clip import check_length
from scenerender.export.folder import make_folder, targets_in
from scenerender.export.inputs import inputs_of_files
from scenerender.export.output import ENDINGS, STILLS, is_written
from scenerender.export.pools import check_workers, worker_pool
from scenerender.render.renderers import Renderers


class _Batch:
    """Exports one input after another, with one OpenGL context."""

    def __init__(self, workers: int = 1, scheduler: str | None = None) -> None:
        self._sharing = workers, scheduler
        self._renderers = Renderers()

    def export(self, request: Request, source: Path, target: Path) -> str | None:
        """Gives what went wrong, if that concerns only this input."""
        try:
            world = request.open(source)
            output, settings = request.output(target), request.picture.settings(world.scene)
            clip, variations = request.clip(world, output), request.variations(source)
        except Exception as error:
            return _message(source, error)
        renderer = self._renderers.of(settings, output.buffer)
        renderer.open()  # with no OpenGL at all, or no path tracer, the batch ends here
        renderer.trim()
        try:
            exporter.export(
                self._renderers,
                world,
                settings,
                clip,
                output,
                *self._sharing,
                comparison=request.comparison,
                variations=variations,
            )
        except ClusterError:
            raise
        except Exception as error:
            return _message(source, error)
        return None

    def close(self) -> None:
        self._renderers.close()


def _message(source: Path, error: Exception) -> str:
    if isinstance(error, SceneError | OutputError):
        return str(error)
    if isinstance(error, UsageError | OpenGLError | PathTracerError):
        return f"{source}: error: {error}"
    return f"{source}: error: {'out of memory' if isinstance(error, MemoryError) else repr(error)}"


def export_to_folder(
    request: Request,
    sources: Sequence[Path],
    folder: Path,
    ending: str,
    resume: bool,
    workers: int,
    scheduler: str | None,
) -> None:
    ending, started = ending.lower().removeprefix("."), perf_counter()
    check_workers(workers, scheduler)
    _check_request(request, folder, ending)
    targets, inputs = _targets(request, list(dict.fromkeys(sources)), folder, ending, resume)
    wanted, failed = [], 0
    for source, target in targets.items():
        try:
            inputs.require_spared(target)
        except OutputError as error:
            failed += 1
            tell(error)
        else:
            wanted += [] if resume and is_written(target) else [(source, target)]
    kept = len(targets) - len(wanted) - failed
    with ExitStack() as stack:
        advance = stack.enter_context(progress(len(wanted)))
        for (source, target), fault in zip(wanted, _faults(stack, request, wanted, workers, scheduler), strict=True):
            if fault:
                failed += 1
                tell(fault)
            elif target.stem != source.stem:
                tell(f"wrote {source} as {target}")
            advance(1)
    counts = {"already there": kept, "failed": failed}
    others = "".join(f"; {count} {what}" for what, count in counts.items() if count)
    written = len(targets) - kept - failed
    tell(f"wrote {written} of {len(targets)} to {folder} in {perf_counter() - started:.1f} s{others}")
    if failed:
        raise typer.Exit(BAD_INPUT)


def _check_request(request: Request, folder: Path, ending: str) -> None:
    """Makes the folder. What would be wrong for every input is said once."""
    if f".{ending}" not in ENDINGS:
        raise UsageError(f"--format must be one of {', '.join(each[1:] for each in ENDINGS)}, not {ending!r}")
    count = check_length(request.frames, request.duration, request.fps)
    if count and count > 1 and ENDINGS[f".{ending}"] in STILLS:
        raise UsageError(f".{ending} holds one frame; for {count}, give --format mp4, webm, gif or webp")
    make_folder(folder)
    if (loss := request.output(folder / f"picture.{ending}").loss) and loss.severity == "note":
        tell(replace(loss, file=str(folder)))


def _targets(
    request: Request, sources: Sequence[Path], folder: Path, ending: str, resume: bool
) -> tuple[dict[Path, Path], Inputs]:
    """A file for each source, and the files that no picture may replace, since some source names them."""
    inputs = inputs_of_files(sources, request.picture.assets or ())
    if folder in Inputs(source.parent for source in sources):
        return targets_in(folder, sources, ending, inputs), inputs
    # Resuming replaces nothing.
    return targets_in(folder, sources, ending), Inputs(sources) if resume else inputs


def _faults(
    stack: ExitStack, request: Request, wanted: Sequence[tuple[Path, Path]], workers: int, scheduler: str | None
) -> Iterator[str | None]:
    """Exports each input, and gives what went wrong with it. `stack` holds whatever is drawing."""
    if workers > 1 and len(wanted) > 1:
        pool = stack.enter_context(worker_pool(request, min(workers, len(wanted))))
        return (fault for _, fault in pool.results(_export_on_worker, wanted, ahead=len(wanted)))
    batch = _Batch(workers, scheduler)
    stack.callback(batch.close)
    return (batch.export(request, source, target) for source, target in wanted)


_BATCH_OF_THIS_WORKER = _Batch()


def _export_on_worker(request: Request, paths: tuple[Path, Path]) -> str | None:
    # SIGTERM unwinds, so that a file half written is removed. The pool would catch that and carry on.
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return _BATCH_OF_THIS_WORKER.export(request, *paths)
    except KeyboardInterrupt:
        os._exit(128 + signal.SIGTERM)
    finally:
        signal.signal(signal.SIGTERM, before)
