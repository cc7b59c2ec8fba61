"""From a path to a World. The path may be a scene, or a bare mesh, which is given a stage."""

from collections.abc import Iterable
from pathlib import Path

from scenerender.assets.loader import AssetLoader
from scenerender.core.choices import MESH_ENDINGS, Technique
from scenerender.core.memory import without_collection
from scenerender.core.options import STAGE_OPTIONS, StageOptions
from scenerender.scene.diagnostics import Origin, Report, Source
from scenerender.scene.loader import read_scene
from scenerender.scene.scene import Scene
from scenerender.world.builder import build_world
from scenerender.world.stage import stage_for, staged_model
from scenerender.world.stage_framing import framed
from scenerender.world.world import World

_USUAL_STAGE = StageOptions()


@without_collection()
def open_world(
    path: Path,
    report: Report,
    assets: Iterable[Path] = (),
    aspect: float | None = None,
    technique: Technique | None = None,
    stage: StageOptions = _USUAL_STAGE,
) -> World | None:
    """As much as is sound, or None. Faults go to `report`; `technique` is checked in place of the scene's own.

    A bare mesh is framed for `aspect`, or else for the default window.
    """
    if path.suffix.lower() not in MESH_ENDINGS:
        scene = read_scene(path, report, assets)
        for name in STAGE_OPTIONS:
            if scene and getattr(stage, name):
                report.warn(scene.origin, f"--{name} is for a bare mesh, so it is ignored for this scene")
        return build_world(scene, report, technique) if scene else None
    folders = (path.absolute().parent, *assets)
    loader = AssetLoader(Scene(folders=folders), report)
    if (scene := read_stage(path, report, folders, stage, loader)) is None:
        return None
    world = build_world(scene, report, technique, loader)
    aspect = aspect or scene.window.width / scene.window.height
    return world if report.failed else framed(world, aspect, stage.turntable)


def read_stage(
    path: Path, report: Report, folders: tuple[Path, ...], stage: StageOptions, loader: AssetLoader
) -> Scene | None:
    """The scene that shows a bare mesh, not yet framed. `loader` must look in `folders`, and keeps the mesh."""
    origin = Origin(Source(str(path)))
    if not path.is_file():
        report.error(origin, "there is no such file")
        return None
    model = staged_model(path, stage, origin)
    if (file := loader.mesh_file(model)) is None:
        return None
    return stage_for(model, file, stage).model_copy(update={"origin": origin, "folders": folders})
