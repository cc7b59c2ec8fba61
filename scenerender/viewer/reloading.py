"""Reading the scene again when it, or a file that it names, is saved, and opening another in its place."""

from collections.abc import Callable, Iterable
from pathlib import Path

from scenerender.assets.cache import Stamp, file_stamp
from scenerender.scene.diagnostics import Report
from scenerender.viewer.state import ViewerState
from scenerender.world.world import World

Load = Callable[[Path, Report], World | None]
Stamps = dict[Path, Stamp]


def _stamps(paths: Iterable[Path]) -> Stamps:
    return {path: file_stamp(path) for path in paths}


def open_scene(state: ViewerState, load: Load, path: Path) -> bool:
    """Returns whether it could. A broken file leaves the last scene in place."""
    report = Report()
    world = load(path, report)
    state.faults = report.diagnostics
    if world is None or report.failed:
        state.notice = f"not opened: {path.name}"
        return False
    state.open(path, world)
    state.notice = f"opened {path.name}"
    return True


class Reloader:
    """Polls, which costs microseconds, and works on network drives and across an editor's save-by-rename."""

    def __init__(self, state: ViewerState, load: Callable[[Report], World | None]) -> None:
        """`load` reads the scene at the state's path."""
        self.state, self.load = state, load
        self._loaded = self._seen = _stamps([state.path, *state.world.files])

    def is_due(self) -> bool:
        """True once a change has held still between two calls, so that a half-written file is not read."""
        before, self._seen = self._seen, _stamps(self._loaded)
        return self._seen == before != self._loaded

    def reload(self) -> None:
        """A broken scene leaves the last good one in place."""
        state, report, before = self.state, Report(), _stamps(self._loaded)
        world = self.load(report)
        state.faults = report.diagnostics
        if world and not report.failed:
            state.take(world)
        state.notice = "not reloaded: the scene has errors" if report.failed else "reloaded"
        watched = {state.path, *state.world.files, *(world.files if world else ())}
        # A file saved again during the load keeps its earlier stamp, and so is loaded once more.
        self._loaded = self._seen = {path: before.get(path, stamp) for path, stamp in _stamps(watched).items()}
