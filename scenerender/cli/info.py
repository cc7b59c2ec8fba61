"""`scenerender info`: what a scene holds."""

import json
from typing import Annotated

from typer import Option

from scenerender.cli.picture import Assets, Picture, ScenePath


def info(
    scene: ScenePath, as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False, assets: Assets = None
) -> None:
    """Count what a scene holds."""
    world = Picture(assets=assets).open(scene)
    declared = world.scene
    facts = {
        "models": len(world.models),
        "triangles": int(world.instances.triangles.sum()),
        "meshes": len({chain.mesh for chain in world.instances.lods}),
        "lights": sum(not light.from_file for light in world.lights),
        "mirrors": sum(model.reflector is not None for model in world.models),
        "shadows": declared.shadows.technique,
        "size": f"{declared.window.width}x{declared.window.height}",
        "animated": bool(world.nodes.periods),
        "loop_seconds": world.nodes.loop,
    }
    cameras = [
        {
            "model": world.models[camera.model].label,
            "name": camera.declared.name,
            "type": "orthographic" if camera.declared.height else "perspective",
        }
        for camera in world.file_cameras
    ]
    lights = [
        {"model": world.models[model].label, "name": light.name, "type": light.type}
        for model, own in world.file_lights.items()
        for light in own
    ]
    if as_json:
        print(json.dumps(facts | {"file_cameras": cameras, "file_lights": lights}, indent=2))
        return
    rows = [(name, value) for name, value in facts.items() if value is not None]
    rows += [(f"camera {number}", _described(camera)) for number, camera in enumerate(cameras)]
    rows += [("file light", _described(light)) for light in lights]
    print("\n".join(f"{name:<13}{value}" for name, value in rows))


def _described(entry: dict[str, str]) -> str:
    # Quoted as JSON, so that a name from a file cannot send control characters to the terminal.
    name = f"{json.dumps(entry['name'], ensure_ascii=False)}, " if entry["name"] else ""
    return f"{name}{entry['type']}, in {entry['model']}"
