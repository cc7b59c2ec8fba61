"""From a Scene, a scene file or a bare mesh to the World that is drawn. Commands and Python both come through here."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from scenerender.assets.cache import AssetCache
from scenerender.core.choices import MESH_ENDINGS, RendererName, Technique
from scenerender.core.errors import SceneError, UsageError
from scenerender.core.memory import without_collection
from scenerender.core.options import OPTIONS, STAGE_OPTIONS, PictureOptions, StageOptions, with_option
from scenerender.frame.settings import Settings, settings_for
from scenerender.pipeline.shadows.technique import technique_named
from scenerender.scene.assignments import Assignment, as_changes
from scenerender.scene.checks.meaning import check_scene
from scenerender.scene.diagnostics import Report, reporting
from scenerender.scene.loading import read_scene
from scenerender.scene.rendering import shading_model
from scenerender.scene.scene import CURRENT_FOLDER, Scene
from scenerender.shading.models import PHYSICAL
from scenerender.world.build.builder import build_world
from scenerender.world.world import World


class Variation(NamedTuple):
    """What one panel of a comparison draws."""

    world: World
    settings: Settings


@dataclass(frozen=True)
class WorldLoader:
    options: PictureOptions = field(default_factory=PictureOptions)
    stage: StageOptions = field(default_factory=StageOptions)
    folders: Iterable[Path] = ()  # further ones to look for files in
    compared: Iterable[Technique] = ()  # the techniques that it will be drawn with, if not just one
    cache: AssetCache = field(default_factory=AssetCache)
    assignments: Sequence[Assignment] = ()  # changes to the scene, or to a bare mesh's stage

    @without_collection()
    def open(self, subject: Scene | Path, report: Report, ignored_option_warning: str | None = None) -> World | None:
        """Gives as much of the World as is sound, or None. Faults go to `report`.

        `ignored_option_warning` is for a stage option that comes with a scene. It has {} for the option's name.
        """
        self.cache.start_scene()
        if isinstance(subject, Path) and _is_mesh(subject):
            world = self._staged(subject, report)
        elif (read := self._read(subject, report)) and (scene := self._adapted(read, report)):
            for name in STAGE_OPTIONS:
                if ignored_option_warning and getattr(self.stage, name) is not None:
                    report.warn(scene.origin, ignored_option_warning.format(name))
            world = build_world(scene, report, self.cache)
        else:
            return None
        if world and not report.failed and self._renderer(world.scene) == "raster":
            for name in self.compared or [self.options.shadows or world.scene.shadows.technique]:
                technique_named(name).check(world, report)
        return world

    def variation(self, subject: Scene | Path, text: str) -> Variation:
        """With one more KEY=VALUE. The key is a picture option, a bare mesh's option, or else a field."""
        loader = self._varied(subject, text)
        with reporting() as report:
            world = loader.open(subject, report)
        assert world is not None
        return Variation(world, settings_for(world.scene, loader.options))

    def _varied(self, subject: Scene | Path, text: str) -> "WorldLoader":
        assignment = Assignment.parse(text, "--compare")
        name = ".".join(assignment.key)
        try:
            if name in OPTIONS:
                return replace(self, options=with_option(self.options, name, assignment.value))
            if name in STAGE_OPTIONS and _is_mesh(subject):
                return replace(self, stage=with_option(self.stage, name, assignment.value))
        except (TypeError, AttributeError, ValueError) as error:
            reason = error if isinstance(error, UsageError) else f"{name} cannot be {assignment.value!r}"
            raise UsageError(f"{assignment.flag}: {reason}") from None
        return replace(self, assignments=(*self.assignments, assignment))

    def _renderer(self, scene: Scene) -> RendererName:
        """A comparison starts from the rasteriser's World."""
        return "raster" if self.compared else self.options.renderer or scene.renderer.type

    def _read(self, subject: Scene | Path, report: Report) -> Scene | None:
        if isinstance(subject, Path):
            return read_scene(subject, report, self.folders)
        if not subject.origin.line:  # made in Python, so no reader has checked it
            check_scene(subject, report, harmed=set())
        return subject

    def _adapted(self, read: Scene, report: Report) -> Scene | None:
        """The scene with the assignments made, and as its renderer takes it."""
        scene: Scene | None = read
        if self.assignments and not report.failed:
            from scenerender.scene.editing import assigned

            # A file that is named on the command line may well be in the current folder.
            scene = assigned(
                read.model_copy(update={"folders": (*read.folders, CURRENT_FOLDER)}), self.assignments, report
            )
        scene = scene and _as_drawn_by(scene, self._renderer(scene))
        if scene and scene is not read and report.warnings:
            before, after = Report(), Report()
            check_scene(read, before, harmed=set())
            check_scene(scene, after, harmed=set())
            report.withdraw(set(before.warnings) - set(after.warnings))
        return scene

    def _staged(self, path: Path, report: Report) -> World | None:
        from scenerender.stage.framing import framed
        from scenerender.stage.studio import staged_scene

        # A cut-out stands on a floor that shows only its shadow.
        stage = replace(self.stage, floor=self.stage.floor or ("shadow" if self.options.transparent else None))
        folders = (path.absolute().parent, *map(Path.absolute, self.folders))
        if self.assignments:  # a file that --set names is where it was typed
            folders += (CURRENT_FOLDER,)
        background = self.options.background
        assert not isinstance(background, str)  # the options have read it
        if (scene := staged_scene(path, folders, stage, background, self.assignments, report, self.cache)) is None:
            return None
        world = build_world(scene, report, self.cache)
        world = replace(world, scenery=range(1, len(world.models)))
        camera = as_changes(self.assignments).get("camera", {})
        if not isinstance(camera, dict) or camera.get("position") or camera.get("look_at"):  # which framing would undo
            return world
        return world if report.failed else framed(world, settings_for(scene, self.options).aspect, stage.turntable)


def _is_mesh(subject: Scene | Path) -> bool:
    return isinstance(subject, Path) and subject.suffix.lower() in MESH_ENDINGS


def world_for(world: World, settings: Settings) -> World:
    """The World as the settings' renderer takes it. If that is under other shading, its files are read again."""
    if (scene := _as_drawn_by(world.scene, settings.renderer)) is world.scene:
        return world
    rebuilt = _built_again(scene, None, has_handles=world.has_handles)
    return replace(rebuilt, camera=world.camera)


def with_handles(world: World, cache: AssetCache) -> World:
    """The same World, in which a program can pose whatever has a name."""
    rebuilt = _built_again(world.scene, cache, has_handles=True)
    parts = {
        name: getattr(rebuilt, name) for name in ("geometry", "lights", "camera", "table", "landmarks", "resources")
    }
    return replace(world, has_handles=True, **parts)


def _built_again(scene: Scene, cache: AssetCache | None, *, has_handles: bool) -> World:
    rebuilt = build_world(scene, report := Report(), cache, has_handles=has_handles)
    if report.failed:  # otherwise its warnings have been given
        raise SceneError(report.diagnostics)
    return rebuilt


def _as_drawn_by(scene: Scene, renderer: RendererName) -> Scene:
    """Only a rasteriser has Phong shading."""
    if renderer == "raster" or shading_model(scene.shading) is PHYSICAL:
        return scene
    return scene.model_copy(update={"shading": scene.shading.model_copy(update={"model": PHYSICAL.name})})
