"""From a path to a World. The path may be a scene, or a bare mesh, which is given a stage."""

from collections.abc import Iterable
from pathlib import Path

from scenerender.assets.loader import AssetLoader
from scenerender.core.choices import MESH_ENDINGS, MESH_FORMATS, Technique
from scenerender.scene.diagnostics import Origin, Report, Source
from scenerender.scene.groups import Model
from scenerender.scene.loader import read_scene
from scenerender.scene.scene import Scene
from scenerender.world.builder import build_world
from scenerender.world.stage import stage
from scenerender.world.world import World


def open_world(
    path: Path, report: Report, assets: Iterable[Path] = (), aspect: float = 1, technique: Technique | None = None
) -> World | None:
    """As much as is sound, or None. Faults go to `report`; `technique` is checked in place of the scene's own."""
    if path.suffix.lower() not in MESH_ENDINGS:
        scene = read_scene(path, report, assets)
        return build_world(scene, report, technique) if scene else None
    origin, folders = Origin(Source(str(path))), (path.absolute().parent, *assets)
    if not path.is_file():
        report.error(origin, "there is no such file")
        return None
    # An open mesh should show whichever way it faces. Only glTF says for itself which sides are drawn.
    double_sided = MESH_FORMATS.get(path.suffix.lower()) != "gltf"
    model = Model(name=path.stem, file=path.name, double_sided=double_sided, origin=origin)
    loader = AssetLoader(Scene(folders=folders), report)
    file = loader.mesh_file(model)
    if file is None:
        return None
    scene = stage(model, file, aspect)
    return build_world(scene.model_copy(update={"origin": origin, "folders": folders}), report, technique, loader)
