"""From a path to a World. The path may be a scene, or a bare mesh, which is given a stage."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from scenerender.assets.loader import AssetLoader
from scenerender.assets.mesh_file import MeshFile
from scenerender.core.arrays import length, unit
from scenerender.core.choices import MESH_ENDINGS, MESH_FORMATS, Technique
from scenerender.scene.diagnostics import Origin, Report, Source
from scenerender.scene.groups import Model
from scenerender.scene.loader import read_scene
from scenerender.scene.scene import Scene
from scenerender.world.builder import build_world
from scenerender.world.viewpoint import fitting_distance
from scenerender.world.world import World

_FOV = 35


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
    scene = _stage(model, file, aspect)
    return build_world(scene.model_copy(update={"origin": origin, "folders": folders}), report, technique, loader)


def _stage(model: Model, file: MeshFile, aspect: float) -> Scene:
    """Scales the model to a radius of one, and stands it on a reflecting floor under three lights."""
    low, high = file.box
    # A little above the floor, so that a flat model does not sink into it. Points and lines are some pixels thick.
    lift = 0.002 if all(len(part.mesh.triangles) for part in file.parts) else 0.02
    radius = float(length(high - low)) / 2 or 1
    foot = (low + high) / 2 * (1, 0, 1) + low * (0, 1, 0)
    middle = np.array([0, (high[1] - low[1]) / 2 / radius, 0])
    eye = middle + unit((0.55, 0.42, 1)) * fitting_distance(1, _FOV, aspect)
    steps = [{"translate": (0, lift, 0)}, {"scale": min(1 / radius, 1e15)}, {"translate": tuple(-foot)}]
    floor = {
        "name": "floor",
        "shape": {"type": "plane", "length": 200},
        "material": {"diffuse": (84, 88, 98), "ambient": (34, 37, 46)},
        "reflector": {"reflectivity": 0.25},
    }
    return Scene.model_validate(
        {
            "background": (34, 37, 46),
            "camera": {"position": tuple(eye), "look_at": tuple(middle), "fov": _FOV},
            "shadows": {"technique": "map", "softness": 3},
            "lights": [
                {"type": "spot", "position": (-3, 7, 4), "direction": (3, -7, -4), "cutoff": 36, "softness": 34},
                {"type": "directional", "direction": (1, 0.05, 0.6), "intensity": 0.35, "cast_shadows": False},
                {"type": "directional", "direction": (-0.4, 0.05, -1), "intensity": 0.35, "cast_shadows": False},
            ],
            "groups": [{"transform": steps, "models": [model]}, {"models": [floor]}],
        }
    )
