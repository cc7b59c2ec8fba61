"""The scene in which a bare mesh is shown."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, get_args

import numpy as np

from scenerender.assets.cache import AssetCache
from scenerender.assets.loader import AssetLoader
from scenerender.assets.mesh_file import MeshFile
from scenerender.core.arrays import Floats, box_of, length
from scenerender.core.choices import MESH_FORMATS
from scenerender.core.color import to_linear
from scenerender.core.options import Floor, StageOptions
from scenerender.geometry.matrices import CORNER_SIGNS, apply
from scenerender.scene.assignments import Assignment
from scenerender.scene.diagnostics import Origin, Report, Source
from scenerender.scene.groups import Model
from scenerender.scene.rendering import Preset
from scenerender.scene.scene import Scene
from scenerender.world.animation.nodes import ROOT, NodeTree, NodeTreeBuilder
from scenerender.world.animation.playback import Playback, find_animations
from scenerender.world.build.builder import fitting
from scenerender.world.build.joints import joint_tracks

_FOV = 28
# Azimuth and elevation. The studio is arranged for this view, and turns with any other.
_USUAL_VIEW = 30, 27
# Short of straight down, so that +Y can stay the camera's up and a turntable's axis.
_STEEPEST = 89.9
# Over the studio's key box, so that their shadows merge into one, and high, so that it is short.
_KEY_FROM = -22, 54
_KEY_LIGHT = {"type": "directional", "angle": 50, "intensity": 1.35}
_MIRROR_SIDE = 7
_BACKGROUND = 48, 52, 62
# A satin mid-tone, which stands out from white and from black.
_UNCOLOURED = {"color": (176, 182, 192), "metallic": 0.6, "roughness": 0.42}
# A machined part's chamfers meet its faces at 45 degrees, and must stay sharp.
_MACHINED_CREASE_ANGLE = 35
_MACHINED, _Z_UP = {"stl", "three_mf", "urdf"}, {"three_mf", "step", "urdf"}  # formats
_MODEL = "groups", "0", "models", "0"  # what `model` stands for at the start of a key
_POSING = {"up", "animation", "joints", "file", "fit", "transform"}


def staged_scene(
    path: Path,
    folders: tuple[Path, ...],
    options: StageOptions,
    background: Sequence[float] | None,
    assignments: Sequence[Assignment],
    report: Report,
    cache: AssetCache,
) -> Scene | None:
    """The scene that shows a bare mesh, not yet framed. The mesh stays in the cache."""
    origin = Origin(Source(str(path)))
    if not path.is_file():
        report.error(origin, "there is no such file")
        return None
    model = _model(path, options, origin)
    loader = AssetLoader(Scene(folders=folders), report, cache)
    changes = [each.under(*_MODEL) if each.key[0] == "model" else each for each in (*_shorthand(options), *assignments)]

    def stage_of(model: Model, report: Report) -> Scene | None:
        if (file := loader.mesh_file(model)) is None:
            return None
        scene = _studio(model, file, options, background or _BACKGROUND)
        scene = scene.model_copy(update={"origin": origin, "folders": folders})
        if not changes:
            return scene
        from scenerender.scene.editing import assigned

        return assigned(scene, changes, report)

    # The stage is sized for the model as the changes leave it.
    trial = stage_of(model, Report()) if changes else None
    if trial and trial.groups and trial.groups[0].models:
        posed = trial.groups[0].models[0]
        model = model.model_copy(update={name: getattr(posed, name) for name in _POSING & posed.model_fields_set})
    return stage_of(model, report)


def _shorthand(options: StageOptions) -> Iterator[Assignment]:
    keys = {
        "color": ("model", "material", "color"),
        "environment": ("environment", "preset" if str(options.environment).lower() in get_args(Preset) else "file"),
        "exposure": ("shading", "exposure"),
        "animation": ("model", "animation"),
        "variant": ("model", "variant"),
    }
    for name, key in keys.items():
        if (value := getattr(options, name)) is not None:
            if key[-1] == "file" and Path(value).is_file():  # from the current folder, and not from the mesh's
                value = str(Path(value).absolute())
            yield Assignment(key, value, f"--{name}")


def _model(path: Path, options: StageOptions, origin: Origin) -> Model:
    kind = MESH_FORMATS[path.suffix.lower()]
    # An open mesh should show whichever way it faces. Only glTF says for itself which sides are drawn.
    table: dict[str, Any] = {
        "name": _as_text(path.stem),
        "file": _as_text(path.name),
        "double_sided": kind != "gltf",
        "origin": origin,
    }
    if kind in _MACHINED:
        table["crease_angle"] = _MACHINED_CREASE_ANGLE
    if options.up or kind in _Z_UP:
        table["up"] = options.up or "z"
    return Model(**table).model_copy(update={"file": path.name})  # pydantic refuses a name that is not UTF-8


def _as_text(name: str) -> str:
    return name.encode(errors="replace").decode()


def _studio(model: Model, file: MeshFile, options: StageOptions, background: Sequence[float]) -> Scene:
    """Scales the model's whole motion to a radius of one, and stands it in the lit studio. It is framed later."""
    low, high = _reach(model, file)
    # A little above the floor, so that a flat model does not sink into it. Points and lines are some pixels thick.
    lift = 0.002 if all(len(part.mesh.triangles) for part in file.parts) else 0.02
    radius = float(length(high - low)) / 2 or 1
    foot = (low + high) / 2 * (1, 0, 1) + low * (0, 1, 0)
    middle = np.array([0, (high[1] - low[1]) / 2 / radius, 0])
    steps = [{"translate": (0, lift, 0)}, {"scale": min(1 / radius, 1e15)}, {"translate": tuple(-foot)}]
    groups: list[dict[str, Any]] = [{"transform": steps, "models": [model]}]
    if MESH_FORMATS[Path(model.file or "").suffix.lower()] != "gltf":  # which prescribes its own default
        groups[0]["material"] = _UNCOLOURED

    azimuth, elevation = options.angles or _USUAL_VIEW
    turn, is_from_below = azimuth - _USUAL_VIEW[0], elevation < 0
    if options.floor != "none" and not is_from_below:
        groups.append({"models": [_floor(options.floor or "mirror", (high - low) / radius, background)]})
    eye = middle + 5 * _towards(azimuth, min(max(elevation, -_STEEPEST), _STEEPEST))
    key = _towards(_KEY_FROM[0] + turn, -_KEY_FROM[1] if is_from_below else _KEY_FROM[1])
    return Scene.model_validate(
        {
            "background": _BACKGROUND,
            "camera": {"position": tuple(eye), "look_at": tuple(middle), "fov": _FOV},
            "shadows": {"technique": "map", "softness": 2},
            "shading": {"model": "physical"},
            "environment": {"preset": "studio", "intensity": 0.85, "rotation": turn, "visible": False, "bounce": True},
            "lights": [_KEY_LIGHT | {"direction": tuple(key)}],
            "groups": groups,
        }
    )


