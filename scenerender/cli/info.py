"""`scenerender info`: what a scene holds."""

import json
from pathlib import PurePath
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from scenerender.cli.picture import Assets, Picture, ScenePath
from scenerender.core.choices import MESH_FORMATS

if TYPE_CHECKING:
    from scenerender.world.world import World

# How many models' bounds are listed.
_MOST_IN_TEXT, _MOST_IN_JSON = 12, 200


def info(
    scene: ScenePath, as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False, assets: Assets = None
) -> None:
    """Count what a scene holds."""
    world = Picture(assets=assets).open(scene)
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
    animations, bounds = _animations(world), _bounds(world, _MOST_IN_JSON if as_json else _MOST_IN_TEXT)
    unlisted = len(world.models) - len(bounds)
    if as_json:
        listed = {"file_cameras": cameras, "file_lights": lights, "file_animations": animations, "bounds": bounds}
        print(json.dumps(facts | listed | {"bounds_unlisted": unlisted}, indent=2))
        return
    rows = [(name, value) for name, value in facts.items() if value is not None]
    rows += [(f"camera {number}", _described(camera)) for number, camera in enumerate(cameras)]
    rows += [("file light", _described(light)) for light in lights]
    rows += [
        ("animation", f"{entry['number']}, {_quoted(entry['name'])}{entry['seconds']:g} s, in {entry['file']}")
        for entry in animations
    ]
    rows += [("bounds", f"{_point(box['min'])} to {_point(box['max'])}, of {box['model']}") for box in bounds]
    rows += [("bounds", f"of {unlisted:,} more models are not listed")] if unlisted else []
    print("\n".join(f"{name:<13}{value}" for name, value in rows))


def _animations(world: "World") -> list[dict[str, Any]]:
    """Each glTF file's animations, played or not. A World keeps only what plays, so the files are read again."""
    from scenerender.assets.loader import AssetLoader
    from scenerender.scene.diagnostics import Report

    loader = AssetLoader(world.scene, Report())
    models = {(model.file, model.origin.source.name): model for model in world.models if model.file}
    files = {
        loader.mesh_file(model): name
        for (name, _), model in models.items()
        if MESH_FORMATS.get(PurePath(name).suffix.lower()) == "gltf"
    }
    return [
        {"file": name, "number": number, "name": animation.name, "seconds": animation.seconds}
        for file, name in files.items()
        for number, animation in enumerate(file.animations if file else ())
    ]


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
