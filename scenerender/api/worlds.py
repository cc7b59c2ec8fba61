"""From what a Renderer is given to a World, sharing with the last World whatever did not change."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from scenerender.api.arguments import Arguments, Subject, checked_subject
from scenerender.api.lasting_assets import LastingAssets
from scenerender.core.choices import MESH_ENDINGS
from scenerender.core.errors import SceneError
from scenerender.core.options import STAGE_OPTIONS
from scenerender.scene.checks import check_scene
from scenerender.scene.diagnostics import Report
from scenerender.scene.linking import link
from scenerender.scene.loader import read_scene
from scenerender.scene.scene import Scene
from scenerender.world.builder import build_world
from scenerender.world.loader import read_stage
from scenerender.world.stage_framing import framed
from scenerender.world.world import World


class Worlds:
    def __init__(self, given: Arguments) -> None:
        self._given, self._assets = given, LastingAssets()
        self._last: World | None = None

    def open(self, subject: Subject, report: Report) -> World | None:
        """None if there is a fault, which goes to `report`."""
        world = self._read(checked_subject(subject), report)
        if world is None or report.failed:
            return None
        self._assets.drop_unused()
        self._last = _sharing(world, self._last) if self._last else world
        return self._last

    def variation(self, scene: Scene) -> World:
        """Of the scene last opened, whose warnings are not repeated."""
        world = self._build(scene, report := Report())
        if report.failed:
            raise SceneError([found for found in report.diagnostics if found.severity == "error"])
        return world

    def _read(self, subject: Scene | Path, report: Report) -> World | None:
        if isinstance(subject, Path) and subject.suffix.lower() in MESH_ENDINGS:
            return self._staged(subject, report)
        scene = read_scene(subject, report) if isinstance(subject, Path) else subject
        if scene is None:
            return None
        if scene is subject and not scene.origin.line:  # made in Python, so no reader has checked it
            check_scene(scene, report, harmed=set())
        for name in STAGE_OPTIONS:
            if getattr(self._given, name) and self._last is None:
                report.warn(scene.origin, f"{name}= is for a mesh's path, so it is ignored for this scene")
        return self._build(scene, report)

    def _build(self, scene: Scene, report: Report) -> World:
        self._assets.start(link(scene, Report()).scene, report)
        return build_world(scene, report, self._given.shadows, self._assets)

    def _staged(self, path: Path, report: Report) -> World | None:
        """As `open_world` stages it, but through the loader that lasts."""
        stage, folders = self._given.stage, (path.absolute().parent,)
        self._assets.start(Scene(folders=folders), report)
        if (scene := read_stage(path, report, folders, stage, self._assets)) is None:
            return None
        world = self._build(scene, report)
        return None if report.failed else framed(world, self._given.settings(scene).aspect, stage.turntable)


def _sharing(world: World, last: World) -> World:
    """With the levels of detail and the filtered environment that the last one has worked out."""
    chains = {(chain.mesh, chain.keep_uvs): chain for chain in last.instances.lods}
    world.instances.lods[:] = [chains.get((chain.mesh, chain.keep_uvs), chain) for chain in world.instances.lods]
    new, old = world.environment, last.environment
    if (
        new
        and old
        and new.panorama is not old.panorama
        and np.array_equal(new.panorama.radiance, old.panorama.radiance)
    ):
        return replace(world, environment=replace(new, panorama=old.panorama))
    return world