def _reach(model: Model, file: MeshFile) -> Floats:
    """The box of its whole motion. Faults are found again as the stage is built."""
    playing, joints = find_animations(file.animations, model.animation), joint_tracks(model, file, Report())
    box = Playback(file, playing or (), joints).box() if playing or joints else file.box
    if not (model.transform or model.fit):
        return np.sort(box[:, [0, 2, 1]] * (1, 1, -1), axis=0) if model.up == "z" else box
    tree = NodeTreeBuilder()
    node, matrix = tree.follow(ROOT, model.transform).then(fitting(model, file, Report()))
    nodes, corners = NodeTree(tree), box.mean(0) + CORNER_SIGNS * np.ptp(box, axis=0) / 2
    return box_of(np.vstack([apply(nodes.pose(time)[node] @ matrix, corners) for time in nodes.sample_times]))


def _floor(kind: Floor, model_size: Floats, background: Sequence[float]) -> dict[str, Any]:
    """A shadow catcher, so that it has no colour to match to the background, and no horizon."""
    # The shadows fade towards its edge. A mirror must be wide enough to hold the whole reflection.
    side = _MIRROR_SIDE if kind == "mirror" else max(2.6 * model_size[::2].max() + 1.2 * model_size[1], 1)
    floor = {
        "name": "floor",
        "shape": {"type": "plane", "length": side},
        "material": {"texture": {"pattern": "vignette", "ink": (0, 0, 0)}},
        "shadow_catcher": True,
    }
    # A reflection is mixed with the background in linear light, so on a pale one it needs a larger share to be seen.
    reflectivity = round(float(np.interp(to_linear(np.divide(background, 255)).mean(), (0.1, 1), (0.08, 0.45))), 2)
    return floor | {"reflector": {"reflectivity": reflectivity}} if kind == "mirror" else floor


def _towards(azimuth: float, elevation: float) -> Floats:
    """The azimuth runs from +Z to +X. Both are in degrees."""
    turn, rise = math.radians(azimuth), math.radians(elevation)
    return np.array([math.sin(turn) * math.cos(rise), math.sin(rise), math.cos(turn) * math.cos(rise)]).round(12)
