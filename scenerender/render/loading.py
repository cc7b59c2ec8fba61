"""From a Scene, a scene file or a bare mesh to the World that is drawn. Commands and Python both come through here."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from scenerender.assets.cache import AssetCache
from scenerender.core.choices import MESH_ENDINGS, Technique
from scenerender.core.memory import without_collection
from scenerender.core.options import STAGE_OPTIONS, PictureOptions, StageOptions
from scenerender.frame.settings import settings_for
from scenerender.pipeline.shadows.technique import technique_named
from scenerender.scene.checks.meaning import check_scene
from scenerender.scene.diagnostics import Report
from scenerender.scene.loading import read_scene
from scenerender.scene.scene import Scene
from scenerender.world.build.builder import build_world
from scenerender.world.world import World


@dataclass(frozen=True)
class WorldLoader:
    options: PictureOptions = field(default_factory=PictureOptions)
    stage: StageOptions = field(default_factory=StageOptions)
    folders: Iterable[Path] = ()  # further ones to look for files in
    compared: Iterable[Technique] = ()  # the techniques that it will be drawn with, if not just one
    cache: AssetCache = field(default_factory=AssetCache)

    @without_collection()
    def open(self, subject: Scene | Path, report: Report, ignored_option_warning: str | None = None) -> World | None:
        """Gives as much of the World as is sound, or None. Faults go to `report`.

        `ignored_option_warning` is for a stage option that comes with a scene. It has {} for the option's name.
        """
        self.cache.start_scene()
        if isinstance(subject, Path) and subject.suffix.lower() in MESH_ENDINGS:
            world = self._staged(subject, report)
        elif scene := self._read(subject, report):
            for name in STAGE_OPTIONS:
                if ignored_option_warning and getattr(self.stage, name):
                    report.warn(scene.origin, ignored_option_warning.format(name))
            world = build_world(scene, report, self.cache)
        else:
            return None
        if world and not report.failed:
            for name in self.compared or [self.options.shadows or world.scene.shadows.technique]:
                technique_named(name).check(world, report)
        return world

    def _read(self, subject: Scene | Path, report: Report) -> Scene | None:
        if isinstance(subject, Path):
            return read_scene(subject, report, self.folders)
        if not subject.origin.line:  # made in Python, so no reader has checked it
            check_scene(subject, report, harmed=set())
        return subject

    def _staged(self, path: Path, report: Report) -> World | None:
        from scenerender.stage.framing import framed
        from scenerender.stage.studio import staged_scene

        # A cut-out stands on a floor that shows only its shadow.
        stage = replace(self.stage, floor=self.stage.floor or ("shadow" if self.options.transparent else None))
        folders = path.absolute().parent, *map(Path.absolute, self.folders)
        background = self.options.background
        assert not isinstance(background, str)  # the options have read it
        if (scene := staged_scene(path, folders, stage, background, report, self.cache)) is None:
            return None
        world = build_world(scene, report, self.cache)
        world = replace(world, scenery=range(1, len(world.models)))
        return world if report.failed else framed(world, settings_for(scene, self.options).aspect, stage.turntable)
