"""`scenerender info`: what a scene holds."""

import json
import math
from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from scenerender.cli.picture import Assets, Picture, ScenePath

if TYPE_CHECKING:
    from scenerender.assets.cache import AssetCache
    from scenerender.assets.mesh_file import FileJoint
    from scenerender.world.world import World

# How many models' bounds are listed.
_MOST_IN_TEXT, _MOST_IN_JSON = 12, 200
_MOST_PARTS_IN_TEXT = 40


def info(
    scene: ScenePath, as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False, assets: Assets = None
) -> None:
    """Count what a scene holds."""
    from scenerender.assets.cache import AssetCache

    world = Picture(assets=assets).open(scene, cache=(cache := AssetCache()))
    declared, timeline = world.scene, world.timeline
    facts = {
        "models": len(world.models),
        "triangles": int(world.geometry.kinds.triangles.sum()),
        "meshes": len({chain.mesh for chain in world.geometry.kinds.lods}),
        "lights": sum(not light.from_file for light in world.lights.attached),
        "mirrors": sum(model.reflector is not None for model in world.models),
        "shadows": declared.shadows.technique,
        "size": f"{declared.window.width}x{declared.window.height}",
        "animated": timeline.moves,
        "loop_seconds": timeline.loop,
    }
    cameras = [
        {
            "model": world.models[camera.model].label,
            "name": camera.declared.name,
            "type": "orthographic" if camera.declared.height else "perspective",
        }
        for camera in world.landmarks.file_cameras
    ]
    lights = [
        {"model": world.models[model].label, "name": light.name, "type": light.type}
        for model, own in world.file_lights.items()
        for light in own
    ]
    contents, bounds = _contents(world, cache), _bounds(world, _MOST_IN_JSON if as_json else _MOST_IN_TEXT)
    unlisted = len(world.models) - len(bounds)
    if as_json:
        listed = {"file_cameras": cameras, "file_lights": lights, "bounds": bounds}
        listed |= {f"file_{kind}s": entries for kind, entries in contents.items()}
        print(json.dumps(facts | listed | {"bounds_unlisted": unlisted}, indent=2))
        return
    rows = [(name, value) for name, value in facts.items() if value is not None]
    rows += [(f"camera {number}", _described(camera)) for number, camera in enumerate(cameras)]
    rows += [("file light", _described(light)) for light in lights]
    for kind, entries in contents.items():
        shown = entries[:_MOST_PARTS_IN_TEXT] if kind == "part" else entries
        rows += [(kind, f"{e['number']}, {_quoted(e['name'])}{_DETAILS[kind](e)}in {e['file']}") for e in shown]
        if len(shown) < len(entries):
            rows.append((kind, f"{len(entries) - len(shown):,} more are listed by --json"))
    rows += [("bounds", f"{_point(box['min'])} to {_point(box['max'])}, of {box['model']}") for box in bounds]
    rows += [("bounds", f"of {unlisted:,} more models are not listed")] if unlisted else []
    print("\n".join(f"{name:<13}{value}" for name, value in rows))


def _contents(world: "World", cache: "AssetCache") -> dict[str, list[dict[str, Any]]]:
    """What the mesh files hold, whether or not the scene uses it."""
    from scenerender.assets.loader import AssetLoader
    from scenerender.scene.diagnostics import Report

    loader = AssetLoader(world.scene, Report(), cache)
    models = {(model.file, model.origin.source.name): model for model in world.models if model.file}
    files = {file: name for (name, _), model in models.items() if (file := loader.mesh_file(model))}
    contents: dict[str, list[dict[str, Any]]] = {kind: [] for kind in _DETAILS}
    for file, source in files.items():
        names, of_parts = file.named_parts(parted=False)
        triangles = Counter[int]()
        for part, labels in zip(file.parts, of_parts, strict=True):
            triangles.update(labels.tolist() if len(labels) > 1 else {int(labels[0]): len(part.mesh.triangles)})
        found = {
            "part": [{"name": name, "triangles": triangles[label]} for label, name in enumerate(names) if name],
            "joint": list(map(_joint, file.joints)),
            "animation": [{"name": each.name, "seconds": each.seconds} for each in file.animations],
            "variant": [{"name": each.name} for each in file.variants],
        }
        for kind, entries in found.items():
            contents[kind] += [{"file": source, "number": number, **entry} for number, entry in enumerate(entries)]
    return contents


def _joint(joint: "FileJoint") -> dict[str, Any]:
    lower, upper = (limit if math.isfinite(limit) else None for limit in (joint.lower, joint.upper))
    return {"name": joint.name, "type": joint.type, "lower": lower, "upper": upper, "mimics": joint.mimics}


def _joint_details(joint: dict[str, Any]) -> str:
    ends = [f"{word} {joint[end]:g}" for word, end in (("from", "lower"), ("to", "upper")) if joint[end] is not None]
    limits = f"{' '.join(ends)}, " if ends else ""
    return f"{joint['type']}, {limits}" + (f"mimics {_quoted(joint['mimics'])}" if joint["mimics"] else "")


_DETAILS: dict[str, Callable[[dict[str, Any]], str]] = {
    "part": lambda part: f"{part['triangles']:,} triangles, ",
    "joint": _joint_details,
    "animation": lambda animation: f"{animation['seconds']:g} s, ",
    "variant": lambda _: "",
}


def _bounds(world: "World", most: int) -> list[dict[str, Any]]:
    boxes = (world.geometry.swept_boxes(min(most, len(world.models))) + 0.0).tolist()
    return [
        {"model": model.label, "min": low, "max": high} for model, (low, high) in zip(world.models, boxes, strict=False)
    ]


def _point(coordinates: list[float]) -> str:
    return f"({', '.join(f'{number:.4g}' for number in coordinates)})"


def _described(entry: dict[str, str]) -> str:
    return f"{_quoted(entry['name'])}{entry['type']}, in {entry['model']}"


def _quoted(name: str) -> str:
    """Quotes as JSON does, so that a name from a file cannot send control characters to the terminal."""
    return f"{json.dumps(name, ensure_ascii=False)}, " if name else ""
