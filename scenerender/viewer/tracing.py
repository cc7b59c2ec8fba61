"""The viewer's path-traced picture, which another thread improves while nothing moves."""

from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from scenerender.core.arrays import Pixels
from scenerender.core.errors import PathTracerError, SceneError
from scenerender.frame.frame import Frame
from scenerender.frame.posing import pose
from scenerender.frame.settings import Settings
from scenerender.render.backdrops import over_backdrop
from scenerender.render.loading import world_for
from scenerender.render.renderers import Renderers
from scenerender.world.world import World

# Between pictures. It starts lower, so that the first comes soon.
_MOST_SAMPLES_UNSEEN = 16


@dataclass
class Progress:
    """How far one picture has got. The thread writes it, and the window reads it."""

    wanted: int
    samples: int = 0
    picture: Pixels | None = None
    fault: str = ""
    is_abandoned: bool = False


class Tracing:
    def __init__(self) -> None:
        self.progress: Progress | None = None
        self._renderers, self._thread = Renderers(), ThreadPoolExecutor(1, "tracing")
        self._work: Future[None] | None = None
        self._is_closing = False
        self._rebuilt: World | None = None  # for the path tracer, from the scene that `_rebuilt_from` has
        self._rebuilt_from: object = None

    def wait(self, seconds: float) -> None:
        """Leaves the processor to the tracer for so long, and raises whatever unforeseen has ended its thread."""
        if self._work and wait([self._work], seconds).done:
            self._work.result()

    def start(self, frame: Frame) -> None:
        self.abandon()
        self.progress = Progress(frame.settings.refine)
        self._work = self._thread.submit(self._trace, frame, self.progress)

    def abandon(self) -> None:
        """The samples under way are finished and dropped, so that the tracer keeps its scene."""
        if self.progress:
            self.progress.is_abandoned = True
        self.progress = None

    def close(self) -> None:
        self._is_closing = True
        self.abandon()
        self._thread.shutdown()
        self._renderers.close()

    def _trace(self, shown: Frame, progress: Progress) -> None:
        def check(samples_done: float) -> None:
            if self._is_closing or (samples_done and progress.is_abandoned):
                raise CancelledError

        try:
            check(1)
            frame = pose(self._world(shown.world, shown.settings), shown.settings, shown.request)
            with closing(self._renderers.of(frame.settings).accumulation(frame, (0, 0, *frame.settings.size))) as total:
                while (done := total.count) < progress.wanted and not progress.is_abandoned:
                    more = min(max(done, 1), _MOST_SAMPLES_UNSEEN, progress.wanted - done)
                    total.add(range(done, done + more), check)
                    progress.picture, progress.samples = over_backdrop(frame, total.resolve()), total.count
        except CancelledError:
            pass
        except (PathTracerError, SceneError) as error:
            progress.fault = str(error)

    def _world(self, live: World, settings: Settings) -> World:
        """A scene that is built again under other shading keeps what the user has changed."""
        if self._rebuilt is None or self._rebuilt_from is not live.scene:
            self._rebuilt, self._rebuilt_from = world_for(live, settings), live.scene
        if self._rebuilt.scene is live.scene:
            return live
        materials, reflectivities = self._rebuilt.materials, live.materials.reflectivity
        for reflectivity in np.unique(reflectivities[live.materials.is_mirror]).tolist():
            materials = materials.with_reflectivity(
                materials.is_mirror & (reflectivities == reflectivity), reflectivity
            )
        return replace(
            self._rebuilt, materials=materials, lights=live.lights if live.lights.attached else self._rebuilt.lights
        )
