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
        "lights": len(world.lights),
        "mirrors": sum(model.reflector is not None for model in world.models),
        "shadows": declared.shadows.technique,
        "size": f"{declared.window.width}x{declared.window.height}",
        "animated": bool(world.nodes.periods),
        "loop_seconds": world.nodes.loop,
    }
    rows = (f"{name:<13}{value}" for name, value in facts.items() if value is not None)
    print(json.dumps(facts, indent=2) if as_json else "\n".join(rows))
